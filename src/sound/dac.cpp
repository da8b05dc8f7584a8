#include "sound/dac.h"

#include <algorithm>

namespace turbo86 {

void SampleDac::put(Nanoseconds time, Stereo level, Nanoseconds glide) {
    if (mixer_.is_heard()) queue_.push_back({time, glide, level});
}

void SampleDac::render(Nanoseconds from, Nanoseconds to) {
    auto step = queue_.begin();
    for (; step != queue_.end() && step->time < to; ++step) {
        draw(from, step->time);
        from = std::max(from, step->time);
        level_before_ = level_at(step->time);
        current_ = *step;
    }
    queue_.erase(queue_.begin(), step);
    draw(from, to);
}

Stereo SampleDac::level_at(Nanoseconds time) const {
    if (time >= current_.time + current_.glide) return current_.level;
    if (time <= current_.time) return level_before_;
    const float part =
        static_cast<float>(time - current_.time) / static_cast<float>(current_.glide);
    return level_before_ + (current_.level - level_before_) * part;
}

void SampleDac::draw(Nanoseconds from, Nanoseconds to) {
    if (from >= to) return;
    const Nanoseconds arrival = std::clamp(current_.time + current_.glide, from, to);
    mixer_.add_line(from, arrival, level_at(from) * gain_, level_at(arrival) * gain_);
    mixer_.add_line(arrival, to, current_.level * gain_, current_.level * gain_);
}

}  // namespace turbo86
