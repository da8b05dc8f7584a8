#pragma once

#include "support/types.h"

namespace turbo86::jit {

/// A host trap.
struct Trap {
    const u8* pc = nullptr;
    bool is_arithmetic = false;  ///< A divide error or an x87 exception, rather than an access.
    const void* address = nullptr;
    bool is_write = false;
    void* x87 = nullptr;  ///< The interrupted x87 registers, in the layout of FXSAVE.
};

class TrapReceiver {
public:
    virtual ~TrapReceiver() = default;
    /// Runs in the signal handler. Returns where to go on, or null if the trap is somebody else's.
    virtual const u8* on_trap(const Trap& trap) = 0;
};

/// While it lives, this thread's traps go to `receiver` first. The signal handlers behind it are
/// the one piece of process-wide state, and pass on to the ones that were there before.
class TrapScope {
public:
    explicit TrapScope(TrapReceiver& receiver);
    TrapScope(const TrapScope&) = delete;
    TrapScope& operator=(const TrapScope&) = delete;
    ~TrapScope();

private:
    TrapReceiver* outer_;
};

/// Installs the signal handlers, once. Throws Error if the host's CPU cannot run emitted code.
void prepare_host();

/// A bit for each feature of the host's CPU that could shape emitted code.
u64 host_features();

}  // namespace turbo86::jit
