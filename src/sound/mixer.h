#pragma once

#include <vector>

#include "bus/scheduler.h"
#include "sound/audio.h"

namespace turbo86 {

/// A signal on the two channels, on the scale of a 16-bit sample. Also a gain for each.
struct Stereo {
    float left = 0;
    float right = 0;

    Stereo operator+(Stereo other) const { return {left + other.left, right + other.right}; }
    Stereo operator-(Stereo other) const { return {left - other.left, right - other.right}; }
    Stereo operator*(Stereo gain) const { return {left * gain.left, right * gain.right}; }
    Stereo operator*(float gain) const { return {left * gain, right * gain}; }
    bool operator==(const Stereo&) const = default;
};

/// A device that makes sound. It calls Mixer::advance() before anything changes that sound.
class SoundSource {
public:
    virtual ~SoundSource() = default;
    /// Adds its signal for a stretch of guest time to the mixer.
    virtual void render(Nanoseconds from, Nanoseconds to) = 0;
    /// Whether its signal will stay as it is until the program does something.
    virtual bool is_steady() const = 0;

    // A source that works in batches overrides these two, to tell the mixer how far it has got.
    virtual void catch_up() {}
    virtual Nanoseconds known_until() const { return kNever; }
};

/// Sums the sources in guest time. It has no timer and does nothing while it has no sink, so a
/// program runs the same way whether or not it is heard.
class Mixer {
public:
    /// A longer silence is cut to this, since an idle guest's time can pass at any speed.
    static constexpr Nanoseconds kLongestSilence = 10 * kSecond;

    explicit Mixer(const Scheduler& scheduler) : scheduler_(scheduler) {}

    void add_source(SoundSource& source) { sources_.push_back(&source); }
    void add_sink(AudioSink& sink);
    void remove_sink(AudioSink& sink) { std::erase(sinks_, &sink); }
    bool is_heard() const { return !sinks_.empty(); }

    /// Renders up to the present. Devices call this. The sinks may get the result later.
    void advance();
    /// Gives the sinks all that is known, and changes nothing for the guest. Front ends call this.
    void flush();

    // SoundSource::render() calls the next two, with times inside its stretch.

    /// Adds a straight line. A frame gets the mean over its own time, so that an edge between two
    /// frames keeps its place.
    void add_line(Nanoseconds from, Nanoseconds to, Stereo start, Stereo end);
    /// Adds finished frames, the first of them at frame_at(from).
    void add_frames(std::span<const AudioFrame> frames, Stereo gain);
    static u64 frame_at(Nanoseconds time);
    /// The first moment at which frame_at() gives `frame`.
    static Nanoseconds time_of_frame(u64 frame);

private:
    void render_until(Nanoseconds time);
    void render_stretch(Nanoseconds time);
    void emit(Stereo sum);
    bool has_been_silent_for_long() const;
    void deliver();

    const Scheduler& scheduler_;
    std::vector<SoundSource*> sources_;
    std::vector<AudioSink*> sinks_;
    Nanoseconds rendered_ = 0;
    std::vector<Stereo> sums_;  // Starts at frame_at(rendered_), which is partly summed.
    Stereo offset_;             // The DC part, which the coupling capacitors keep out.
    u64 silent_frames_ = 0;
    std::vector<AudioFrame> finished_;
};

}  // namespace turbo86
