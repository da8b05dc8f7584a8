#pragma once

#include "sound/mixer.h"
#include "support/notices.h"

namespace turbo86 {

struct Sdl;

/// Plays the mixer's output through SDL. The device is opened by the first sound.
class Loudspeaker final : private AudioSink {
public:
    Loudspeaker(const Sdl& sdl, Mixer& mixer, Notices& notices);
    Loudspeaker(const Loudspeaker&) = delete;
    Loudspeaker& operator=(const Loudspeaker&) = delete;
    ~Loudspeaker() override;

    /// Tops the device's queue up. True while there is sound, when it must be called again
    /// within a few tens of milliseconds.
    bool feed();

private:
    void play(std::span<const AudioFrame> frames) override;
    void open_device();

    const Sdl& sdl_;
    Mixer& mixer_;
    Notices& notices_;
    u32 device_ = 0;
    bool has_tried_device_ = false;
    std::vector<AudioFrame> frames_;
};

}  // namespace turbo86
