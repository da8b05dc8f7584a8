#pragma once

#include <array>
#include <functional>
#include <memory>

#include "bus/ports.h"
#include "sound/mixer.h"

namespace turbo86 {

/// The Yamaha YMF262, which also answers as the AdLib's YM3812. It decodes two address lines: the
/// first bank's address and data, then the second's.
class Opl3 final : public PortDevice, private SoundSource {
public:
    static constexpr u16 kAdLibPort = 0x388;
    static constexpr unsigned kPortCount = 4;

    /// The factory is called once, when a note is first heard. If it returns null, the chip stays
    /// silent.
    using SynthesizerFactory = std::function<std::unique_ptr<FmSynthesizer>()>;

    Opl3(const Scheduler& scheduler, Mixer& mixer);

    void set_synthesizer(SynthesizerFactory factory) { factory_ = std::move(factory); }
    void set_gain(Stereo gain);

    u8 read_port(u16 port) override;
    void write_port(u16 port, u8 value) override;

private:
    static constexpr u16 kRegisterCount = 0x200;

    /// Counts up from a preset, and reloads it on overflow.
    struct IntervalTimer {
        Nanoseconds step;
        u8 flag;  ///< Its bit in the status, and its mask bit in the control register.
        u8 start_bit;
        u8 preset = 0;
        bool masked = false;
        Nanoseconds overflow = kNever;

        Nanoseconds period() const { return (256 - preset) * step; }
    };

    void render(Nanoseconds from, Nanoseconds to) override;
    bool is_steady() const override;

    Nanoseconds begin_access();
    void run_timers(Nanoseconds now);
    void control_timers(u8 value, Nanoseconds now);
    void write_tone_register(u16 reg, u8 value);
    bool is_any_key_on() const;
    void start_synthesizer();

    const Scheduler& scheduler_;
    Mixer& mixer_;
    u16 address_ = 0;
    std::array<u8, kRegisterCount> registers_{};
    std::array<IntervalTimer, 2> timers_;
    u8 flags_ = 0;
    Nanoseconds last_access_ = 0;
    Nanoseconds bus_time_ = 0;

    SynthesizerFactory factory_;
    std::unique_ptr<FmSynthesizer> synthesizer_;
    Stereo gain_{1, 1};
    u32 quiet_frames_ = 0;
    std::vector<AudioFrame> frames_;
};

}  // namespace turbo86
