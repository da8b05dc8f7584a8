#pragma once

#include "cpu/fault.h"
#include "machine/alarm.h"
#include "machine/clocks.h"
#include "machine/engines.h"
#include "services/service_rom.h"

namespace turbo86 {

class Bios;
class FirmwarePorts;
class SpinWatch;

struct Outcome {
    Ending ending = Ending::None;  ///< None if the guest can go on.
    u8 exit_code = 0;              ///< The guest's, if it has exited.

    /// The exit status of the command, with 128 + N for an ending that stands for signal N.
    int exit_status() const;
};

/// Sees what the run loop does between two runs of the engine, as the profiler has to.
class RunLoopObserver {
public:
    enum class Chore : u8 { Timers, Sleep };

    virtual ~RunLoopObserver() = default;

    /// Each "starting" call is followed by its "ended" call, even if an exception comes between.
    virtual void service_starting(const ServiceRom::Hypercall& /*hypercall*/) {}
    virtual void service_ended() {}
    virtual void interrupt_starting() {}
    virtual void interrupt_ended() {}
    virtual void chore_starting(Chore /*chore*/) {}
    virtual void chore_ended() {}
};

/// The parts of the machine that have a say in the run loop. Any pointer may be null.
struct RunLoopParts {
    /// Knows whether a triple fault is a program's way back to real mode, or a crash.
    Bios* bios = nullptr;
    /// Present under a firmware image, which has no way to exit but to halt for good.
    FirmwarePorts* firmware_ports = nullptr;
    SpinWatch* spin_watch = nullptr;
    /// See Settings::ends_at_halt.
    bool ends_at_halt = false;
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

    void connect(const RunLoopParts& parts) { parts_ = parts; }
    void set_observer(RunLoopObserver& observer) { observer_ = &observer; }

private:
    /// What the CPU is waiting for.
    enum class Rest : u8 { None, AnyEvent, Interrupt };

    void attend();
    void fire_timers();
    void fire_due_timers();
    void plan();
    void take_interrupt();
    void execute();
    void serve();
    ServiceResult call_service(const ServiceRom::Hypercall& hypercall);
    void halt();
    void end_with(Outcome outcome);
    void idle();
    void handle_shutdown();
    const ServiceRom::Hypercall* hypercall_behind_eip();

    Cpu& cpu_;
    CpuLines& lines_;
    Engines& engines_;
    GuestClock& clock_;
    HostEvents& host_;
    const ServiceRom& rom_;
    Alarm alarm_;
    RunLoopParts parts_;
    RunLoopObserver no_observer_;
    RunLoopObserver* observer_ = &no_observer_;

    Outcome outcome_;
    Rest rest_ = Rest::None;
    bool returning_ = false;
    bool cold_ = true;
    bool has_alarm_ = true;  // False if the host has refused the thread.
    u64 tick_budget_ = kNoTickLimit;
    Nanoseconds time_budget_ = kNever;
    u64 tick_limit_ = 0;  // When attend() is due, whether or not an exit request is raised.
};

}  // namespace turbo86
