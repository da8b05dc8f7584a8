#pragma once

#include <vector>

#include "sound/mixer.h"

namespace turbo86 {

/// A digital-to-analogue converter: turns samples, each with its time, into a signal.
class SampleDac {
public:
    explicit SampleDac(Mixer& mixer) : mixer_(mixer) {}

    /// From `time` on, the output moves to `level`, and takes `glide` to get there. A glide of one
    /// sample period stands in for the card's low-pass filter. Times must not go back.
    void put(Nanoseconds time, Stereo level, Nanoseconds glide);
    void set_gain(Stereo gain) { gain_ = gain; }

    void render(Nanoseconds from, Nanoseconds to);
    bool is_steady() const { return queue_.empty(); }

private:
    struct LevelChange {
        Nanoseconds time = 0;
        Nanoseconds glide = 0;
        Stereo level;
    };

    Stereo level_at(Nanoseconds time) const;
    void draw(Nanoseconds from, Nanoseconds to);

    Mixer& mixer_;
    Stereo gain_{1, 1};
    Stereo level_before_;
    LevelChange current_;
    std::vector<LevelChange> queue_;
};

}  // namespace turbo86
