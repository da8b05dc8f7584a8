#include "host/capture_files.h"

#include "host/glyphs.h"
#include "host/png_image.h"
#include "sound/mixer.h"
#include "support/error.h"

namespace turbo86 {

CaptureFiles::CaptureFiles(const Peripherals& pc, const FrontEndOptions& options,
                           FilesInUse* in_use)
    : pc_(pc), screenshot_(options.screenshot, in_use), text_(options.screen_text, in_use) {
    if (!options.wav.empty()) pc.mixer.add_sink(wav_.emplace(options.wav, in_use));
}

void CaptureFiles::finish() {
    std::exception_ptr failure;
    for (const auto save :
         {&CaptureFiles::save_sound, &CaptureFiles::save_screenshot, &CaptureFiles::save_text}) {
        try {
            (this->*save)();
        } catch (const Error&) {
            if (!failure) failure = std::current_exception();
        }
    }
    if (failure) std::rethrow_exception(failure);
}

void CaptureFiles::save_screenshot() {
    if (!screenshot_.is_wanted()) return;
    Frame frame;
    pc_.render(frame, Vga::Blinking::AlwaysShown);
    screenshot_.save(encode_png(frame));
}

void CaptureFiles::save_text() {
    if (!text_.is_wanted()) return;
    Vga& vga = pc_.board.vga;
    if (!vga.is_text()) pc_.bus.notices.once("--screen-text is empty: the screen shows graphics");
    text_.save(vga.is_text() ? plain_text(vga.text_screen()) : "");
}

void CaptureFiles::save_sound() {
    if (!wav_) return;
    pc_.mixer.flush();
    pc_.mixer.remove_sink(*wav_);
    wav_->finish();
}

}  // namespace turbo86
