#include "interp/interpreter.h"

#include <utility>

#include "cpu/op_traits.h"
#include "interp/debug.h"
#include "interp/fetcher.h"
#include "interp/interrupts.h"
#include "interp/modes.h"
#include "interp/smm.h"

namespace turbo86 {

using interp::Handler;

namespace {

/// For each operation, whether it leaves CS, CPL and the need for per-instruction checks as they
/// are, and cannot stop the engine. The inner loop need not look at any of those after it.
constexpr auto kIsPlain = [] {
    std::array<bool, kOpCount> plain{};
    for (const OpTraits& traits : kOpTraits) {
        const Op op = traits.op;
        plain[static_cast<unsigned>(op)] = !is_far_transfer(op) &&
                                           !has_property(op, op_property::kEndsBlock) &&
                                           !has_property(op, op_property::kChangesMode);
    }
    return plain;
}();

/// For each operation, whether it is plain and always goes on to the next instruction.
constexpr auto kFallsThrough = [] {
    auto falls = kIsPlain;
    for (unsigned op = 0; op < kOpCount; ++op) falls[op] &= !ends_block(static_cast<Op>(op));
    return falls;
}();

/// The loop prefetches this many decoded instructions ahead, as code that has run only a few times
/// is in none of the host's caches.
constexpr unsigned kEntriesAhead = 3;

}  // namespace

class Interpreter::Loop {
public:
    explicit Loop(Cpu& cpu)
        : core(cpu), ip_mask_(cpu.model() <= Model::I286 ? 0xFFFF : ~0U), fetcher_(core) {}

    template <bool observes_blocks>
    Stop run(u64 tick_limit, BlockObserver* blocks) {
        return guarded([=, this] { return run_unguarded<observes_blocks>(tick_limit, blocks); });
    }

    Stop step() {
        return guarded([&] {
            attempt();
            return aftermath();
        });
    }

    Stop execute(const Instruction& instruction) {
        return guarded([&] {
            const Handler handler = fetcher_.handler_for(instruction);
            if (needs_care()) {
                check_code_breakpoints();
                perform_with_care(instruction, handler, {});
            } else {
                perform(core.cpu, instruction, handler);
            }
            return aftermath();
        });
    }

    /// Runs `delivery`, which enters an interrupt handler, and then takes the debug trap if that
    /// switched to a task with its T bit set.
    template <typename Delivery>
    Stop deliver(Delivery delivery) {
        core.cpu.mmu.refresh();
        core.watch_accesses(false);
        core.debug_causes = 0;
        const Stop stop = delivery();
        core.debug_causes &= interp::dr6::kTaskSwitch;
        return stop == Stop::None ? aftermath() : stop;
    }

    Stop deliver_fault(const Fault& fault) {
        ++faults;
        return deliver([&] { return interp::deliver_fault(core, fault); });
    }

    interp::Core core;
    u64 faults = 0;

private:
    template <typename Body>
    [[gnu::always_inline]] Stop guarded(Body body) {
        core.cpu.mmu.refresh();
        try {
            return body();
        } catch (const Fault& fault) {
            return deliver_fault(fault);
        }
    }

    template <bool observes_blocks>
    Stop run_unguarded(u64 tick_limit, BlockObserver* blocks) {
        Cpu& cpu = core.cpu;
        auto context = plain_context();
        const auto may_go_on = [&] { return cpu.counters.ticks < tick_limit && !cpu.must_yield(); };
        const auto must_stop_after = [&](Op last) {
            return observes_blocks && ends_block(last) &&
                   blocks->should_stop_at(context.base + cpu.state.eip);
        };
        while (may_go_on()) {
            Op op;
            if (const auto* entry = fetcher_.find(context, cpu.state.eip)) [[likely]] {
                do {
                    __builtin_prefetch(entry + kEntriesAhead);
                    perform(cpu, entry->instruction, entry->handler);
                    op = entry->instruction.op;
                } while (kFallsThrough[static_cast<unsigned>(op)] && may_go_on() &&
                         (entry = interp::Fetcher::find_after(entry, context, cpu.state.eip)) !=
                             nullptr);
                if (kIsPlain[static_cast<unsigned>(op)]) {
                    if (must_stop_after(op)) return Stop::None;
                    continue;
                }
            } else {
                op = attempt();
            }
            if (has_aftermath()) return aftermath();
            context = plain_context();
            if (must_stop_after(op)) return Stop::None;
        }
        return Stop::Yield;
    }

    /// Returns the state for the fast fetch path. While needs_care(), that path finds nothing.
    interp::Fetcher::FetchState plain_context() const {
        auto context = fetcher_.context();
        if (needs_care()) context.end = 0;
        return context;
    }

