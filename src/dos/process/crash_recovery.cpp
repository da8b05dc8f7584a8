#include "dos/process/crash_recovery.h"

#include <fmt/core.h>

#include <algorithm>

#include "dos/calls/ctrl_break.h"
#include "dos/kernel/notifier.h"
#include "dos/process/processes.h"
#include "services/opcodes.h"

namespace turbo86::dos {
namespace {

constexpr std::array<u16, 2> kIrqMaskPorts{0x21, 0xA1};
/// A crashed child ends with the status that a run has when its first program crashes.
constexpr auto kCrashCode = static_cast<u8>(ExitStatus::Failure);

}  // namespace

void CrashRecovery::note_start(std::string name) {
    const Psp psp = processes_.psp();
    note_end(processes_.current_psp());
    checkpoints_.push_back({.name = std::move(name),
                            .psp = processes_.current_psp(),
                            .parent = psp.parent(),
                            .exit_vectors = psp.saved_vectors(),
                            .vectors = guest_.read<decltype(Checkpoint::vectors)>(0),
                            .a20 = guest_.bus().memory.a20(),
                            .cpu = guest_.state(),
                            .fpu = guest_.fpu().image(),
                            .memory_policy = arena_.policy(),
                            .memory_headers = arena_.headers()});
    std::ranges::transform(kIrqMaskPorts, checkpoints_.back().irq_masks.begin(),
                           [&](u16 port) { return guest_.bus().ports.in(port, 1); });
}

void CrashRecovery::note_end(u16 psp) {
    std::erase_if(checkpoints_, [psp](const Checkpoint& one) { return one.psp == psp; });
}

bool CrashRecovery::end_crashed_child(const Error& crash) {
    // The program's own page tables may no longer map DOS, so these reads are physical.
    PhysicalMemory& memory = guest_.bus().memory;
    const u16 current = memory.read<u16>(tables_.swappable().psp().address());
    auto found = std::ranges::find(checkpoints_, current, &Checkpoint::psp);
    if (found == checkpoints_.end()) {
        // The loader of an extender makes a PSP of its own for the program that it runs.
        const u16 loader = memory.read<u16>(Psp(guest_, current).parent().address());
        found = std::ranges::find(checkpoints_, loader, &Checkpoint::psp);
    }
    if (found == checkpoints_.end()) return false;
    const Checkpoint checkpoint = *found;

    // A notice is given only once, so a repeated crash needs a text of its own.
    const std::string count =
        ++crashes_ > 1 ? fmt::format(" (crash {} of this run)", crashes_) : "";
    notifier_.once(fmt::format("{} has crashed and ends with code {}{}: {}", checkpoint.name,
                               kCrashCode, count, crash.what()));
    restore_machine(checkpoint);
    mend_psp(checkpoint);
    processes_.announce_crash(current);
    if (current != checkpoint.psp) {
        processes_.release_process(false);
        tables_.swappable().psp() = checkpoint.psp;
        processes_.announce_crash(checkpoint.psp);
    }
    processes_.end_process(kCrashCode, ExitKind::Normal);
    return true;
}

void CrashRecovery::restore_machine(const Checkpoint& checkpoint) {
    guest_.state() = checkpoint.cpu;
    guest_.fpu().image() = checkpoint.fpu;
    if (checkpoint.a20) guest_.bus().memory.set_a20(true);
    guest_.write<decltype(checkpoint.vectors)>(0, checkpoint.vectors);
    for (const auto& reset : rom_.crashes.device_resets) reset();
    for (std::size_t chip = 0; chip < kIrqMaskPorts.size(); ++chip) {
        guest_.bus().ports.out(kIrqMaskPorts[chip], 1, checkpoint.irq_masks[chip]);
    }
    arena_.repair(checkpoint.memory_headers);
    arena_.set_policy(checkpoint.memory_policy);
    ctrl_break_.take_pending();
}

void CrashRecovery::mend_psp(const Checkpoint& checkpoint) {
    const Psp psp(guest_, checkpoint.psp);
    // An overwritten handle table would close other programs' files, so its own stay open instead.
    const bool is_overwritten = psp.exit_instruction().get().front() != op::kInt;
    if (is_overwritten) processes_.build_psp(checkpoint.psp, 0, checkpoint.parent);
    // A debugger may have set the vectors, so they are kept while the PSP looks whole.
    if (is_overwritten || psp.parent() != checkpoint.parent) {
        psp.parent() = checkpoint.parent;
        psp.saved_vectors() = checkpoint.exit_vectors;
    }
}

}  // namespace turbo86::dos
