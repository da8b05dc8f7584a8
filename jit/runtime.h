#pragma once

#include "interp/interpreter.h"
#include "jit/governor.h"
#include "jit/jit.h"
#include "jit/translations.h"
#include "jit/windows.h"
#include "jit/x64/handover.h"
#include "jit/x64/traps.h"

namespace turbo86 {

/// The JIT's own loop: interprets cold code, enters emitted code, and deals with each way out of
/// it.
class Jit::Runtime final : private jit::TrapReceiver {
public:
    Runtime(Cpu& cpu, Interpreter& interpreter, const JitOptions& options);

    Stop run(u64 tick_limit);

    void forget_everything();

    JitStatistics statistics;
    jit::Translations& translations() { return translations_; }

private:
    /// What is to happen next: emitted code is entered at `code`, or if that is null the loop
    /// returns `stop`, or if that is Stop::None it looks at CS:EIP.
    struct Next {
        const u8* code = nullptr;
        Stop stop = Stop::None;
    };

    Next dispatch(bool after_miss);
    template <typename Call>
    Stop interpret(Call call);
    Next interpret_until_hot();
    Next interpret_stretch(u64 length);
    void note_exit(jit::Site& site);
    bool may_run_emitted_code() const;
    u64 upheavals() const;
    jit::Context context() const;
    void hand_over(const jit::Space& space, jit::RegisterSet wide, i32 stack_steps);
    void take_back(const jit::Unit* unit, const jit::Site& site);

    Next after_exit();
    Next after_miss();
    Next help(const jit::HelpCall& call);
    void cache_what_was_loaded(const Instruction& in, const jit::Context& before, u32 eip);
    Next access_port(const jit::HelpCall& call);
    Next after_trap(jit::Unit& unit, u32 site);
    void learn_from_trap(jit::Unit& unit, jit::Site& site);
    Next resume_after(jit::Unit& unit, u32 site, Stop stop);

    const u8* on_trap(const jit::Trap& trap) override;

    Cpu& cpu_;
    Interpreter& interpreter_;
    const bool counts_;
    const jit::Reporter reporter_;
    jit::Features features_;
    jit::Arena arena_;
    jit::Frame& frame_;
    jit::Windows windows_;
    jit::Handover handover_;
    jit::Translations translations_;
    jit::Governor governor_;

    u64 tick_limit_ = 0;
    i64 budget_given_ = 0;
    u64 upheavals_at_exit_ = 0;
    jit::Mode mode_{};  // Of the emitted code that is running.
    jit::Trap trap_;
    jit::Windows::Outcome trap_outcome_{};
};

}  // namespace turbo86
