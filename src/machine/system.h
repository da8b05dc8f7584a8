#pragma once

#include <functional>
#include <memory>
#include <string_view>
#include <typeinfo>
#include <vector>

#include "machine/run_loop.h"
#include "machine/settings.h"

namespace turbo86 {

/// One whole PC: the core, and the parts that the files in wiring/ add to it.
class System {
public:
    /// Throws Error if a part refuses its settings.
    explicit System(Settings settings);
    System(const System&) = delete;
    System& operator=(const System&) = delete;
    ~System();

    /// Starts the program if need be, and goes on as RunLoop::run says. The budgets are absolute.
    Outcome run(u64 tick_budget = kNoTickLimit, Nanoseconds time_budget = kNever);
    /// Runs without a budget, then finishes, also where it throws.
    Outcome run_to_end();
    /// Changes what the settings said, before the start.
    void set_program(std::string program, std::vector<std::string> arguments) {
        settings_.program = std::move(program);
        settings_.arguments = std::move(arguments);
    }
    /// Loads the program. The first run does it, if it has not been done.
    void start();
    /// CS:EIP has been changed from outside: the CPU goes on there, even after a HLT or an exit.
    void resume_at_eip() { loop_.resume(); }
    /// Saves the outputs and gives the terminal back. A second call does nothing.
    void finish();
    /// Destroys the parts, after which nothing is left that the end of the process would not undo.
    void remove_parts() { parts_.remove_all(); }

    /// Of the last run. None after an Error.
    Ending ending() const { return outcome_.ending; }

    const Settings& settings() const { return settings_; }
    Bus& bus() { return bus_; }
    Cpu& cpu() { return cpu_; }
    Guest& guest() { return guest_; }
    ServiceRom& rom() { return rom_; }
    HostEvents& host() { return host_; }
    Engines& engines() { return engines_; }
    LoopActions& actions() { return loop_.actions; }

    /// The local date and time at guest time 0, since 1970. Fixed if the run is deterministic.
    Nanoseconds power_on_time() const;

    /// Makes a part, which lives until those made after it are gone.
    template <typename Part, typename... Arguments>
    Part& add(Arguments&&... arguments) {
        auto* part = new Part(std::forward<Arguments>(arguments)...);
        parts_.push_back({&typeid(Part), {part, [](void* it) { delete static_cast<Part*>(it); }}});
        return *part;
    }
    /// The part of exactly this type, or null.
    template <typename Part>
    Part* find() const {
        return static_cast<Part*>(find_part(typeid(Part)));
    }

    using Hook = std::function<void()>;
    /// When all is wired, in the order given: to load a program or a boot sector.
    void on_start(Hook hook) { start_hooks_.push_back(std::move(hook)); }
    /// Whenever run() returns or throws: to flush.
    void on_pause(Hook hook) { pause_hooks_.push_back(std::move(hook)); }
    /// Once, however the run ends, in the opposite order.
    void on_finish(Hook hook) { finish_hooks_.push_back(std::move(hook)); }
    /// After those, when the terminal is the user's again: for reports.
    void after_finish(Hook hook) { finish_hooks_.insert(finish_hooks_.begin(), std::move(hook)); }

private:
    struct OwnedPart {
        const std::type_info* type;
        std::unique_ptr<void, void (*)(void*)> object;
    };
    /// A vector that destroys the last part first, also when the constructor throws.
    struct Parts : std::vector<OwnedPart> {
        ~Parts() { remove_all(); }
        void remove_all() {
            while (!empty()) pop_back();
        }
    };

    void* find_part(const std::type_info& type) const;

    Settings settings_;
    std::unique_ptr<GuestClock> clock_;
    Bus bus_;
    Cpu cpu_;
    Guest guest_;
    ServiceRom rom_;
    HostEvents host_;
    Engines engines_;
    RunLoop loop_;
    std::vector<Hook> start_hooks_;
    std::vector<Hook> pause_hooks_;
    std::vector<Hook> finish_hooks_;
    bool started_ = false;
    Outcome outcome_;
    Parts parts_;
};

}  // namespace turbo86