    /// Whether instructions must take the slow path: a quick test that holds whenever
    /// checks_every_instruction() does or an observer is attached.
    bool needs_care() const {
        constexpr u32 kFlags = flag::kTrap | flag::kResume | flag::kAlignmentCheck;
        return ((core.state.eflags & kFlags) | (core.state.dr[7] & interp::dr7::kEnables) |
                reinterpret_cast<std::uintptr_t>(core.cpu.observer)) != 0;
    }

    static void count(Cpu& cpu, unsigned ticks) {
        ++cpu.counters.instructions;
        cpu.counters.ticks += ticks;
    }

    const interp::Fetcher::Entry& fetch() {
        try {
            return fetcher_.fetch();
        } catch (const Fault&) {
            count(core.cpu, 1);
            throw;
        }
    }

    [[gnu::noinline]] Op attempt() {
        if (needs_care()) [[unlikely]] {
            return attempt_with_care();
        }
        const auto& entry = fetch();
        perform(core.cpu, entry.instruction, entry.handler);
        return entry.instruction.op;
    }

    [[gnu::always_inline]] void perform(Cpu& cpu, const Instruction& instruction, Handler handler) {
        CpuState& state = cpu.state;
        count(cpu, instruction.ticks);
        state.interrupt_shadow = false;
        core.next_eip = (state.eip + instruction.length) & ip_mask_;
        handler(core, instruction);
        state.eip = core.next_eip;
    }

    [[gnu::noinline]] Op attempt_with_care() {
        check_code_breakpoints();
        const auto& entry = fetch();
        perform_with_care(entry.instruction, entry.handler,
                          {fetcher_.bytes(), entry.instruction.length});
        return entry.instruction.op;
    }

    void check_code_breakpoints() {
        CpuState& state = core.state;
        if (!interp::has_breakpoints(state) || state.has_flag(flag::kResume)) return;
        const u32 hits = interp::code_breakpoints_at(state, state.segment[Cs].base + state.eip);
        if (hits == 0) return;
        count(core.cpu, 1);
        interp::report_debug_causes(state, hits);
        interp::raise(Vector::Debug);
    }

    void perform_with_care(const Instruction& instruction, Handler handler,
                           std::span<const u8> bytes) {
        CpuState& state = core.state;
        if (core.cpu.observer != nullptr) core.cpu.observer->before_instruction(instruction, bytes);
        core.debug_causes = std::exchange(state.rare.pending_breakpoints, 0);
        if (state.has_flag(flag::kTrap)) core.debug_causes |= interp::dr6::kSingleStep;
        state.set_flag(flag::kResume, false);
        core.watch_accesses(interp::has_breakpoints(state) || core.checks_alignment());
        perform(core.cpu, instruction, handler);
        core.watch_accesses(false);
        if (state.interrupt_shadow && instruction.op != Op::Sti) {
            // No trap comes between a load of SS and that of SP.
            state.rare.pending_breakpoints =
                std::exchange(core.debug_causes, 0) & interp::dr6::kBreakpoints;
        }
    }

    bool has_aftermath() const { return core.stop != Stop::None || core.debug_causes != 0; }

    Stop aftermath() {
        if (core.debug_causes == 0) return std::exchange(core.stop, Stop::None);
        const Stop stop = interp::deliver_debug_trap(core);
        core.debug_causes = 0;
        return stop;
    }

    /// From the 386 on, EIP runs past FFFFh in 16-bit code too, and the next fetch faults.
    u32 ip_mask_;
    interp::Fetcher fetcher_;
};

Interpreter::Interpreter(Cpu& cpu) : loop_(std::make_unique<Loop>(cpu)) {}

Interpreter::~Interpreter() = default;

Stop Interpreter::run(u64 tick_limit) {
    Stop stop = Stop::None;
    while (stop == Stop::None) stop = loop_->run<false>(tick_limit, nullptr);
    loop_->core.cpu.fpu.move_from_host();
    return stop;
}

Stop Interpreter::run_blocks(u64 tick_limit, BlockObserver& observer) {
    return loop_->run<true>(tick_limit, &observer);
}

Stop Interpreter::step() { return loop_->step(); }

Stop Interpreter::execute(const Instruction& instruction) { return loop_->execute(instruction); }

bool Interpreter::checks_every_instruction() const {
    const interp::Core& core = loop_->core;
    return core.state.has_flag(flag::kTrap | flag::kResume) ||
           interp::has_breakpoints(core.state) || core.checks_alignment();
}

u64 Interpreter::faults() const { return loop_->faults; }

Stop Interpreter::deliver_interrupt(u8 vector) {
    return loop_->deliver([&] { return interp::deliver_external_interrupt(loop_->core, vector); });
}

Stop Interpreter::deliver_fault(const Fault& fault) { return loop_->deliver_fault(fault); }

void Interpreter::deliver_smi() { interp::take_smi(loop_->core); }

void Interpreter::reset() { interp::reset_processor(loop_->core); }

}  // namespace turbo86
