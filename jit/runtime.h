#pragma once

#include "interp/interpreter.h"
#include "jit/exit_poll.h"
#include "jit/exit_rate_monitor.h"
#include "jit/fallback_cache.h"
#include "jit/jit.h"
#include "jit/state_sync.h"
#include "jit/translations.h"
#include "jit/x64/traps.h"

namespace turbo86 {

/// The JIT's own loop: it interprets cold code, enters emitted code, and deals with each way out of
/// it. The loop is in runtime.cpp, and the ways out are in the files beside it.
class Jit::Runtime final : private jit::TrapReceiver {
public:
    Runtime(Cpu& cpu, Interpreter& interpreter, const JitOptions& options,
            const TranslationCache* cache);

    Stop run(u64 tick_limit);

    void forget_everything();

    JitStatistics statistics;
    jit::Translations& translations() { return translations_; }

private:
    /// What is to happen next. If `code` is set, emitted code is entered there. Otherwise the loop
    /// returns `stop`, or if that is Stop::None it looks for code at CS:EIP.
    struct Next {
        const u8* code = nullptr;
        Stop stop = Stop::None;
    };

    // runtime.cpp
    Stop run_loop();
    Next dispatch(bool after_miss);
    Next interpret_until_hot();
    Next interpret_stretch(u64 length);
    bool may_run_emitted_code() const;
    jit::CodeContext context() const;
    void forget_installed_code();
    void prepare_entry(const jit::BlockCache& blocks, jit::RegisterSet wide, i32 stack_offset);
    Next after_exit();
    void recover_state(const jit::Unit& unit, const jit::Safepoint& safepoint);
    void recover_state(jit::RegisterSet wide, u32 eip, const jit::Recovery& recovery);
    Next resume_after(jit::Unit& unit, u32 safepoint, Stop stop);
    u64 epoch() const;

    // runtime_fallbacks.cpp
    Next after_fallback(jit::FallbackId id);
    void cache_loaded_descriptor(const Instruction& in, const jit::CodeContext& before, u32 eip);

    // runtime_ports.cpp
    Next after_port_access(const jit::Unit& unit, u32 safepoint);

    // runtime_traps.cpp
    const u8* on_trap(const jit::Trap& trap) override;
    Next after_trap();
    void learn_from_trap(jit::Unit& unit, const jit::Safepoint& safepoint);

    /// Runs a part of the interpreter, with the profiler told.
    template <typename Run>
    Stop interpret(Run run) {
        reporter_.switch_to(ProfileSink::Activity::Interpreting);
        const Stop stop = run();
        reporter_.switch_to(ProfileSink::Activity::EmittedCode);
        return stop;
    }

    Cpu& cpu_;
    Interpreter& interpreter_;
    const bool counts_;
    const u32 max_slow_control_loads_;
    const jit::ProfileReporter reporter_;
    jit::Features features_;
    jit::CodeArena arena_;
    jit::JitState& jit_state_;
    jit::ExitPoll exit_poll_;
    jit::Fastmem fastmem_;
    jit::StateSync sync_;
    jit::Translations translations_;
    jit::FallbackCache fallbacks_;
    jit::ExitRateMonitor exit_rate_;

    bool is_out_of_address_space_ = false;
    u64 tick_limit_ = 0;
    i64 budget_given_ = 0;
    u64 epoch_at_exit_ = 0;
    jit::CpuMode& mode_ = jit_state_.mode;  // Emitted code changes it at a far transfer.
    jit::Trap trap_;
    jit::Fastmem::Outcome trap_outcome_{};
};

}  // namespace turbo86
