#pragma once

#include <optional>

#include "host/display.h"
#include "host/options.h"
#include "host/wav_writer.h"

namespace turbo86 {

/// The files of --screenshot, --screen-text and --wav.
class CaptureFiles {
public:
    /// Throws Error if one of the files cannot be written.
    CaptureFiles(const Peripherals& pc, const FrontEndOptions& options, FilesInUse* in_use);

    /// Saves every file that it can, then throws the first Error.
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
