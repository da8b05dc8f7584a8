#pragma once

#include <string>
#include <vector>

#include "dos/kernel/arena.h"
#include "services/service_rom.h"
#include "support/error.h"

namespace turbo86::dos {

class CtrlBreak;
class Notifier;
class Processes;

/// Ends a child process that has crashed, and gives its parent a usable machine back.
///
/// A crashed program never runs its clean-up, so it leaves interrupt vectors that point into its
/// memory, and perhaps a CPU in protected mode. A checkpoint from its start says what to put back.
class CrashRecovery {
public:
    CrashRecovery(Guest& guest, ServiceRom& rom, Tables& tables, Arena& arena, Processes& processes,
                  CtrlBreak& ctrl_break, Notifier& notifier)
        : guest_(guest),
          rom_(rom),
          tables_(tables),
          arena_(arena),
          processes_(processes),
          ctrl_break_(ctrl_break),
          notifier_(notifier) {}

    /// Takes a checkpoint for the current process, which has just been loaded.
    void note_start(std::string name);
    void note_end(u16 psp);
    /// Reports the crash and returns to the parent. False if the crash is the first program's.
    bool end_crashed_child(const Error& crash);

private:
    struct Checkpoint {
        std::string name;
        u16 psp = 0;
        u16 parent = 0;
        Psp::Vectors exit_vectors;
        std::array<FarPointer, 256> vectors;
        std::array<u8, 2> irq_masks{};
        bool a20 = false;
        CpuState cpu;
        FpuImage fpu;
        Arena::Policy memory_policy;
        std::vector<Arena::BlockHeader> memory_headers;
    };

    void restore_machine(const Checkpoint& checkpoint);
    void mend_psp(const Checkpoint& checkpoint);

    Guest& guest_;
    ServiceRom& rom_;
    Tables& tables_;
    Arena& arena_;
    Processes& processes_;
    CtrlBreak& ctrl_break_;
    Notifier& notifier_;
    std::vector<Checkpoint> checkpoints_;  // One for each child that has not ended, oldest first.
    unsigned crashes_ = 0;
};

}  // namespace turbo86::dos
