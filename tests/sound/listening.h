#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "sound/audio.h"

namespace turbo86::test {

/// One channel of a stretch of sound.
struct Signal {
    std::vector<int> samples;

    int peak() const {
        int most = 0;
        for (const int sample : samples) most = std::max(most, std::abs(sample));
        return most;
    }

    /// Returns the pitch in hertz, from the times at which the signal swings upwards, or 0 if it
    /// never does.
    double pitch() const {
        const int threshold = peak() / 3;
        std::vector<std::size_t> rises;
        bool is_low = false;
        for (std::size_t i = 0; i < samples.size(); ++i) {
            if (is_low && samples[i] > threshold) rises.push_back(i);
            if (std::abs(samples[i]) > threshold) is_low = samples[i] < 0;
        }
        if (rises.size() < 2) return 0;
        return static_cast<double>(rises.size() - 1) * kAudioRate /
               static_cast<double>(rises.back() - rises.front());
    }
};

class CapturedAudio final : public AudioSink {
public:
    void play(std::span<const AudioFrame> more) override {
        frames.insert(frames.end(), more.begin(), more.end());
    }

    double seconds() const { return static_cast<double>(frames.size()) / kAudioRate; }
    Signal left(double from, double to) const { return channel(&AudioFrame::left, from, to); }
    Signal right(double from, double to) const { return channel(&AudioFrame::right, from, to); }

    std::vector<AudioFrame> frames;

private:
    Signal channel(i16 AudioFrame::*side, double from, double to) const {
        Signal signal;
        for (long i = std::lround(from * kAudioRate); i < std::lround(to * kAudioRate); ++i) {
            signal.samples.push_back(frames.at(i).*side);
        }
        return signal;
    }
};

}  // namespace turbo86::test
