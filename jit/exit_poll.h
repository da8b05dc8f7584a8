#pragma once

#include "bus/cpu_lines.h"
#include "jit/x64/jit_state.h"

namespace turbo86::jit {

/// Makes emitted code stop at an exit request. Emitted code has no flags to spare for a test, so it
/// loads through two pointers in the JitState, and a request makes those loads trap.
class ExitPoll final : private ExitRequest::Listener {
public:
    ExitPoll(ExitRequest& request, JitState& state) : request_(request), state_(state) {}
    ExitPoll(const ExitPoll&) = delete;
    ExitPoll& operator=(const ExitPoll&) = delete;
    ~ExitPoll() override {
        if (request_.listener() == this) request_.set_listener(nullptr);
    }

    /// Call before emitted code is entered, with the mapping that holds its dispatch table.
    void arm(const void* tables) {
        const auto address = reinterpret_cast<std::uintptr_t>(tables);
        if (request_.listener() == this && state_.poll.load(std::memory_order_relaxed) != nullptr &&
            state_.tables.load(std::memory_order_relaxed) == address) {
            return;
        }
        if (request_.listener() != this) request_.set_listener(this);
        state_.poll.store(&state_, std::memory_order_relaxed);
        state_.tables.store(address, std::memory_order_relaxed);
        // Another thread may have made a request that these stores have just overwritten.
        std::atomic_thread_fence(std::memory_order_seq_cst);
        if (request_.raised()) on_exit_request();
    }

private:
    void on_exit_request() override {
        state_.poll.store(nullptr, std::memory_order_relaxed);
        state_.tables.store(kTrappingTables, std::memory_order_relaxed);
    }

    ExitRequest& request_;
    JitState& state_;
};

}  // namespace turbo86::jit
