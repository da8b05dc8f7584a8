#pragma once

#include <span>

#include "support/types.h"

namespace turbo86 {

/// The sample rate of the mixer's output, in frames a second.
constexpr u32 kAudioRate = 48000;

struct AudioFrame {
    i16 left = 0;
    i16 right = 0;

    bool operator==(const AudioFrame&) const = default;
};

/// Where the machine's sound goes: a file or a loudspeaker.
class AudioSink {
public:
    virtual ~AudioSink() = default;
    virtual void play(std::span<const AudioFrame> frames) = 0;
};

/// The tone generators of an OPL3. A program cannot read anything back from them, so a machine
/// whose sound is neither played nor recorded needs none.
class FmSynthesizer {
public:
    virtual ~FmSynthesizer() = default;
    /// The second bank's registers are at 100h to 1FFh.
    virtual void write(u16 reg, u8 value) = 0;
    virtual void generate(std::span<AudioFrame> frames) = 0;
};

}  // namespace turbo86
