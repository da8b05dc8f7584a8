#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "machine/run_loop.h"
#include "machine/settings.h"

namespace turbo86 {

class AvParts;
class Bios;
class Dos;
struct Board;
struct DosParts;
struct PcParts;

/// One whole PC: the bus, the CPU and the run loop, and the three groups of parts in wiring/.
class System {
public:
    /// Throws Error if a part refuses its settings.
    explicit System(Settings settings);
    System(const System&) = delete;
    System& operator=(const System&) = delete;
    ~System();

    /// Starts the program if need be, and runs it as RunLoop::run() does. The budgets are absolute.
    Outcome run(u64 tick_budget = kNoTickLimit, Nanoseconds time_budget = kNever);
    /// Runs without a budget, and then calls finish() even if the run throws.
    Outcome run_to_end();
    /// Replaces the program that the settings name. Call it before the start.
    void set_program(std::string program, std::vector<std::string> arguments) {
        settings_.program = std::move(program);
        settings_.arguments = std::move(arguments);
    }
    /// Loads the program. The first run does it, if it has not been done.
    void start();
    /// Call after changing CS:EIP from outside: the CPU goes on there, even after a HLT or an exit.
    void resume_at_eip() { loop_.resume(); }
    /// Saves the outputs and gives the terminal back. A second call does nothing.
    void finish();
    /// Destroys the parts, after which nothing is left that the end of the process would not undo.
    void remove_parts();

    /// How the last run ended. It is None after an Error.
    Ending ending() const { return outcome_.ending; }

    const Settings& settings() const { return settings_; }
    Bus& bus() { return bus_; }
    Cpu& cpu() { return cpu_; }
    Guest& guest() { return guest_; }
    ServiceRom& rom() { return rom_; }
    HostEvents& host() { return host_; }
    Engines& engines() { return engines_; }
    Board& board();
    /// Returns null when a firmware image runs.
    Bios* bios();
    /// Returns null when a firmware image or a booted disk runs.
    Dos* dos();

    /// There is one observer at most. It must live as long as the guest runs.
    void set_loop_observer(RunLoopObserver& observer) { loop_.set_observer(observer); }

    /// The local date and time at guest time 0, since 1970. Fixed if the run is deterministic.
    Nanoseconds power_on_time() const;

    // A tool that watches the run, such as the profiler, takes part in finish() through these.
    // Hooks run in the order given, and only if the guest has started.
    using Hook = std::function<void()>;
    /// Runs before the guest's streams are closed, however the run has ended.
    void on_finish(Hook hook) { finish_hooks_.push_back(std::move(hook)); }
    /// Runs last, when the terminal is the user's again. It is meant for reports.
    void after_finish(Hook hook) { report_hooks_.push_back(std::move(hook)); }

private:
    void flush();

    Settings settings_;
    std::unique_ptr<GuestClock> clock_;
    Bus bus_;
    Cpu cpu_;
    Guest guest_;
    ServiceRom rom_;
    HostEvents host_;
    Engines engines_;
    RunLoop loop_;
    std::vector<Hook> finish_hooks_;
    std::vector<Hook> report_hooks_;
    enum class Stage : u8 { Wired, FailedToStart, Started, Finished } stage_ = Stage::Wired;
    Outcome outcome_;
    std::unique_ptr<PcParts> pc_;
    std::unique_ptr<DosParts> dos_;  // Null unless settings_.has_dos().
    std::unique_ptr<AvParts> av_;
};

}  // namespace turbo86
