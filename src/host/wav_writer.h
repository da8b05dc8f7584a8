#pragma once

#include <exception>

#include "sound/audio.h"
#include "support/output_file.h"

namespace turbo86 {

/// Records 16-bit stereo PCM. Until finish(), and on a pipe, the header gives the greatest length,
/// which players take for "up to the end".
class WavWriter final : public AudioSink {
public:
    /// Throws Error if the file cannot be written.
    WavWriter(std::string path, FilesInUse* in_use);

    void play(std::span<const AudioFrame> frames) override;
    /// Throws Error if the file could not be written, or had to be cut at the format's 4 GiB.
    void finish();

private:
    void write_buffer();

    OutputFile file_;
    std::string buffer_;
    u64 offered_bytes_ = 0;
    std::exception_ptr failure_;  // Kept for the end, since play() is called from emitted code.
};

}  // namespace turbo86
