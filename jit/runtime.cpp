#include "jit/runtime.h"

#include "jit/ir/address_space_error.h"
#include "jit/x64/x87_masks.h"

namespace turbo86 {

using namespace jit;

namespace {

constexpr std::size_t kRoomForStubsAndLastUnit = 512 * kKiB;
constexpr u64 kMaxBudget = u64{1} << 55;  // Emitted code looks at the budget's top byte alone.

/// True if the CPU holds what a safepoint has as lazy state. That is what the emitted form of the
/// instruction before it gives, but the interpreter may have taken another way there, as the 286's
/// IDIV does when it overflows without a fault.
bool agrees_with(const LazyState& lazy, const Cpu& cpu) {
    return ((cpu.state.eflags ^ lazy.flags.values) & lazy.flags.mask) == 0 &&
           (!lazy.x87.has_code || lazy.x87.eip == cpu.fpu.pointers.code_offset);
}

/// Sets up what holds only while Runtime::run does.
class RunScope {
public:
    RunScope(Cpu& cpu, Translations& translations) : cpu_(cpu), translations_(translations) {
        translations_.set_guest_running(true);
    }
    RunScope(const RunScope&) = delete;
    RunScope& operator=(const RunScope&) = delete;
    ~RunScope() {
        translations_.set_guest_running(false);
        cpu_.fpu.move_from_host();
    }

private:
    Cpu& cpu_;
    Translations& translations_;
};

}  // namespace

Jit::Runtime::Runtime(Cpu& cpu, Interpreter& interpreter, const JitOptions& options,
                      const TranslationCache* cache)
    : cpu_(cpu),
      interpreter_(interpreter),
      counts_(options.count),
      max_slow_control_loads_(options.threshold * tuning::kSlowControlLoadsPerThreshold),
      reporter_(options.profile),
      features_(options.disabled),
      arena_(page_start(options.cache_bytes) + kRoomForStubsAndLastUnit),
      jit_state_(arena_.state()),
      exit_poll_(cpu.bus.cpu.exit_request, jit_state_),
      fastmem_(cpu),
      sync_(cpu, arena_, fastmem_),
      translations_(cpu, arena_, features_, options, cache, statistics),
      fallbacks_(cpu),
      exit_rate_(cpu, features_.has(Feature::BackOff)) {
    prepare_host();
    if (options.profile != nullptr) {
        options.profile->flush_counts = [this] { translations_.report_counts(); };
    }
}

Stop Jit::Runtime::run(u64 tick_limit) {
    tick_limit_ = tick_limit;
    if (!is_out_of_address_space_) {
        try {
            return run_loop();
        } catch (const AddressSpaceError& error) {
            is_out_of_address_space_ = true;
            cpu_.bus.notices.once(std::string(error.what()) +
                                  "; interpreting instead, which is slower");
            forget_everything();
        }
    }
    return interpret([&] { return interpreter_.run(tick_limit); });
}

/// Takes turns between emitted code and the work that each exit from it asks for, until the
/// machine needs control back.
Stop Jit::Runtime::run_loop() {
    const TrapScope traps(*this);
    const RunScope scope(cpu_, translations_);
    cpu_.mmu.refresh();
    for (Next next;;) {
        if (next.code != nullptr) {
            enter_emitted_code(arena_.at(translations_.stubs().enter.offset), next.code);
            if (jit_state_.x87_deferred != 0) load_deferred_masks(jit_state_);
            next = after_exit();
        } else if (next.stop != Stop::None) {
            return next.stop;
        } else {
            next = dispatch(false);
        }
    }
}

/// Finds or makes the host code for CS:EIP and gets ready to enter it, or else interprets.
Jit::Runtime::Next Jit::Runtime::dispatch(bool after_miss) {
    if (exit_rate_.wants_interpreter()) {
        if (const u64 length = exit_rate_.next_stretch()) return interpret_stretch(length);
    }
    if (const u64 length = translations_.ticks_to_wait()) return interpret_stretch(length);
    if (translations_.make_room()) {
        forget_installed_code();
        // The CPU may be in the middle of a block, where a cached program must not start a unit.
        if (translations_.counts().is_eager()) return interpret_until_hot();
    }
    if (translations_.is_hot() && !cpu_.state.interrupt_shadow && may_run_emitted_code()) {
        const CodeContext now = context();
        BlockCache& blocks = translations_.cache().tables().blocks_for(now);
        if (const u8* code = translations_.code_for(blocks, tick_limit_, after_miss)) {
            mode_ = now.mode;
            sync_.set_surroundings(mode_);
            prepare_entry(blocks, mode_.wide_between_units(), 0);
            return {code};
        }
    }
    return interpret_until_hot();
}

Jit::Runtime::Next Jit::Runtime::interpret_until_hot() {
    return {nullptr, interpret([this] {
                return interpreter_.run_blocks(tick_limit_, translations_.counts());
            })};
}

/// Interprets for `length` ticks, however hot the code is.
Jit::Runtime::Next Jit::Runtime::interpret_stretch(u64 length) {
    const u64 limit = std::min(tick_limit_, cpu_.counters.ticks + length);
    const Stop stop = interpret([&] { return interpreter_.run(limit); });
    const bool only_stretch_ended =
        stop == Stop::Yield && cpu_.counters.ticks < tick_limit_ && !cpu_.must_yield();
    return {nullptr, only_stretch_ended ? Stop::None : stop};
}

bool Jit::Runtime::may_run_emitted_code() const {
    // Emitted code would not stop for an interrupt that only a shadow holds back.
    const CpuLines& lines = cpu_.bus.cpu;
    return cpu_.counters.ticks < tick_limit_ && !lines.exit_request.raised() &&
           !(lines.intr && cpu_.state.has_flag(flag::kInterrupt)) &&
           !interpreter_.checks_every_instruction();
}

CodeContext Jit::Runtime::context() const {
    CodeContext now =
        context_of(cpu_, features_.has(Feature::FlatSegments) && !fastmem_.is_crowded());
    now.mode.defers_x87_masks = jit_state_.slow_control_loads > max_slow_control_loads_;
    return now;
}

/// Drops what refers to units and block caches, after the code cache has been cleared.
void Jit::Runtime::forget_installed_code() {
    sync_.forget_addresses();
    fallbacks_.clear();
    fastmem_.forget_history();
}

void Jit::Runtime::forget_everything() {
    translations_.clear();
    forget_installed_code();
    exit_rate_.reset();
    jit_state_.slow_control_loads = 0;
}

/// Moves the guest's state into the JitState, for host code at which the registers in `wide` are
/// whole and `stack_offset` is lazy.
void Jit::Runtime::prepare_entry(const BlockCache& blocks, RegisterSet wide, i32 stack_offset) {
    exit_poll_.arm(blocks.tables);
    sync_.to_jit_state(mode_, wide, stack_offset);
    if (translations_.use_fpu()) cpu_.fpu.move_to_host();
    budget_given_ = static_cast<i64>(std::min(tick_limit_ - cpu_.counters.ticks, kMaxBudget));
    jit_state_.account = {budget_given_, 0};
}

Jit::Runtime::Next Jit::Runtime::after_exit() {
    const auto argument = static_cast<u32>(jit_state_.argument);
    switch (jit_state_.reason) {
        case ExitReason::Miss:
            recover_state(mode_.wide_between_units(), argument, {});
            return dispatch(true);
        case ExitReason::Fallback: return after_fallback(std::bit_cast<FallbackId>(argument));
        default: return after_trap();
    }
}

/// Rebuilds the guest's state in the Cpu, after emitted code has been left at a safepoint.
void Jit::Runtime::recover_state(const Unit& unit, const Safepoint& safepoint) {
    const UnitImage& image = *unit.image;
    if (safepoint.rewinds_string) {
        jit_state_.registers[Ecx] = jit_state_.string_start[0];
        jit_state_.registers[Esi] = jit_state_.string_start[1];
        jit_state_.registers[Edi] = jit_state_.string_start[2];
        jit_state_.flags = jit_state_.string_start_flags;
    }
    if (safepoint.follows_x87_edge && jit_state_.x87_edge != 0) {
        sync_.apply_x87_pointers(image.x87_edges()[jit_state_.x87_edge - 1]);
    }
    recover_state(image.wide, unit.eip_of(safepoint), image.recovery_at(safepoint));
    cpu_.state.interrupt_shadow = safepoint.in_shadow && jit_state_.shadow != 0;
}

/// Moves the guest's state back into the Cpu, and counts what has run.
void Jit::Runtime::recover_state(RegisterSet wide, u32 eip, const Recovery& recovery) {
    sync_.from_jit_state(mode_, wide, recovery.lazy);
    cpu_.state.eip = eip;
    cpu_.state.interrupt_shadow = false;
    epoch_at_exit_ = epoch();
    if (!counts_) return;
    const u64 charged = budget_given_ - jit_state_.account.budget;
    const u64 instructions = charged - jit_state_.account.extra_ticks - recovery.unrun_instructions;
    cpu_.counters.ticks += charged - recovery.unrun_ticks;
    cpu_.counters.instructions += instructions;
    statistics.translated_instructions += instructions;
}

/// A number that changes with each fault and each change of the memory map. While it stays the
/// same, an instruction that keeps_context() has changed nothing that emitted code assumes.
u64 Jit::Runtime::epoch() const { return interpreter_.faults() + jit_state_.descriptor_epoch; }

/// Goes back into the unit after the interpreter has run the instruction at a safepoint, if the
/// guest's state is the one that the next safepoint expects. `stop` is what the interpreter gave.
Jit::Runtime::Next Jit::Runtime::resume_after(Unit& unit, u32 safepoint, Stop stop) {
    if (stop != Stop::None || !unit.alive || exit_rate_.wants_interpreter()) return {nullptr, stop};
    const UnitImage& image = *unit.image;
    const Safepoint& next = image.safepoints()[safepoint + 1];
    const Recovery& recovery = image.recovery_at(next);
    const CpuState& state = cpu_.state;
    if (!next.resumable || unit.eip_of(next) != state.eip ||
        (state.interrupt_shadow && !next.in_shadow) || !may_run_emitted_code() ||
        !agrees_with(recovery.lazy, cpu_)) {
        return {};
    }
    if (!image.safepoints()[safepoint].keeps_context || epoch() != epoch_at_exit_) {
        if (context() != unit.blocks->context ||
            unit.blocks->highest_offset > state.segment[Cs].limit) {
            return {};
        }
        sync_.set_surroundings(mode_);
    }
    if (counts_ &&
        tick_limit_ - cpu_.counters.ticks < u64{recovery.unrun_ticks} + recovery.ticks_beyond) {
        return interpret_until_hot();
    }
    if (next.is_instruction()) reporter_.correct(unit, safepoint + 1, 1);
    prepare_entry(*unit.blocks, image.wide, recovery.lazy.stack_offset);
    // The block's start would have charged the rest of the block.
    jit_state_.account.budget -= recovery.unrun_ticks;
    jit_state_.account.extra_ticks += recovery.unrun_ticks - recovery.unrun_instructions;
    return {unit.code + next.host};
}

}  // namespace turbo86
