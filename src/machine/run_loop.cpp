#include "machine/run_loop.h"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>

#include "bios/bios.h"
#include "machine/firmware.h"
#include "machine/spin_watch.h"
#include "services/crash_report.h"

namespace turbo86 {
namespace {

// The first instructions are interpreted in short turns, with a look at the clock after each. A
// program that ends within them pays for neither a JIT nor the alarm's thread.
constexpr u64 kColdTicks = 4096;
constexpr u64 kColdTurn = 128;
/// The length of a turn where no alarm can end it: well under a millisecond of interpreting.
constexpr u64 kTurnWithoutAlarm = 16'384;

/// Makes an observer's "ended" call when the scope is left.
class ObservedStep {
public:
    using Ended = void (RunLoopObserver::*)();

    ObservedStep(RunLoopObserver& observer, Ended ended) : observer_(observer), ended_(ended) {}
    ObservedStep(RunLoopObserver& observer, RunLoopObserver::Chore chore)
        : ObservedStep(observer, &RunLoopObserver::chore_ended) {
        observer.chore_starting(chore);
    }
    ObservedStep(const ObservedStep&) = delete;
    ObservedStep& operator=(const ObservedStep&) = delete;
    ~ObservedStep() { (observer_.*ended_)(); }

private:
    RunLoopObserver& observer_;
    Ended ended_;
};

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
      alarm_(lines_.exit_request) {}

Outcome RunLoop::run(u64 tick_budget, Nanoseconds time_budget) {
    if (outcome_.ending == Ending::Exited) return outcome_;
    outcome_ = {};
    returning_ = false;
    tick_budget_ = tick_budget;
    time_budget_ = time_budget;
    tick_limit_ = 0;

    while (!returning_) {
        if (lines_.exit_request.raised() || cpu_.counters.ticks >= tick_limit_) {
            attend();
            if (returning_) break;
        }
        if (lines_.intr || lines_.nmi) take_interrupt();
        if (rest_ == Rest::None) {
            execute();
        } else {
            idle();
        }
    }
    return outcome_;
}

/// Does all that is due between two runs of the engine, and decides whether run() returns.
void RunLoop::attend() {
    if (clock_.is_paced()) {
        const ObservedStep step(*observer_, RunLoopObserver::Chore::Sleep);
        clock_.keep_pace(host_);
    }
    fire_timers();
    // Whatever raises an exit request from here on is seen by the next turn.
    lines_.exit_request.clear();

    host_.meet_deadlines();
    outcome_.ending = host_.take_stop();
    returning_ = outcome_.ending != Ending::None || cpu_.counters.ticks >= tick_budget_ ||
                 (time_budget_ != kNever && clock_.now() >= time_budget_);
    if (returning_) return;

    if (std::exchange(lines_.reset, false)) {
        rest_ = Rest::None;
        // A reset opens the A20 gate, or the first instruction would come from beside the ROM.
        cpu_.bus.memory.set_a20(true);
        engines_.interpreter().reset();
    }
    plan();
}

/// Fires the timers that are due. If the guest only spins, it sleeps until the next ones are.
void RunLoop::fire_timers() {
    const Scheduler& scheduler = cpu_.bus.scheduler;
    SpinWatch* const watch = parts_.spin_watch;
    if (watch == nullptr) return fire_due_timers();
    if (scheduler.now() < scheduler.next_deadline()) return;
    watch->look_before_timers();
    fire_due_timers();
    if (watch->is_still_spinning()) {
        idle();
        fire_due_timers();
    }
    watch->plan_next_look();
}

void RunLoop::fire_due_timers() {
    const ObservedStep step(*observer_, RunLoopObserver::Chore::Timers);
    cpu_.bus.scheduler.fire_due_timers();
}

/// Sets the tick limit and the alarm so that attend() comes again in time for the next deadline.
void RunLoop::plan() {
    const Nanoseconds deadline = std::min(cpu_.bus.scheduler.next_deadline(), time_budget_);
    tick_limit_ = std::min(clock_.tick_limit_for(deadline), tick_budget_);
    cold_ = cold_ && cpu_.counters.ticks < kColdTicks && engines_.can_start_cold();
    if (cold_) {
        tick_limit_ = std::min(tick_limit_, cpu_.counters.ticks + kColdTurn);
        return;
    }
    if (has_alarm_ &&
        !alarm_.ring_by(std::min(clock_.host_time_of(deadline), host_.next_deadline()))) {
        has_alarm_ = false;
        cpu_.bus.notices.once(
            "the host refused a timer thread (see ulimit -u, -n and -v); polling the clock "
            "instead, which is slower");
    }
    if (!has_alarm_) tick_limit_ = std::min(tick_limit_, cpu_.counters.ticks + kTurnWithoutAlarm);
}

void RunLoop::take_interrupt() {
    // A service that idles is in a hypercall, with interrupts off until its IRET.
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
    observer_->interrupt_starting();
    const ObservedStep step(*observer_, &RunLoopObserver::interrupt_ended);
    if (engines_.interpreter().deliver_interrupt(vector) == Stop::Shutdown) handle_shutdown();
}

void RunLoop::execute() {
    // Without the alarm, only an engine that counts its ticks would ever return.
    const bool interprets = cold_ || (!has_alarm_ && !engines_.jit_options().count);
    Engine& engine = interprets ? engines_.interpreter() : engines_.current();
    switch (engine.run(tick_limit_)) {
        case Stop::Service: serve(); break;
        case Stop::Halt: halt(); break;
        case Stop::Shutdown: handle_shutdown(); break;
        case Stop::None:
        case Stop::Yield: break;
    }
}

void RunLoop::serve() {
    const ServiceRom::Hypercall* hypercall = hypercall_behind_eip();
    if (hypercall == nullptr) return halt();

    CpuState& state = cpu_.state;
    const u32 hypercall_eip = state.eip - 1;
    try {
        switch (call_service(*hypercall)) {
            case ServiceResult::Done: break;
            case ServiceResult::Wait:
                state.eip = hypercall_eip;
                state.set_flag(flag::kInterrupt, true);
                [[fallthrough]];
            case ServiceResult::Idle: rest_ = Rest::AnyEvent; break;
            case ServiceResult::Exit:
                end_with({Ending::Exited, static_cast<u8>(state.gpr[Eax])});
                break;
        }
    } catch (const Fault& fault) {
        state.eip = hypercall_eip;
        if (engines_.interpreter().deliver_fault(fault) == Stop::Shutdown) handle_shutdown();
    } catch (const RunStopped&) {
        state.eip = hypercall_eip;  // The call starts afresh if the run is taken up again.
    }
}

ServiceResult RunLoop::call_service(const ServiceRom::Hypercall& hypercall) {
    observer_->service_starting(hypercall);
    const ObservedStep step(*observer_, &RunLoopObserver::service_ended);
    return hypercall.handler();
}

const ServiceRom::Hypercall* RunLoop::hypercall_behind_eip() {
    u32 address = cpu_.state.segment[Cs].base + cpu_.state.eip - 1;
    if (cpu_.state.is_paging()) {
        // The HLT has just been fetched, so this cannot fault.
        address = cpu_.mmu.translate(address, Privilege::Supervisor, Access::Read);
    }
    return rom_.hypercall_at(address);
}

void RunLoop::halt() {
    const CpuState& state = cpu_.state;
    if (!state.has_flag(flag::kInterrupt) && !lines_.nmi && !lines_.reset) {
        if (parts_.ends_at_halt) return end_with({Ending::Halted});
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
    const ObservedStep step(*observer_, RunLoopObserver::Chore::Sleep);
    if (parts_.firmware_ports != nullptr) {
        parts_.firmware_ports->flush();
        if (!cpu_.state.has_flag(flag::kInterrupt)) return host_.request_stop(Ending::Exited);
    }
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
    if (parts_.bios == nullptr || !parts_.bios->expects_reset()) {
        Guest guest(cpu_);
        return rom_.crashes.report(guest_crash(guest, "triple fault"));
    }
    lines_.pulse_reset();
}

}  // namespace turbo86
