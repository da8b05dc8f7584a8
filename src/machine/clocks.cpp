#include "machine/clocks.h"

#include <algorithm>
#include <ctime>

#include "cpu/engine.h"
#include "machine/settings.h"

namespace turbo86 {
namespace {

class WallClock final : public GuestClock {
public:
    Nanoseconds now() const override { return host_time() - power_on_; }
    void attach(const Counters& /*counters*/) override {}

    Nanoseconds host_time_of(Nanoseconds deadline) const override {
        return deadline > kNever - power_on_ ? kNever : power_on_ + deadline;
    }
    u64 tick_limit_for(Nanoseconds /*deadline*/) const override { return kNoTickLimit; }

    void idle_until(Nanoseconds deadline, HostEvents& host) override {
        host.sleep_until(host_time_of(deadline));
    }

private:
    Nanoseconds power_on_ = host_time();
};

/// Guest time is the CPU's ticks at a fixed rate, plus the time skipped while it was halted.
class CountedClock final : public GuestClock {
public:
    CountedClock(u64 ticks_per_second, bool paced) : rate_(ticks_per_second), paced_(paced) {}

    Nanoseconds now() const override {
        return skipped_ + static_cast<u64>(Wide{counters_->ticks} * kSecond / rate_);
    }
    void attach(const Counters& counters) override { counters_ = &counters; }

    Nanoseconds host_time_of(Nanoseconds /*deadline*/) const override { return kNever; }

    u64 tick_limit_for(Nanoseconds deadline) const override {
        if (paced_) deadline = std::min(deadline, now() + kPacingStep);
        if (deadline == kNever) return kNoTickLimit;
        const Nanoseconds busy = deadline - std::min(deadline, skipped_);
        const Wide ticks = (Wide{busy} * rate_ + kSecond - 1) / kSecond;
        // Even a deadline that has passed gives the CPU a turn.
        return static_cast<u64>(std::clamp<Wide>(ticks, counters_->ticks + 1, kNoTickLimit));
    }

    void idle_until(Nanoseconds deadline, HostEvents& host) override {
        const Nanoseconds time = now();
        if (deadline <= time) return;
        if (deadline == kNever) {
            host.sleep_until(kNever);
            return;
        }
        // A wait for the user takes real time. Input that cuts it short finds the guest's time
        // unmoved, so that input which was there all along gives the same run every time.
        if (host.expects_input() && !paced_ && !host.sleep_until(host_time() + (deadline - time))) {
            return;
        }
        if (paced_ && !sleep_until_guest_time(deadline, host)) return;
        skipped_ += deadline - time;
    }

    bool is_paced() const override { return paced_; }

    void keep_pace(HostEvents& host) override {
        const Nanoseconds time = now();
        if (power_on_ + time > host_time() + kPacingStep) sleep_until_guest_time(time, host);
        // After a stall, such as a blocked read, the guest does not race to catch up.
        power_on_ = std::max(power_on_ + time + kMaxLag, host_time()) - time - kMaxLag;
    }

private:
    __extension__ using Wide = unsigned __int128;

    static constexpr Nanoseconds kPacingStep = 2 * kMillisecond;
    static constexpr Nanoseconds kMaxLag = 200 * kMillisecond;

    bool sleep_until_guest_time(Nanoseconds time, HostEvents& host) const {
        return host.sleep_until(power_on_ + time);
    }

    static constexpr Counters kNothingYet{};

    u64 rate_;
    bool paced_;
    const Counters* counters_ = &kNothingYet;
    Nanoseconds skipped_ = 0;
    Nanoseconds power_on_ = host_time();
};

}  // namespace

std::unique_ptr<GuestClock> make_clock(const Settings& settings) {
    if (!settings.counts_time()) return std::make_unique<WallClock>();
    const bool paced = settings.speed_hz != 0;
    return std::make_unique<CountedClock>(paced ? settings.speed_hz : kDeterministicRate, paced);
}

Nanoseconds calendar_time(const Settings& settings, Nanoseconds now) {
    constexpr Nanoseconds kNoonOfNewYear1995 = 788'961'600 * kSecond;
    if (settings.deterministic) return kNoonOfNewYear1995 + now;
    timespec time{};
    clock_gettime(CLOCK_REALTIME, &time);
    tm local{};
    localtime_r(&time.tv_sec, &local);
    return (time.tv_sec + local.tm_gmtoff) * kSecond + time.tv_nsec;
}

}  // namespace turbo86
