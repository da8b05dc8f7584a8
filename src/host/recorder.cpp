#include "host/recorder.h"

#include "host/glyphs.h"
#include "host/png_image.h"
#include "sound/mixer.h"
#include "support/error.h"

namespace turbo86 {

Recorder::Recorder(const Peripherals& pc, const FrontEndOptions& options)
    : pc_(pc), screenshot_(options.screenshot), text_(options.screen_text) {
    if (!options.wav.empty()) pc.mixer.add_sink(wav_.emplace(options.wav));
}

void Recorder::finish() {
    std::exception_ptr failure;
    for (const auto save :
         {&Recorder::save_sound, &Recorder::save_screenshot, &Recorder::save_text}) {
        try {
            (this->*save)();
        } catch (const Error&) {
            if (!failure) failure = std::current_exception();
        }
    }
    if (failure) std::rethrow_exception(failure);
}

void Recorder::save_screenshot() {
    if (!screenshot_.is_wanted()) return;
    Frame frame;
    pc_.render(frame, Vga::Blinking::AlwaysShown);
    screenshot_.write(encode_png(frame));
}

void Recorder::save_text() {
    if (!text_.is_wanted()) return;
    Vga& vga = pc_.board.vga;
    if (!vga.is_text()) pc_.bus.notices.once("--screen-text is empty: the screen shows graphics");
    text_.write(vga.is_text() ? plain_text(vga.text_screen()) : "");
}

void Recorder::save_sound() {
    if (!wav_) return;
    pc_.mixer.flush();
    pc_.mixer.remove_sink(*wav_);
    wav_->finish();
}

}  // namespace turbo86
