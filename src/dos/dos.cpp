#include "dos/dos.h"

#include <fmt/core.h>

#include "dos/calls/interrupts.h"
#include "dos/process/crash_recovery.h"
#include "dos/process/launch.h"
#include "dos/shell/shells.h"
#include "dos/shell/stub.h"

namespace turbo86::dos {
namespace {

/// Gives the segment at which DOS's memory ends. The BIOS's count of memory is lowered to match,
/// as some programs trust it more than their PSP.
u16 claim_conventional_memory(Guest& guest, u32 max_kib) {
    constexpr u32 kBiosMemorySize = 0x413;
    if (max_kib < DosConfig::kMinConventionalKib || max_kib > DosConfig::kMaxConventionalKib) {
        throw Error(fmt::format("conventional memory must be from {} to {} KiB",
                                DosConfig::kMinConventionalKib, DosConfig::kMaxConventionalKib));
    }
    const u16 installed = guest.read<u16>(kBiosMemorySize);
    const u16 kib = installed == 0 ? max_kib : std::min<u32>(installed, max_kib);
    guest.write<u16>(kBiosMemorySize, kib);
    return kib * (kKiB / kParagraph);
}

}  // namespace

/// Owns the parts of one DOS, and wires them together. It is defined in this file so that no part
/// can reach another through it: each gets references to just what it uses.
struct Kernel final : private ProcessTracker {
    Kernel(const DosContext& machine, DosConfig settings);
    Kernel(const Kernel&) = delete;
    Kernel& operator=(const Kernel&) = delete;
    ~Kernel() override = default;

    Guest& guest;
    ServiceRom& rom;
    const DosConfig config;
    const CodePage code_page{config.code_page};
    Tables tables{guest, config.version};
    Arena arena{guest, tables, claim_conventional_memory(guest, config.conventional_kib)};
    DosClock clock;

    // The console and the files.
    HostConsole host_console;
    Notifier notifier{host_console.output, guest.bus().notices};
    ConsoleHooks hooks{guest, rom, tables.swappable().in_dos(), host_console};
    ConsoleDriver console{host_console, hooks};
    FileSystem files;
    OpenFiles open_files;
    Handles handles{guest, tables, open_files};
    StandardInput input;
    FcbFiles fcb_files{open_files};
    Country country{rom, code_page};
    CtrlBreak ctrl_break{guest, tables, console, handles, open_files};

    // Processes.
    RomEntries entries;
    Processes processes{guest, config,  code_page, tables, arena,
                        files, handles, console,   hooks,  *this};
    CrashRecovery crash_recovery{guest, rom, tables, arena, processes, ctrl_break, notifier};
    ArgumentContext arguments{config, code_page, files, notifier};
    LaunchContext launch{arguments, guest, arena, processes, entries, first_environment(arguments)};

    // The families of INT 21h.
    CallState call;
    TransferBuffer transfer_buffer;
    CallContext any_call{guest, tables, notifier};
    CharacterCallContext character_context{any_call, handles,    open_files, input,
                                           hooks,    ctrl_break, call};
    CountryCallContext country_context{any_call, code_page, country, transfer_buffer};
    SystemCallContext system_context{any_call, config, clock};
    ProcessCallContext process_context{any_call, processes, arena, handles, files};
    DriveCallContext drive_context{any_call, files, host_console.output};
    IoctlCallContext ioctl_context{drive_context, handles, open_files, console};
    PathCallContext path_context{any_call, files, open_files, clock, code_page, call};
    FcbCallContext fcb_context{path_context, fcb_files, transfer_buffer};
    HandleCallContext handle_context{path_context,        config, handles,        input,
                                     host_console.output, arena,  transfer_buffer};
    LongNameCallContext long_name_context{handle_context};
    Dispatcher dispatcher{any_call, entries, call,  ctrl_break, processes,
                          files,    handles, input, console,    hooks};

    // The shell, and the other interrupts.
    Shells shells{{guest, config, code_page, country, tables, arena, processes, clock, files,
                   open_files, handles, input, console, host_console.input, ctrl_break, notifier,
                   entries, system_context.verifies_writes}};
    MultiplexContext multiplex{any_call, handles, input, shells};
    InterruptContext interrupts{any_call,   rom,       entries,    hooks,  input,
                                ctrl_break, processes, dispatcher, shells, multiplex};

private:
    void add_call_families();

