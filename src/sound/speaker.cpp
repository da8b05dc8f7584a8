#include "sound/speaker.h"

#include <algorithm>

namespace turbo86 {
namespace {

constexpr float kSpeakerSwing = 12000;

}  // namespace

Speaker::Speaker(Pit& pit, Mixer& mixer) : mixer_(mixer) {
    mixer.add_source(*this);
    pit.on_speaker_change = [this](const SpeakerSignal& signal) {
        mixer_.advance();
        signal_ = signal;
    };
}

void Speaker::render(Nanoseconds from, Nanoseconds to) {
    steady_ = !signal_.enabled || signal_.counter.next_edge(pit_ticks_at(to)) == kNoPitEdge;
    if (!signal_.enabled) return;
    while (from < to) {
        const Nanoseconds end = std::min(to, Mixer::time_of_frame(Mixer::frame_at(from) + 1));
        const float level = kSpeakerSwing * static_cast<float>(signal_.mean_level(from, end));
        mixer_.add_line(from, end, {level, level}, {level, level});
        from = end;
    }
}

}  // namespace turbo86
