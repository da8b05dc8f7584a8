#include "host/wav_writer.h"

#include <algorithm>
#include <array>

#include "support/error.h"

namespace turbo86 {
namespace {

struct WavHeader {
    using Tag = std::array<char, 4>;

    Tag riff{'R', 'I', 'F', 'F'};
    u32 riff_bytes = 0;
    Tag wave{'W', 'A', 'V', 'E'};
    Tag format{'f', 'm', 't', ' '};
    u32 format_bytes = 16;
    u16 encoding = 1;  // PCM
    u16 channels = 2;
    u32 frames_per_second = kAudioRate;
    u32 bytes_per_second = kAudioRate * sizeof(AudioFrame);
    u16 bytes_per_frame = sizeof(AudioFrame);
    u16 bits_per_sample = 16;
    Tag data{'d', 'a', 't', 'a'};
    u32 data_bytes = 0;
};

constexpr u64 kMaxWavBytes =
    (u32{0xFFFFFFFF} - sizeof(WavHeader)) / sizeof(AudioFrame) * sizeof(AudioFrame);

constexpr std::size_t kWavBufferBytes = 256 * kKiB;

std::string wav_header(u32 data_bytes) {
    WavHeader header;
    header.riff_bytes = sizeof header - offsetof(WavHeader, wave) + data_bytes;
    header.data_bytes = data_bytes;
    return {reinterpret_cast<const char*>(&header), sizeof header};
}

}  // namespace

WavWriter::WavWriter(std::string path, FilesInUse* in_use)
    : file_(std::move(path), in_use), buffer_(wav_header(kMaxWavBytes)) {}

void WavWriter::play(std::span<const AudioFrame> frames) {
    const u64 room = kMaxWavBytes - std::min(offered_bytes_, kMaxWavBytes);
    buffer_.append(reinterpret_cast<const char*>(frames.data()),
                   std::min<u64>(frames.size_bytes(), room));
    offered_bytes_ += frames.size_bytes();
    if (buffer_.size() >= kWavBufferBytes) write_buffer();
}

void WavWriter::finish() {
    write_buffer();
    if (failure_) std::rethrow_exception(failure_);
    file_.overwrite_start(wav_header(std::min(offered_bytes_, kMaxWavBytes)));
    file_.commit();
    if (offered_bytes_ > kMaxWavBytes) throw Error("the recording was cut: WAV ends at 4 GiB");
}

void WavWriter::write_buffer() {
    try {
        if (!failure_) file_.append(buffer_);
    } catch (const Error&) {
        failure_ = std::current_exception();
    }
    buffer_.clear();
}

}  // namespace turbo86
