#include "dos/kernel.h"

#include <fmt/core.h>

#include "dos/calls/calls.h"
#include "dos/process/launch.h"
#include "dos/shell/shell.h"
#include "services/crash_report.h"

namespace turbo86::dos {
namespace {

/// Gives the segment at which DOS's memory ends. The BIOS's count of memory is lowered to match,
/// as some programs trust it more than their PSP.
u16 claim_conventional_memory(Guest& guest, u32 most_kib) {
    constexpr u32 kBiosMemorySize = 0x413;
    if (most_kib < DosConfig::kLeastConventionalKib || most_kib > DosConfig::kMostConventionalKib) {
        throw Error(fmt::format("conventional memory must be from {} to {} KiB",
                                DosConfig::kLeastConventionalKib, DosConfig::kMostConventionalKib));
    }
    const u16 installed = guest.read<u16>(kBiosMemorySize);
    const u16 kib = installed == 0 ? most_kib : std::min<u32>(installed, most_kib);
    guest.write<u16>(kBiosMemorySize, kib);
    return kib * (kKiB / kParagraph);
}

}  // namespace

Kernel::Kernel(const DosContext& context, DosConfig settings)
    : guest(context.guest),
      rom(context.rom),
      config(std::move(settings)),
      code_page(config.code_page),
      tables(guest, config.version),
      arena(guest, tables, claim_conventional_memory(guest, config.conventional_kib)),
      clock(guest, context.power_on_time),
      host_console(config, code_page, context.host, guest.bus().scheduler),
      hooks(guest, rom, swappable().in_dos(), host_console),
      console(host_console, hooks),
      files(config, code_page, tables, kShellImage, &context.host),
      open_files(tables, files, console, host_console, clock, guest.bus().notices,
                 context.send_to_com1),
      handles(guest, tables, open_files),
      input(handles, open_files, console, guest.bus().scheduler, context.is_idle_after_empty_poll),
      fcb_files(open_files),
      country(rom, code_page),
      environment(first_environment(*this)) {
    swappable().psp() = Mcb::kSystem;
    install_calls(*this);
    install_interrupts(*this);
    install_shell(*this);
    rom.crashes.end_program = [this](const Error& crash) {
        return crash_recovery.end_crashed_child(*this, crash);
    };
    // Old programs count on addresses that wrap at 1 MiB.
    guest.bus().memory.set_a20(false);
}

Kernel::~Kernel() = default;

void Kernel::forget_process(u16 ended) {
    fcb_files.close_all_of(ended);
    std::erase_if(long_searches, [&](const auto& entry) { return entry.second.owner == ended; });
    shells.erase(ended);
}

std::span<u8> Kernel::transfer_buffer(std::size_t size) {
    if (transfer_buffer_.size() < size) transfer_buffer_.resize(size);
    return std::span(transfer_buffer_).first(size);
}

void Kernel::notice(const std::string& message) {
    host_console.output.flush();
    guest.bus().notices.once(message);
}

void Kernel::warn_of_cut_tail(std::string_view program, std::size_t size) {
    notice(
        fmt::format("the arguments of {} take {} bytes and DOS passes {}: most programs see them "
                    "cut, unless they read the variable CMDLINE; a response file (@FILE) or "
                    "shorter paths avoid this",
                    code_page.to_utf8(program), size, Psp::kLongestTail));
}

Error Kernel::crash_in_call(std::string_view cause) {
    constexpr u16 kIntInstructionBytes = 2;
    const u16 offset = guest.pop() - kIntInstructionBytes;
    guest.jump({offset, guest.pop()});
    guest.pop();
    return guest_crash(guest, cause);
}

}  // namespace turbo86::dos
