#pragma once

#include <functional>

#include "cpu/fault.h"
#include "machine/alarm.h"
#include "machine/clocks.h"
#include "machine/engines.h"
#include "services/service_rom.h"

namespace turbo86 {

struct Outcome {
    Ending ending = Ending::None;  ///< None if the guest can go on.
    u8 exit_code = 0;              ///< The guest's, if it has exited.

    /// As a shell would give it.
    int exit_status() const;
};

/// All that the run loop does between two runs of the engine. A tool that has to see it, such as
/// lockstep or the profiler, wraps these.
struct LoopActions {
    std::function<Stop(u8 vector)> deliver_interrupt;
    /// One that a service threw. CS:EIP is back on the gate.
    std::function<Stop(const Fault&)> deliver_fault;
    std::function<void()> reset;
    std::function<ServiceResult(const ServiceRom::Gate&)> call_service;
    std::function<void()> fire_timers;
    std::function<void()> idle;
    std::function<void()> keep_pace;
    /// Asked at a triple fault. True resets the CPU, as an AT does; false reports a crash.
    std::function<bool()> survives_shutdown;
    /// Asked at a HLT with interrupts off. True ends the run; false waits for a reset or an NMI.
    std::function<bool()> ends_at_halt;
};

/// The one run loop: it alternates between the engine and all that the engine leaves to it.
class RunLoop {
public:
    RunLoop(Cpu& cpu, Engines& engines, GuestClock& clock, HostEvents& host, const ServiceRom& rom);

    /// Returns when the run ends, or Counters::ticks reaches `tick_budget`, or guest time reaches
    /// `time_budget`. Throws Error if the guest dies.
    Outcome run(u64 tick_budget, Nanoseconds time_budget);

    /// Forgets that the CPU was resting, or that the guest has exited.
    void resume() {
        rest_ = Rest::None;
        outcome_ = {};
    }

    LoopActions actions;

private:
    /// What the CPU is waiting for.
    enum class Rest : u8 { None, AnyEvent, Interrupt };

    void attend();
    void plan();
    void take_interrupt();
    void execute();
    void serve();
    void halt();
    void end_with(Outcome outcome);
    void idle();
    void handle_shutdown();
    const ServiceRom::Gate* gate_behind_eip();

    Cpu& cpu_;
    CpuLines& lines_;
    Engines& engines_;
    GuestClock& clock_;
    HostEvents& host_;
    const ServiceRom& rom_;
    Alarm alarm_;

    Outcome outcome_;
    Rest rest_ = Rest::None;
    bool returning_ = false;
    bool cold_ = true;
    u64 tick_budget_ = kNoTickLimit;
    Nanoseconds time_budget_ = kNever;
    u64 tick_limit_ = 0;  // When attend() is due, whether or not Attention is raised.
};

}  // namespace turbo86
