#include "host/window/loudspeaker.h"

#include <algorithm>
#include <utility>

#include "host/window/sdl.h"

namespace turbo86 {
namespace {

constexpr std::size_t kFramesPerMillisecond = kAudioRate / 1000;
constexpr u16 kDeviceFrames = 512;
/// The silence that is queued first when the queue has run dry, to cover the time until the next
/// feed.
constexpr std::size_t kCushionFrames = 50 * kFramesPerMillisecond;
/// When this much is queued, further sound is dropped, so that the delay does not grow.
constexpr std::size_t kMaxQueuedFrames = 200 * kFramesPerMillisecond;

}  // namespace

Loudspeaker::Loudspeaker(const Sdl& sdl, Mixer& mixer, Notices& notices)
    : sdl_(sdl), mixer_(mixer), notices_(notices) {
    mixer.add_sink(*this);
}

Loudspeaker::~Loudspeaker() {
    mixer_.remove_sink(*this);
    if (device_ == 0) return;
    sdl_.SDL_CloseAudioDevice(device_);
    sdl_.SDL_QuitSubSystem(SDL_INIT_AUDIO);
}

void Loudspeaker::play(std::span<const AudioFrame> frames) {
    if (frames_.size() > kMaxQueuedFrames) return;
    frames_.insert(frames_.end(), frames.begin(), frames.end());
}

bool Loudspeaker::feed() {
    mixer_.flush();
    const auto is_sound = [](AudioFrame frame) { return frame != AudioFrame{}; };
    const bool has_sound = std::ranges::any_of(frames_, is_sound);
    if (has_sound && !std::exchange(has_tried_device_, true)) open_device();
    if (device_ != 0) {
        const std::size_t queued = sdl_.SDL_GetQueuedAudioSize(device_) / sizeof(AudioFrame);
        if (queued == 0) frames_.insert(frames_.begin(), kCushionFrames, {});
        // A backlog is dropped during silence, where nobody hears the gap.
        if (queued < (has_sound ? kMaxQueuedFrames : kCushionFrames)) {
            sdl_.SDL_QueueAudio(device_, frames_.data(), frames_.size() * sizeof(AudioFrame));
        }
    }
    frames_.clear();
    return has_sound && device_ != 0;
}

void Loudspeaker::open_device() {
    SDL_AudioSpec format{};
    format.freq = kAudioRate;
    format.format = AUDIO_S16SYS;
    format.channels = 2;
    format.samples = kDeviceFrames;
    if (sdl_.SDL_InitSubSystem(SDL_INIT_AUDIO) == 0) {
        device_ = sdl_.SDL_OpenAudioDevice(nullptr, 0, &format, nullptr, 0);
    }
    if (device_ == 0) return notices_.once(std::string("no sound: ") + sdl_.SDL_GetError());
    sdl_.SDL_PauseAudioDevice(device_, 0);
}

}  // namespace turbo86
