#pragma once

#include <array>

#include "sound/mixer.h"

namespace turbo86 {

/// The registers of the Sound Blaster 16's mixer chip, the CT1745.
class BlasterMixer {
public:
    enum Register : u8 {
        Reset = 0x00,
        ProOutputControl = 0x0E,
        MasterLeft = 0x30,
        VoiceLeft = 0x32,
        FmLeft = 0x34,
        CdLeft = 0x36,
        LineLeft = 0x38,
        Microphone = 0x3A,
        IrqSelect = 0x80,
        DmaSelect = 0x81,
        IrqStatus = 0x82,  ///< SoundBlaster handles this register itself.
    };

    static constexpr unsigned kDefaultIrq = 7;
    static constexpr unsigned kDefaultByteChannel = 1;
    static constexpr unsigned kDefaultWordChannel = 5;

    BlasterMixer();

    u8 read(u8 index) const;
    void write(u8 index, u8 value);

    /// Returns the gain of VoiceLeft or FmLeft, including the master volume.
    Stereo gain(Register source) const;
    /// The Sound Blaster Pro's switch, by which the older 8-bit commands play stereo.
    bool is_pro_stereo() const;

    unsigned irq() const;
    unsigned byte_channel() const;
    /// Where no 16-bit channel is selected, words go through the 8-bit one.
    unsigned word_channel() const;

private:
    void reset();

    std::array<u8, IrqStatus> registers_{};
};

}  // namespace turbo86
