#pragma once

#include <optional>
#include <vector>

#include "extenders/dpmi/client.h"
#include "extenders/dpmi/client_cpu.h"
#include "extenders/dpmi/continuation.h"
#include "extenders/dpmi/entry_points.h"
#include "services/guest.h"

namespace turbo86::dpmi {

/// How a real-mode routine is entered and left.
enum class RealCall : u8 { Far, Interrupt };

/// The calls into the other mode that have yet to return to the host.
class CallStack {
public:
    CallStack(Guest& guest, const EntryPoints& entries, Clients& clients, ClientCpu& cpu)
        : guest_(guest), entries_(entries), clients_(clients), cpu_(cpu) {}

    /// Calls CS:IP of `real`, on the host's stack if its SS:SP is 0:0. `words` words are copied
    /// from the caller's stack.
    void call_real(ModeRegisters real, RealCall kind, const CallContinuation& then, u16 words = 0);
    /// Calls, from either mode, a handler of `callee` that ends with IRET, on the locked stack.
    void call_protected(Client& callee, Address handler, const CallContinuation& then);
    /// Returns to the caller's mode and registers, and gives what is left to do there.
    CallContinuation finish_call();
    /// Drops the calls above `depth`, which will never return.
    void abandon_from(std::size_t depth);
    /// Drops the calls that a client has made or received.
    void forget(ClientId id);
    std::size_t depth() const { return pending_.size(); }
    /// Marks the newest call as one that passes `vector` down, so that it is not passed up again.
    void note_reflection(u8 vector) { pending_.back().reflects = vector; }
    bool is_reflecting(u8 vector) const {
        return !pending_.empty() && pending_.back().reflects == vector;
    }

private:
    struct PendingCall {
        ModeRegisters caller;
        ClientId client = kNoClient;  ///< The one that was current.
        ClientId callee = kNoClient;
        bool calls_real_mode = false;
        u16 real_stack = 0;       ///< The callee's Client::real_stack before the call.
        Address protected_stack;  ///< The callee's Client::protected_stack before the call.
        CallContinuation then;
        std::optional<u8> reflects;
    };

    void push_call(Client& callee, bool calls_real_mode, const CallContinuation& then);

    Guest& guest_;
    const EntryPoints& entries_;
    Clients& clients_;
    ClientCpu& cpu_;
    std::vector<PendingCall> pending_;
};

}  // namespace turbo86::dpmi
