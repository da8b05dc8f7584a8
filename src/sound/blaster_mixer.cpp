#include "sound/blaster_mixer.h"

#include <algorithm>
#include <bit>

namespace turbo86 {
namespace {

struct MixerRegisters {
    u8 first;
    u8 count;
    u8 bits;
    u8 initial;
};

constexpr u8 kInitialVolume = 24;  // -14 dB, in steps of 2 dB.
constexpr unsigned kVolumeShift = 3;

constexpr MixerRegisters kMixerRegisters[] = {
    {0x0C, 1, 0xFF, 0},                               // The Pro's input control.
    {0x0E, 1, 0xFF, 0},                               // The Pro's output control.
    {0x30, 6, 0xF8, kInitialVolume << kVolumeShift},  // Master, voice and FM.
    {0x36, 5, 0xF8, 0},                               // CD, line and microphone.
    {0x3B, 1, 0xC0, 0},                               // PC speaker.
    {0x3C, 1, 0x1F, 0x1F},                            // Output switches.
    {0x3D, 1, 0x7F, 0x15},                            // Left input switches.
    {0x3E, 1, 0x7F, 0x0B},                            // Right input switches.
    {0x3F, 4, 0xC0, 0},                               // Input and output gains.
    {0x43, 1, 0x01, 0},                               // Automatic gain control.
    {0x44, 4, 0xF0, 0x80},                            // Treble and bass.
};

constexpr u8 kProMicrophone = 0x0A;
constexpr u8 kProStereo = 0x02;
constexpr std::array<unsigned, 4> kSelectableIrqs{9, 5, 7, 10};  // The slot's IRQ 2 is 9 on an AT.
constexpr u8 kIrqBits = 0x0F;
constexpr u8 kByteChannelBits = 0x0B;
constexpr u8 kWordChannelBits = 0xE0;

/// The Pro has one register for each pair of volumes, with four bits a side. Returns the SB16's
/// left register for such an index, or 0 for any other.
u8 pair_behind(u8 index) {
    switch (index) {
        case 0x04: return BlasterMixer::VoiceLeft;
        case 0x22: return BlasterMixer::MasterLeft;
        case 0x26: return BlasterMixer::FmLeft;
        case 0x28: return BlasterMixer::CdLeft;
        case 0x2E: return BlasterMixer::LineLeft;
        default: return 0;
    }
}

const MixerRegisters* find_mixer_register(u8 index) {
    const auto* found = std::ranges::find_if(kMixerRegisters, [&](const MixerRegisters& group) {
        return index >= group.first && index < group.first + group.count;
    });
    return found == std::end(kMixerRegisters) ? nullptr : found;
}

/// The volume after a reset counts as full scale, since a listener would have set the amplifier to
/// suit it.
float volume_gain(u8 value) {
    constexpr float kGainOfAStepDown = 0.79432823F;
    const int volume = value >> kVolumeShift;
    float gain = volume == 0 ? 0 : 1;
    for (int step = volume; step < kInitialVolume; ++step) gain *= kGainOfAStepDown;
    return gain;
}

}  // namespace

BlasterMixer::BlasterMixer() {
    registers_[IrqSelect] =
        1U << (std::ranges::find(kSelectableIrqs, kDefaultIrq) - kSelectableIrqs.begin());
    registers_[DmaSelect] = 1U << kDefaultByteChannel | 1U << kDefaultWordChannel;
    reset();
}

void BlasterMixer::reset() {
    for (const MixerRegisters& group : kMixerRegisters) {
        std::fill_n(&registers_[group.first], group.count, group.initial);
    }
}

u8 BlasterMixer::read(u8 index) const {
    if (const u8 pair = pair_behind(index)) {
        return (registers_[pair] & 0xF0) | registers_[pair + 1] >> 4;
    }
    if (index == kProMicrophone) return registers_[Microphone] >> 5;
    return index < registers_.size() ? registers_[index] : 0xFF;
}

void BlasterMixer::write(u8 index, u8 value) {
    constexpr u8 kHalfStep = 1U << kVolumeShift;
    if (const u8 pair = pair_behind(index)) {
        registers_[pair] = (value & 0xF0) | kHalfStep;
        registers_[pair + 1] = value << 4 | kHalfStep;
    } else if (const MixerRegisters* group = find_mixer_register(index)) {
        registers_[index] = value & group->bits;
    } else if (index == kProMicrophone) {
        registers_[Microphone] = value << 5 | kHalfStep;
    } else if (index == Reset) {
        reset();
    } else if (index == IrqSelect && (value & kIrqBits) != 0) {
        registers_[index] = value & kIrqBits;
    } else if (index == DmaSelect && (value & kByteChannelBits) != 0) {
        registers_[index] = value & (kByteChannelBits | kWordChannelBits);
    }
}

Stereo BlasterMixer::gain(Register source) const {
    return {volume_gain(registers_[source]) * volume_gain(registers_[MasterLeft]),
            volume_gain(registers_[source + 1]) * volume_gain(registers_[MasterLeft + 1])};
}

bool BlasterMixer::is_pro_stereo() const {
    return (registers_[ProOutputControl] & kProStereo) != 0;
}

unsigned BlasterMixer::irq() const {
    return kSelectableIrqs[std::countr_zero(registers_[IrqSelect])];
}

unsigned BlasterMixer::byte_channel() const { return std::countr_zero(registers_[DmaSelect]); }

unsigned BlasterMixer::word_channel() const {
    const u8 selected = registers_[DmaSelect] & kWordChannelBits;
    return selected != 0 ? std::countr_zero(selected) : byte_channel();
}

}  // namespace turbo86
