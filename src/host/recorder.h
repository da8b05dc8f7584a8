#pragma once

#include <optional>

#include "host/display.h"
#include "host/options.h"
#include "host/wav_writer.h"

namespace turbo86 {

/// The files of --screenshot, --screen-text and --wav.
class Recorder {
public:
    /// Throws Error if one cannot be written.
    Recorder(const Peripherals& pc, const FrontEndOptions& options);

    /// Saves all that it can, then throws the first Error.
    void finish();

private:
    void save_screenshot();
    void save_text();
    void save_sound();

    Peripherals pc_;
    OutputFile screenshot_;
    OutputFile text_;
    std::optional<WavWriter> wav_;
};

}  // namespace turbo86
