#include "machine/system.h"

#include <exception>

#include "machine/wiring/av.h"
#include "machine/wiring/cpu.h"
#include "machine/wiring/dos.h"
#include "machine/wiring/pc.h"

namespace turbo86 {
namespace {

/// Runs steps of which each must happen even if an earlier one throws.
class AllSteps {
public:
    template <typename Step>
    void run(const Step& step) {
        try {
            step();
        } catch (...) {
            if (!first_failure_) first_failure_ = std::current_exception();
        }
    }

    void rethrow_first_failure() const {
        if (first_failure_) std::rethrow_exception(first_failure_);
    }

private:
    std::exception_ptr first_failure_;
};

template <typename Part>
Part* pointer_to(std::optional<Part>& part) {
    return part ? &*part : nullptr;
}

}  // namespace

System::System(Settings settings)
    : settings_(std::move(settings)),
      clock_(make_clock(settings_)),
      bus_(settings_.installed_mib() * kMiB, *clock_),
      cpu_(cpu_config(settings_), bus_),
      guest_(cpu_),
      rom_(bus_.memory),
      host_(bus_.cpu.exit_request),
      engines_(cpu_, settings_),
      loop_(cpu_, engines_, *clock_, host_, rom_) {
    clock_->attach(cpu_.counters);
    engines_.interpreter().reset();
    pc_ = std::make_unique<PcParts>(*this);
    if (settings_.has_dos()) dos_ = std::make_unique<DosParts>(*this);
    av_ = std::make_unique<AvParts>(*this);
    loop_.connect({.bios = bios(),
                   .firmware_ports = pointer_to(pc_->firmware_ports),
                   .spin_watch = pointer_to(pc_->spin_watch),
                   .ends_at_halt = settings_.ends_at_halt});
}

System::~System() = default;

Board& System::board() { return pc_->board; }

Bios* System::bios() { return pointer_to(pc_->bios); }

Dos* System::dos() { return dos_ ? &dos_->dos : nullptr; }

void System::start() {
    if (stage_ != Stage::Wired) return;
    stage_ = Stage::FailedToStart;
    if (settings_.timeout != kNever) host_.timeout = host_time() + settings_.timeout;
    pc_->start();
    if (dos_) dos_->start(*this);
    if (pc_->serial_log) pc_->serial_log->start();
    av_->front_end().start();
    stage_ = Stage::Started;
}

Outcome System::run(u64 tick_budget, Nanoseconds time_budget) {
    outcome_ = {};
    AllSteps steps;
    steps.run([&] {
        start();
        outcome_ = loop_.run(tick_budget, time_budget);
    });
    steps.run([&] { flush(); });
    try {
        steps.rethrow_first_failure();
    } catch (const RunStopped&) {
        // Something other than a service was blocked on the host.
        const Ending reason = host_.take_stop();
        if (outcome_.ending == Ending::None || outcome_.ending == Ending::Exited)
            outcome_ = {reason};
    }
    if (outcome_.ending == Ending::Exited) engines_.save_translations();
    return outcome_;
}

void System::flush() {
    host_.flush_buffers();
    if (dos_) dos_->dos.flush();
    av_->flush_streams();
    pc_->flush();
}

Outcome System::run_to_end() {
    AllSteps steps;
    steps.run([&] { run(); });
    steps.run([&] { finish(); });
    steps.rethrow_first_failure();
    return outcome_;
}

void System::finish() {
    const Stage stage = std::exchange(stage_, Stage::Finished);
    if (stage == Stage::Finished) return;
    // A run that could not start leaves every output file as it was.
    const bool has_run = stage == Stage::Started;
    AllSteps steps;
    if (has_run) {
        steps.run([&] { av_->front_end().finish(ending() == Ending::Exited); });
        for (const Hook& hook : finish_hooks_) steps.run(hook);
    }
    steps.run([&] { av_->finish_streams(); });
    if (dos_) steps.run([&] { dos_->finish(bus_.notices); });
    if (has_run) {
        steps.run([&] { av_->captures().finish(); });
        if (SerialLog* log = pointer_to(pc_->serial_log)) steps.run([&] { log->finish(); });
        for (const Hook& hook : report_hooks_) steps.run(hook);
        steps.run([&] { engines_.save_translations(); });
    }
    steps.rethrow_first_failure();
}

void System::remove_parts() {
    av_.reset();
    dos_.reset();
    pc_.reset();
}

Nanoseconds System::power_on_time() const {
    const Nanoseconds now = clock_->now();
    return calendar_time(settings_, now) - now;
}

}  // namespace turbo86
