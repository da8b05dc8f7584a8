#include "bench/laps.h"

#include "machine/system.h"
#include "support/error.h"

namespace turbo86::bench {
namespace {

constexpr u16 kLapPort = 0xE0;
constexpr u16 kLapPortBytes = 4;

class LapPort final : public PortDevice {
public:
    LapPort(System& system, const std::function<bool(const Lap&)>& goes_on)
        : system_(system), goes_on_(goes_on) {
        system.bus().ports.attach(kLapPort, kLapPortBytes, *this);
    }

    bool has_stopped() const { return stopped_; }

    u8 read_port(u16 /*port*/) override { return 0xFF; }
    void write_port(u16 port, u8 value) override {
        checksum_ = checksum_ >> 8 | u32{value} << 24;
        if (port != kLapPort + kLapPortBytes - 1 || stopped_) return;
        stopped_ = !goes_on_(
            {checksum_, system_.cpu().counters.instructions, system_.engines().statistics()});
        if (stopped_) system_.host().request_stop(Ending::Halted);
    }

private:
    System& system_;
    const std::function<bool(const Lap&)>& goes_on_;
    u32 checksum_ = 0;
    bool stopped_ = false;
};

}  // namespace

void run_laps(Settings settings, const std::function<bool(const Lap&)>& goes_on) {
    settings.av.display = DisplayChoice::None;
    System system(std::move(settings));
    const LapPort port(system, goes_on);
    system.run_to_end();
    if (!port.has_stopped()) throw Error("the guest ended in the middle of a lap");
}

}  // namespace turbo86::bench
