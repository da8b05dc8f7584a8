#include "sound/mixer.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace turbo86 {
namespace {

// A unit of time of which both a nanosecond and a frame are whole multiples.
constexpr u64 kUnitsPerNanosecond = kAudioRate / std::gcd(kSecond, u64{kAudioRate});
constexpr u64 kUnitsPerFrame = kSecond / std::gcd(kSecond, u64{kAudioRate});

/// The most that is rendered at once. It is a whole number of frames.
constexpr Nanoseconds kLongestStretch = 10 * kMillisecond;
constexpr std::size_t kFramesPerDelivery = 1024;
/// The coefficient of a high-pass filter at about 8 Hz.
constexpr float kOffsetFollowing = 1.0F / 1024;

i16 to_sample(float level) { return static_cast<i16>(std::clamp(level, -32768.0F, 32767.0F)); }

/// Moves the DC offset towards `level`. It snaps to it at the end, to avoid slow subnormal numbers.
float follow(float offset, float level) {
    const float gap = level - offset;
    return std::abs(gap) < 1 ? level : offset + gap * kOffsetFollowing;
}

}  // namespace

u64 Mixer::frame_at(Nanoseconds time) { return time * kUnitsPerNanosecond / kUnitsPerFrame; }

Nanoseconds Mixer::time_of_frame(u64 frame) {
    return (frame * kUnitsPerFrame + kUnitsPerNanosecond - 1) / kUnitsPerNanosecond;
}

void Mixer::add_sink(AudioSink& sink) {
    flush();
    if (!is_heard()) rendered_ = scheduler_.now();
    sums_.resize(frame_at(kLongestStretch) + 2);
    sinks_.push_back(&sink);
}

void Mixer::advance() {
    for (SoundSource* source : sources_) source->catch_up();
    if (is_heard()) render_until(scheduler_.now());
}

void Mixer::flush() {
    if (!is_heard()) return;
    Nanoseconds end = scheduler_.now();
    for (const SoundSource* source : sources_) end = std::min(end, source->known_until());
    render_until(end);
    deliver();
}

void Mixer::add_line(Nanoseconds from, Nanoseconds to, Stereo start, Stereo end) {
    if (from >= to || (start == Stereo{} && end == Stereo{})) return;
    const u64 origin = frame_at(rendered_) * kUnitsPerFrame;
    const u64 first = from * kUnitsPerNanosecond - origin;
    const u64 last = to * kUnitsPerNanosecond - origin;
    const Stereo slope = (end - start) * (1.0F / static_cast<float>(last - first));
    for (u64 at = first; at < last;) {
        const u64 frame = at / kUnitsPerFrame;
        const u64 length = std::min(last, (frame + 1) * kUnitsPerFrame) - at;
        const u64 middle = at - first + length / 2;
        const Stereo mean = start + slope * static_cast<float>(middle);
        sums_[frame] = sums_[frame] + mean * (static_cast<float>(length) / kUnitsPerFrame);
        at += length;
    }
}

void Mixer::add_frames(std::span<const AudioFrame> frames, Stereo gain) {
    for (std::size_t i = 0; i < frames.size(); ++i) {
        const Stereo level{static_cast<float>(frames[i].left), static_cast<float>(frames[i].right)};
        sums_[i] = sums_[i] + level * gain;
    }
}

void Mixer::render_until(Nanoseconds time) {
    while (rendered_ < time) {
        render_stretch(std::min(time, rendered_ + kLongestStretch));
        // Silence is skipped only after a stretch, since a source may have been changed just before
        // it.
        if (has_been_silent_for_long()) {
            rendered_ += (time - rendered_) / kLongestStretch * kLongestStretch;
        }
        if (finished_.size() >= kFramesPerDelivery) deliver();
    }
}

void Mixer::render_stretch(Nanoseconds time) {
    for (SoundSource* source : sources_) source->render(rendered_, time);
    const u64 complete = frame_at(time) - frame_at(rendered_);
    for (u64 i = 0; i < complete; ++i) emit(std::exchange(sums_[i], {}));
    std::swap(sums_[0], sums_[complete]);
    rendered_ = time;
}

void Mixer::emit(Stereo sum) {
    offset_ = {follow(offset_.left, sum.left), follow(offset_.right, sum.right)};
    const AudioFrame frame{to_sample(sum.left - offset_.left),
                           to_sample(sum.right - offset_.right)};
    silent_frames_ = frame == AudioFrame{} ? silent_frames_ + 1 : 0;
    if (silent_frames_ <= frame_at(kLongestSilence)) finished_.push_back(frame);
}

bool Mixer::has_been_silent_for_long() const {
    return silent_frames_ >= frame_at(kLongestSilence) &&
           std::ranges::all_of(sources_, &SoundSource::is_steady);
}

void Mixer::deliver() {
    if (finished_.empty()) return;
    for (AudioSink* sink : sinks_) sink->play(finished_);
    finished_.clear();
}

}  // namespace turbo86
