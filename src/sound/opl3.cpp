#include "sound/opl3.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

namespace turbo86 {
namespace {

enum OplRegister : u16 {
    Timer1Preset = 0x02,
    Timer2Preset = 0x03,
    TimerControl = 0x04,
    FirstKeyOn = 0xB0,
    Rhythm = 0xBD,
    SecondBank = 0x100,
    Opl3Mode = 0x105,
};

constexpr u8 kOplDataPortBit = 1;
constexpr u8 kOplBankPortBit = 2;
constexpr u8 kOplInterrupt = 0x80;  // Set in the status; clears it in the control register.
constexpr u8 kKeyOn = 0x20;
constexpr u8 kRhythmMode = 0x20;
constexpr u8 kDrumKeys = 0x1F;
constexpr unsigned kChannelsPerBank = 9;

/// The minimum time of an access to an 8-bit ISA card.
constexpr Nanoseconds kIsaCycle = kMicrosecond;

/// One operator reaches an eighth of full scale, which is faint beside sampled sound.
constexpr float kFmLevel = 2;

/// An operator that has died away still gives 0 or -1, so silence is not all zeros.
constexpr int kNoiseFloor = 48;
constexpr u32 kFramesUntilRest = kAudioRate / 2;

bool is_key_register(u16 reg) {
    const u8 low = static_cast<u8>(reg);
    return (low >= FirstKeyOn && low < FirstKeyOn + kChannelsPerBank) || reg == Rhythm;
}

bool is_audible(AudioFrame frame) {
    return std::abs(frame.left) > kNoiseFloor || std::abs(frame.right) > kNoiseFloor;
}

}  // namespace

Opl3::Opl3(const Scheduler& scheduler, Mixer& mixer)
    : scheduler_(scheduler),
      mixer_(mixer),
      timers_{{{.step = 80 * kMicrosecond, .flag = 0x40, .start_bit = 0x01},
               {.step = 320 * kMicrosecond, .flag = 0x20, .start_bit = 0x02}}} {
    mixer.add_source(*this);
}

void Opl3::set_gain(Stereo gain) {
    mixer_.advance();
    gain_ = gain;
}

u8 Opl3::read_port(u16 port) {
    run_timers(begin_access());
    if (port % kPortCount != 0) return 0xFF;
    return flags_ != 0 ? flags_ | kOplInterrupt : 0;
}

void Opl3::write_port(u16 port, u8 value) {
    const Nanoseconds now = begin_access();
    if ((port & kOplDataPortBit) == 0) {
        // Until OPL3 mode is on, the second bank mirrors the first but for the register of that
        // mode.
        const bool second = (port & kOplBankPortBit) != 0 &&
                            ((registers_[Opl3Mode] & 1) != 0 || (SecondBank | value) == Opl3Mode);
        address_ = second ? SecondBank | value : value;
        return;
    }
    run_timers(now);
    switch (address_) {
        case Timer1Preset: timers_[0].preset = value; break;
        case Timer2Preset: timers_[1].preset = value; break;
        case TimerControl: control_timers(value, now); break;
        default: write_tone_register(address_, value);
    }
}

/// Programs detect the card by starting the 80 us timer and reading a port 100 times or so. Our
/// port accesses are much faster than the ISA bus, so each advances the timers by at least
/// kIsaCycle.
Nanoseconds Opl3::begin_access() {
    const Nanoseconds now = scheduler_.now();
    bus_time_ += std::max(now - std::exchange(last_access_, now), kIsaCycle);
    return bus_time_;
}

void Opl3::run_timers(Nanoseconds now) {
    for (IntervalTimer& timer : timers_) {
        if (timer.overflow > now) continue;
        if (!timer.masked) flags_ |= timer.flag;
        timer.overflow += ((now - timer.overflow) / timer.period() + 1) * timer.period();
    }
}

void Opl3::control_timers(u8 value, Nanoseconds now) {
    if ((value & kOplInterrupt) != 0) {
        flags_ = 0;
        return;
    }
    for (IntervalTimer& timer : timers_) {
        timer.masked = (value & timer.flag) != 0;
        if (timer.masked) flags_ &= ~timer.flag;
        if ((value & timer.start_bit) == 0) {
            timer.overflow = kNever;
        } else if (timer.overflow == kNever) {
            timer.overflow = now + timer.period();
        }
    }
}

void Opl3::write_tone_register(u16 reg, u8 value) {
    mixer_.advance();
    registers_[reg] = value;
    if (is_key_register(reg)) quiet_frames_ = 0;
    if (synthesizer_) synthesizer_->write(reg, value);
}

bool Opl3::is_any_key_on() const {
    for (const u16 bank : {u16{0}, u16{SecondBank}}) {
        for (unsigned channel = 0; channel < kChannelsPerBank; ++channel) {
            if ((registers_[bank + FirstKeyOn + channel] & kKeyOn) != 0) return true;
        }
    }
    return (registers_[Rhythm] & kRhythmMode) != 0 && (registers_[Rhythm] & kDrumKeys) != 0;
}

/// Creates the synthesizer and replays the registers into it: first the mode, which governs what
/// the others mean, and last the keys.
void Opl3::start_synthesizer() {
    synthesizer_ = std::exchange(factory_, nullptr)();
    if (!synthesizer_) return;
    synthesizer_->write(Opl3Mode, registers_[Opl3Mode]);
    for (const bool keys : {false, true}) {
        for (u16 reg = 0; reg < kRegisterCount; ++reg) {
            if (is_key_register(reg) == keys && reg != Opl3Mode && registers_[reg] != 0) {
                synthesizer_->write(reg, registers_[reg]);
            }
        }
    }
}

bool Opl3::is_steady() const {
    if (!synthesizer_) return !factory_ || !is_any_key_on();
    return quiet_frames_ >= kFramesUntilRest;
}

void Opl3::render(Nanoseconds from, Nanoseconds to) {
    if (is_steady()) return;
    if (!synthesizer_) start_synthesizer();
    if (!synthesizer_) return;
    frames_.resize(Mixer::frame_at(to) - Mixer::frame_at(from));
    synthesizer_->generate(frames_);
    mixer_.add_frames(frames_, gain_ * kFmLevel);
    const bool quiet = !is_any_key_on() && std::ranges::none_of(frames_, is_audible);
    quiet_frames_ = quiet ? quiet_frames_ + frames_.size() : 0;
}

}  // namespace turbo86
