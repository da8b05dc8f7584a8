#include "dos/process/crash_recovery.h"

#include <fmt/core.h>

#include <algorithm>

#include "dos/kernel.h"
#include "dos/process/processes.h"
#include "services/opcodes.h"

namespace turbo86::dos {
namespace {

constexpr std::array<u16, 2> kIrqMaskPorts{0x21, 0xA1};
/// The same as the status of a run whose first program crashes.
constexpr auto kCrashCode = static_cast<u8>(ExitStatus::Failure);

}  // namespace

void CrashRecovery::note_start(Kernel& kernel, std::string name) {
    Guest& guest = kernel.guest;
    const Psp psp = kernel.psp();
    note_end(kernel.current_psp());
    checkpoints_.push_back({.name = std::move(name),
                            .psp = kernel.current_psp(),
                            .parent = psp.parent(),
                            .exit_vectors = psp.saved_vectors(),
                            .vectors = guest.read<decltype(Checkpoint::vectors)>(0),
                            .a20 = guest.bus().memory.a20(),
                            .cpu = guest.state(),
                            .fpu = guest.fpu().image(),
                            .memory_policy = kernel.arena.policy(),
                            .memory_headers = kernel.arena.headers()});
    std::ranges::transform(kIrqMaskPorts, checkpoints_.back().irq_masks.begin(),
                           [&](u16 port) { return guest.bus().ports.in(port, 1); });
}

void CrashRecovery::note_end(u16 psp) {
    std::erase_if(checkpoints_, [psp](const Checkpoint& one) { return one.psp == psp; });
}

bool CrashRecovery::end_crashed_child(Kernel& kernel, const Error& crash) {
    // The program's own page tables may no longer map DOS, so these reads are physical.
    PhysicalMemory& memory = kernel.guest.bus().memory;
    const u16 current = memory.read<u16>(kernel.swappable().psp().address());
    auto found = std::ranges::find(checkpoints_, current, &Checkpoint::psp);
    if (found == checkpoints_.end()) {
        // The loader of an extender makes a PSP of its own for the program that it runs.
        const u16 loader = memory.read<u16>(Psp(kernel.guest, current).parent().address());
        found = std::ranges::find(checkpoints_, loader, &Checkpoint::psp);
    }
    if (found == checkpoints_.end()) return false;
    const Checkpoint checkpoint = *found;

    // A notice is given only once, so a repeated crash needs a text of its own.
    const std::string count =
        ++crashes_ > 1 ? fmt::format(" (crash {} of this run)", crashes_) : "";
    kernel.notice(fmt::format("{} has crashed and ends with code {}{}: {}", checkpoint.name,
                              kCrashCode, count, crash.what()));
    restore_machine(kernel, checkpoint);
    mend_psp(kernel, checkpoint);
    for (DosListener* listener : kernel.listeners) listener->process_crashed(current);
    if (current != checkpoint.psp) {
        release_process(kernel, false);
        kernel.swappable().psp() = checkpoint.psp;
        for (DosListener* listener : kernel.listeners) listener->process_crashed(checkpoint.psp);
    }
    end_process(kernel, kCrashCode, ExitKind::Normal);
    return true;
}

void CrashRecovery::restore_machine(Kernel& kernel, const Checkpoint& checkpoint) {
    Guest& guest = kernel.guest;
    guest.state() = checkpoint.cpu;
    guest.fpu().image() = checkpoint.fpu;
    if (checkpoint.a20) guest.bus().memory.set_a20(true);
    guest.write<decltype(checkpoint.vectors)>(0, checkpoint.vectors);
    for (const auto& reset : kernel.rom.crashes.device_resets) reset();
    for (std::size_t chip = 0; chip < kIrqMaskPorts.size(); ++chip) {
        guest.bus().ports.out(kIrqMaskPorts[chip], 1, checkpoint.irq_masks[chip]);
    }
    kernel.arena.repair(checkpoint.memory_headers);
    kernel.arena.set_policy(checkpoint.memory_policy);
    kernel.is_break_pending = false;
}

void CrashRecovery::mend_psp(Kernel& kernel, const Checkpoint& checkpoint) {
    const Psp psp(kernel.guest, checkpoint.psp);
    // An overwritten handle table would close other programs' files, so its own stay open instead.
    const bool is_overwritten = psp.exit_instruction().get().front() != op::kInt;
    if (is_overwritten) build_psp(kernel, checkpoint.psp, 0, checkpoint.parent);
    // A debugger may have set the vectors, so they are kept while the PSP looks whole.
    if (is_overwritten || psp.parent() != checkpoint.parent) {
        psp.parent() = checkpoint.parent;
        psp.saved_vectors() = checkpoint.exit_vectors;
    }
}

}  // namespace turbo86::dos
