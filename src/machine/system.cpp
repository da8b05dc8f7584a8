#include "machine/system.h"

#include <algorithm>
#include <exception>

namespace turbo86 {
namespace {

/// Runs `action` and then `clean_up`, come what may. The first failure is the one that is thrown.
template <typename Action, typename CleanUp>
void run_then(const Action& action, const CleanUp& clean_up) {
    std::exception_ptr failure;
    try {
        action();
    } catch (...) {
        failure = std::current_exception();
    }
    try {
        clean_up();
    } catch (...) {
        if (!failure) throw;
    }
    if (failure) std::rethrow_exception(failure);
}

/// The RAM that the model's address lines reach, short of the ROM at the top.
u32 installed_ram(const Settings& settings) {
    const Model model = settings.cpu.model;
    const u32 most_mib = model <= Model::I186   ? 1
                         : model == Model::I286 ? 15
                                                : Settings::kMostMemoryMib;
    return std::clamp(settings.memory_mib, 1U, most_mib) * kMiB;
}

}  // namespace

System::System(Settings settings)
    : settings_(std::move(settings)),
      clock_(make_clock(settings_)),
      bus_(installed_ram(settings_), *clock_),
      cpu_(cpu_config(settings_), bus_),
      guest_(cpu_),
      rom_(bus_.memory),
      host_(bus_.cpu.attention),
      engines_(cpu_, settings_),
      loop_(cpu_, engines_, *clock_, host_, rom_) {
    clock_->attach(cpu_.counters);
    engines_.interpreter().reset();
    wire_pc(*this);
    wire_rom(*this);
    if (settings_.has_dos()) {
        wire_dos(*this);
        wire_extenders(*this);
    }
    wire_av(*this);
}

System::~System() = default;

void System::start() {
    if (std::exchange(started_, true)) return;
    if (settings_.timeout != kNever) host_.timeout = host_time() + settings_.timeout;
    for (const Hook& hook : start_hooks_) hook();
}

Outcome System::run(u64 tick_budget, Nanoseconds time_budget) {
    outcome_ = {};
    try {
        run_then(
            [&] {
                start();
                outcome_ = loop_.run(tick_budget, time_budget);
            },
            [&] {
                for (const Hook& hook : pause_hooks_) hook();
            });
    } catch (const RunStopped&) {
        // Something other than a service was blocked on the host.
        const Ending reason = host_.take_stop();
        if (outcome_.ending == Ending::None || outcome_.ending == Ending::Exited)
            outcome_ = {reason};
    }
    return outcome_;
}

Outcome System::run_to_end() {
    run_then([&] { run(); }, [&] { finish(); });
    return outcome_;
}

void System::finish() {
    if (finish_hooks_.empty()) return;
    const Hook last = std::move(finish_hooks_.back());
    finish_hooks_.pop_back();
    run_then(last, [&] { finish(); });
}

Nanoseconds System::power_on_time() const {
    const Nanoseconds now = clock_->now();
    return calendar_time(settings_, now) - now;
}

void* System::find_part(const std::type_info& type) const {
    for (const OwnedPart& part : parts_) {
        if (*part.type == type) return part.object.get();
    }
    return nullptr;
}

}  // namespace turbo86
