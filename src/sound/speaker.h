#pragma once

#include "devices/pit.h"
#include "sound/mixer.h"

namespace turbo86 {

/// The PC speaker. Each frame is the mean of the line over its time, so one method renders tones,
/// toggled bits and pulse-width modulation.
class Speaker final : private SoundSource {
public:
    Speaker(Pit& pit, Mixer& mixer);

private:
    void render(Nanoseconds from, Nanoseconds to) override;
    bool is_steady() const override { return steady_; }

    Mixer& mixer_;
    SpeakerSignal signal_;
    bool steady_ = true;
};

}  // namespace turbo86
