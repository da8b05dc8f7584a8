#include "machine/run_loop.h"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>

#include "services/crash_report.h"

namespace turbo86 {
namespace {

// The first instructions are interpreted in short turns, with a look at the clock after each. A
// program that ends within them pays for neither a JIT nor the alarm's thread.
constexpr u64 kColdTicks = 4096;
constexpr u64 kColdTurn = 128;

}  // namespace

int Outcome::exit_status() const {
    constexpr int kKilledBySignal = 128;
    switch (ending) {
        case Ending::TimedOut: return static_cast<int>(ExitStatus::Timeout);
        case Ending::Interrupted: return kKilledBySignal + SIGINT;
        case Ending::OutputClosed: return kKilledBySignal + SIGPIPE;
        default: return exit_code;
    }
}

RunLoop::RunLoop(Cpu& cpu, Engines& engines, GuestClock& clock, HostEvents& host,
                 const ServiceRom& rom)
    : cpu_(cpu),
      lines_(cpu.bus.cpu),
      engines_(engines),
      clock_(clock),
      host_(host),
      rom_(rom),
      alarm_(lines_.attention) {
    Interpreter& interpreter = engines.interpreter();
    actions = {
        .deliver_interrupt = [&](u8 vector) { return interpreter.deliver_interrupt(vector); },
        .deliver_fault = [&](const Fault& fault) { return interpreter.deliver_fault(fault); },
        .reset = [&] { interpreter.reset(); },
        .call_service = [](const ServiceRom::Gate& gate) { return gate.handler(); },
        .fire_timers = [this] { cpu_.bus.scheduler.fire_due_timers(); },
        .idle = [this] { idle(); },
        .keep_pace = [this] { clock_.keep_pace(host_); },
        .survives_shutdown = [] { return false; },
        .ends_at_halt = [] { return false; },
    };
}

Outcome RunLoop::run(u64 tick_budget, Nanoseconds time_budget) {
    if (outcome_.ending == Ending::Exited) return outcome_;
    outcome_ = {};
    returning_ = false;
    tick_budget_ = tick_budget;
    time_budget_ = time_budget;
    tick_limit_ = 0;

    while (!returning_) {
        if (lines_.attention.raised() || cpu_.counters.ticks >= tick_limit_) {
            attend();
            if (returning_) break;
        }
        if (lines_.intr || lines_.nmi) take_interrupt();
        if (rest_ == Rest::None) {
            execute();
        } else {
            actions.idle();
        }
    }
    return outcome_;
}

void RunLoop::attend() {
    actions.keep_pace();
    actions.fire_timers();
    // Whatever raises it from here on is seen by the next turn.
    lines_.attention.clear();

    if (host_.timeout != kNever && host_time() >= host_.timeout) {
        host_.request_stop(Ending::TimedOut);
    }
    outcome_.ending = host_.take_stop();
    returning_ = outcome_.ending != Ending::None || cpu_.counters.ticks >= tick_budget_ ||
                 (time_budget_ != kNever && clock_.now() >= time_budget_);
    if (returning_) return;

    if (std::exchange(lines_.reset, false)) {
        rest_ = Rest::None;
        actions.reset();
    }
    plan();
}

/// Sees to it that attend() comes again in time.
void RunLoop::plan() {
    const Nanoseconds deadline = std::min(cpu_.bus.scheduler.next_deadline(), time_budget_);
    tick_limit_ = std::min(clock_.tick_limit_for(deadline), tick_budget_);
    cold_ = cold_ && cpu_.counters.ticks < kColdTicks && engines_.can_start_cold();
    if (cold_) {
        tick_limit_ = std::min(tick_limit_, cpu_.counters.ticks + kColdTurn);
    } else {
        alarm_.ring_by(std::min(clock_.host_time_of(deadline), host_.timeout));
    }
}

void RunLoop::take_interrupt() {
    // A service that idles is in a gate, with interrupts off until its IRET.
    if (rest_ == Rest::AnyEvent) rest_ = Rest::None;

    u8 vector = static_cast<u8>(Vector::Nmi);
    if (lines_.nmi && cpu_.state.interrupt_shadow) {
        tick_limit_ = std::min(tick_limit_, cpu_.counters.ticks + 1);
        return;
    }
    if (!std::exchange(lines_.nmi, false)) {
        if (!cpu_.state.accepts_interrupts()) return;
        vector = cpu_.bus.interrupts->acknowledge();
    }
    rest_ = Rest::None;
    if (actions.deliver_interrupt(vector) == Stop::Shutdown) handle_shutdown();
}

void RunLoop::execute() {
    Engine& engine = cold_ ? engines_.interpreter() : engines_.current();
    switch (engine.run(tick_limit_)) {
        case Stop::Service: serve(); break;
        case Stop::Halt: halt(); break;
        case Stop::Shutdown: handle_shutdown(); break;
        case Stop::None:
        case Stop::Yield: break;
    }
}

void RunLoop::serve() {
    const ServiceRom::Gate* gate = gate_behind_eip();
    if (gate == nullptr) return halt();

    CpuState& state = cpu_.state;
    const u32 gate_eip = state.eip - 1;
    try {
        switch (actions.call_service(*gate)) {
            case ServiceResult::Done: break;
            case ServiceResult::Wait:
                state.eip = gate_eip;
                state.set_flag(flag::kInterrupt, true);
                [[fallthrough]];
            case ServiceResult::Idle: rest_ = Rest::AnyEvent; break;
            case ServiceResult::Exit:
                end_with({Ending::Exited, static_cast<u8>(state.gpr[Eax])});
                break;
        }
    } catch (const Fault& fault) {
        state.eip = gate_eip;
        if (actions.deliver_fault(fault) == Stop::Shutdown) handle_shutdown();
    } catch (const RunStopped&) {
        state.eip = gate_eip;  // The call starts afresh if the run is taken up again.
    }
}

const ServiceRom::Gate* RunLoop::gate_behind_eip() {
    u32 address = cpu_.state.segment[Cs].base + cpu_.state.eip - 1;
    if (cpu_.state.is_paging()) {
        // It has just been fetched, so this cannot fault.
        address = cpu_.mmu.translate(address, Privilege::Supervisor, Access::Read);
    }
    return rom_.gate_at(address);
}

void RunLoop::halt() {
    const CpuState& state = cpu_.state;
    if (!state.has_flag(flag::kInterrupt) && !lines_.nmi && !lines_.reset) {
        if (actions.ends_at_halt()) return end_with({Ending::Halted});
        cpu_.bus.notices.once(
            fmt::format("the guest has halted with interrupts off at {:04X}:{:04X}",
                        state.segment[Cs].selector, state.eip - 1));
    }
    rest_ = Rest::Interrupt;
}

void RunLoop::end_with(Outcome outcome) {
    outcome_ = outcome;
    returning_ = true;
}

void RunLoop::idle() {
    const bool for_good = rest_ == Rest::Interrupt && !cpu_.state.has_flag(flag::kInterrupt);
    const Nanoseconds deadline = std::min(cpu_.bus.scheduler.next_deadline(), time_budget_);
    // Counted time would otherwise race ahead, at the cost of a whole host core.
    constexpr Nanoseconds kDoze = 10 * kMillisecond;
    if (for_good && time_budget_ == kNever) host_.sleep_until(host_time() + kDoze);
    clock_.idle_until(deadline, host_);
    if (rest_ == Rest::AnyEvent) rest_ = Rest::None;
    tick_limit_ = 0;
}

void RunLoop::handle_shutdown() {
    if (!actions.survives_shutdown()) {
        Guest guest(cpu_);
        throw guest_crash(guest, "triple fault");
    }
    lines_.pulse_reset();
}

}  // namespace turbo86