    void child_started(std::string name) override { crash_recovery.note_start(std::move(name)); }
    void process_ended(u16 psp) override { crash_recovery.note_end(psp); }
    void free_resources_of(u16 psp) override;
};

Kernel::Kernel(const DosContext& machine, DosConfig settings)
    : guest(machine.guest),
      rom(machine.rom),
      config(std::move(settings)),
      clock(guest, machine.power_on_time),
      host_console(config, code_page, machine.host, guest.bus().scheduler),
      files(config, code_page, tables, kShellImage, &machine.host),
      open_files(tables, files, console, host_console, clock, guest.bus().notices,
                 machine.send_to_com1),
      input(handles, open_files, console, guest.bus().scheduler, machine.is_idle_after_empty_poll) {
    tables.swappable().psp() = Mcb::kSystem;
    add_call_families();
    install_interrupts(interrupts);
    shells.install(rom, hooks);
    rom.crashes.end_program = [this](const Error& crash) {
        return crash_recovery.end_crashed_child(crash);
    };
    // Old programs count on addresses that wrap at 1 MiB.
    guest.bus().memory.set_a20(false);
}

void Kernel::add_call_families() {
    dispatcher.add_family(character_context, character_calls());
    dispatcher.add_family(country_context, country_calls());
    dispatcher.add_family(path_context, directory_calls());
    dispatcher.add_family(drive_context, drive_calls());
    dispatcher.add_family(fcb_context, fcb_calls());
    dispatcher.add_family(handle_context, handle_calls());
    dispatcher.add_family(ioctl_context, ioctl_calls());
    dispatcher.add_family(long_name_context, long_name_calls());
    dispatcher.add_family(process_context, process_calls());
    dispatcher.add_family(system_context, system_calls());
}

void Kernel::free_resources_of(u16 psp) {
    fcb_files.close_all_of(psp);
    std::erase_if(long_name_context.long_searches,
                  [psp](const auto& entry) { return entry.second.owner == psp; });
    shells.forget(psp);
}

}  // namespace turbo86::dos

namespace turbo86 {
namespace {

Dos::MemoryResult as_memory_result(const dos::Arena::Allocation& outcome) {
    return {static_cast<u16>(outcome.error), outcome.segment, outcome.largest};
}

}  // namespace

Dos::Dos(const DosContext& context, const DosConfig& config)
    : kernel_(std::make_unique<dos::Kernel>(context, config)) {}

Dos::~Dos() = default;

void Dos::start_program(const std::string& program, std::span<const std::string> arguments) {
    dos::launch_program(kernel_->launch, program, arguments);
}

void Dos::start_shell() { dos::launch_shell(kernel_->launch, ""); }

void Dos::flush() { kernel_->host_console.output.flush(); }

void Dos::finish() {
    kernel_->console.finish_line();
    kernel_->host_console.input.give_back();
    try {
        kernel_->host_console.output.finish();
    } catch (const Error&) {
        kernel_->open_files.finish();
        throw;
    }
    kernel_->open_files.finish();
}

Console& Dos::host_console() { return kernel_->host_console; }

void Dos::set_console(Console& console) { kernel_->console.set_console(console); }

void Dos::add_default_variable(const std::string& name, const std::string& value) {
    if (!kernel_->launch.environment.get(name)) kernel_->launch.environment.set(name, value);
}

void Dos::add_listener(DosListener& listener) { kernel_->processes.add_listener(listener); }

void Dos::add_multiplex_handler(MultiplexHandler handler) {
    kernel_->multiplex.multiplex_handlers.push_back(std::move(handler));
}

void Dos::add_device(std::string_view name) { kernel_->open_files.add_device(name); }

void Dos::add_upper_memory(u16 segment, u16 paragraphs) {
    kernel_->arena.add_upper_memory(segment, paragraphs);
}

Dos::MemoryResult Dos::allocate(u16 paragraphs) {
    return as_memory_result(kernel_->arena.allocate(paragraphs, current_psp()));
}

Dos::MemoryResult Dos::allocate_upper(u16 paragraphs) {
    return as_memory_result(kernel_->arena.allocate_upper(paragraphs, dos::Mcb::kSystem));
}

Dos::MemoryResult Dos::resize(u16 segment, u16 paragraphs) {
    const u16 before = dos::Mcb(kernel_->guest, segment - 1).paragraphs();
    const auto outcome = kernel_->arena.resize(segment, paragraphs);
    if (outcome.error == dos::DosError::NotEnoughMemory) kernel_->arena.resize(segment, before);
    return as_memory_result(outcome);
}

Dos::MemoryResult Dos::release(u16 segment) {
    return as_memory_result({kernel_->arena.release(segment)});
}

u16 Dos::current_psp() const { return kernel_->processes.current_psp(); }

}  // namespace turbo86
