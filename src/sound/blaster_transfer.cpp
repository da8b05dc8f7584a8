#include "sound/blaster_transfer.h"

#include <algorithm>
#include <array>
#include <utility>

namespace turbo86 {
namespace {

constexpr u64 kPicosecondsPerNanosecond = 1000;

/// Programs refill a buffer just behind the place that is playing, so batches must be short.
constexpr Nanoseconds kBatchInterval = 4 * kMillisecond;
/// If the host stalls for longer than this, the transfer resumes where it was instead of catching
/// up.
constexpr Nanoseconds kLongestBacklog = 250 * kMillisecond;
constexpr u32 kBatchUnits = 256;

/// The widths of the codes in a byte, from the top.
std::span<const u8> code_widths(SampleEncoding encoding) {
    static constexpr u8 kPlain[] = {8};
    static constexpr u8 kFour[] = {4, 4};
    static constexpr u8 kThree[] = {3, 3, 2};
    static constexpr u8 kTwo[] = {2, 2, 2, 2};
    switch (encoding) {
        case SampleEncoding::Adpcm4: return kFour;
        case SampleEncoding::Adpcm3: return kThree;
        case SampleEncoding::Adpcm2: return kTwo;
        default: return kPlain;
    }
}

i16 from_unsigned_byte(int byte) { return static_cast<i16>((byte - 0x80) * 0x100); }

}  // namespace

BlasterTransfer::BlasterTransfer(Scheduler& scheduler, Dma& dma, const BlasterMixer& settings,
                                 Mixer& mixer, SampleDac& dac)
    : scheduler_(scheduler),
      dma_(dma),
      settings_(settings),
      mixer_(mixer),
      dac_(dac),
      timer_(scheduler, [this] {
          mixer_.advance();  // This calls catch_up().
          schedule();
      }) {
    for (const unsigned number : {0, 1, 3, 5, 6, 7}) {
        DmaChannel& selectable = dma.channel(number);
        selectable.on_inspected = [this] { catch_up(); };
        selectable.on_unmasked = [this, &selectable] {
            if (&selectable == &channel() && format_.kind != TransferKind::Silence) restart_clock();
        };
    }
}

void BlasterTransfer::start(const TransferFormat& format, u32 units, Picoseconds sample_period) {
    catch_up();
    format_ = format;
    block_units_ = units_left_ = units;
    sample_period_ = sample_period;
    paused_ = false;
    left_sample_.reset();
    restart_clock();
}

void BlasterTransfer::set_sample_period(Picoseconds sample_period) {
    catch_up();
    sample_period_ = sample_period;
    restart_clock();
}

void BlasterTransfer::set_paused(bool paused) {
    catch_up();
    if (std::exchange(paused_, paused) != paused) restart_clock();
}

void BlasterTransfer::set_repeating(bool repeats) {
    catch_up();
    format_.repeats = repeats;
}

void BlasterTransfer::stop() {
    catch_up();
    units_left_ = 0;
    schedule();
}

DmaChannel& BlasterTransfer::channel() const {
    return dma_.channel(moves_words() ? settings_.word_channel() : settings_.byte_channel());
}

bool BlasterTransfer::can_move() const {
    return is_running() && (format_.kind == TransferKind::Silence || !channel().is_masked());
}

BlasterTransfer::Picoseconds BlasterTransfer::unit_period() const {
    return sample_period_ * code_widths(format_.encoding).size();
}

void BlasterTransfer::restart_clock() {
    moved_until_ = scheduler_.now();
    moved_until_fraction_ = 0;
    schedule();
}

void BlasterTransfer::schedule() {
    if (!can_move()) return timer_.cancel();
    const Picoseconds rest = moved_until_fraction_ + units_left_ * unit_period();
    const Nanoseconds block_end =
        moved_until_ + (rest + kPicosecondsPerNanosecond - 1) / kPicosecondsPerNanosecond;
    timer_.set(std::min(block_end, scheduler_.now() + kBatchInterval));
}

void BlasterTransfer::catch_up() {
    if (!can_move()) return;
    const Nanoseconds now = scheduler_.now();
    if (now - moved_until_ > kLongestBacklog) moved_until_ = now - kBatchInterval;
    const Picoseconds elapsed = (now - moved_until_) * kPicosecondsPerNanosecond;
    u64 due = (elapsed - std::min(elapsed, moved_until_fraction_)) / unit_period();
    while (due != 0 && can_move()) {
        const u32 moved = move_batch(std::min<u64>({due, units_left_, kBatchUnits}));
        due -= moved;
        units_left_ -= moved;
        if (units_left_ != 0) continue;
        if (format_.repeats) units_left_ = block_units_;
        on_block_done(moves_words());
        // If the host has held us up, the program has had no turn to refill the next block. One
        // lost interrupt would leave it writing to the wrong half for good.
        if (now - moved_until_ > kBatchInterval) return restart_clock();
    }
}

/// Moves up to `units`, and returns how many it moved: fewer only if the channel has masked itself.
u32 BlasterTransfer::move_batch(u32 units) {
    if (format_.kind == TransferKind::Silence) {
        dac_.put(moved_until_, {}, 0);
        pass_time(units);
        return units;
    }
    std::array<u8, 2 * kBatchUnits> buffer{};
    const u32 unit_bytes = moves_words() ? 2 : 1;
    const std::span batch(buffer.data(), units * unit_bytes);
    if (format_.kind == TransferKind::Recording) {
        // No microphone is plugged in.
        for (u32 i = 1; i <= units && !format_.is_signed; ++i) batch[i * unit_bytes - 1] = 0x80;
        units = channel().write_memory(batch) / unit_bytes;
        pass_time(units);
        return units;
    }
    units = channel().read_memory(batch) / unit_bytes;
    for (u32 i = 0; i < units; ++i) {
        play_unit(&batch[i * unit_bytes]);
        pass_time(1);
    }
    return units;
}

void BlasterTransfer::play_unit(const u8* unit) {
    constexpr u16 kSignBit = 0x8000;
    const u16 bias = format_.is_signed ? 0 : kSignBit;
    switch (format_.encoding) {
        case SampleEncoding::Byte: return play_sample((*unit << 8) ^ bias, moved_until_);
        case SampleEncoding::Word:
            return play_sample(load_unaligned<u16>(unit) ^ bias, moved_until_);
        default: return play_adpcm(*unit);
    }
}

/// Each code is a sign and a size of difference. A large size doubles the step, and zero halves it.
/// This is the approximation that MultimediaWiki describes.
void BlasterTransfer::play_adpcm(u8 packed) {
    constexpr unsigned kLargestStep = 3;
    constexpr std::array<int, 5> kLargeSizeByWidth{0, 0, 1, 3, 5};
    if (std::exchange(format_.starts_with_level, false)) {
        adpcm_level_ = packed;
        adpcm_step_ = 0;
        return play_sample(from_unsigned_byte(packed), moved_until_);
    }
    const unsigned scale = format_.encoding == SampleEncoding::Adpcm2 ? 2 : 0;
    Nanoseconds time = moved_until_;
    for (const u8 width : code_widths(format_.encoding)) {
        const bool negative = (packed & 0x80) != 0;
        const int size = (packed & 0x7F) >> (8 - width);
        packed <<= width;
        const int difference = size << (adpcm_step_ + scale);
        adpcm_level_ = std::clamp(adpcm_level_ + (negative ? -difference : difference), 0, 0xFF);
        if (size >= kLargeSizeByWidth[width] && adpcm_step_ < kLargestStep) ++adpcm_step_;
        if (size == 0 && adpcm_step_ > 0) --adpcm_step_;
        play_sample(from_unsigned_byte(adpcm_level_), time);
        time += sample_period_ / kPicosecondsPerNanosecond;
    }
}

/// A sample is heard from when it has been fetched, a unit's time after `time`.
void BlasterTransfer::play_sample(i16 sample, Nanoseconds time) {
    if (format_.stereo && !left_sample_) {
        left_sample_ = sample;
        return;
    }
    const Stereo level{static_cast<float>(left_sample_.value_or(sample)),
                       static_cast<float>(sample)};
    const Picoseconds frame_period = format_.stereo ? 2 * sample_period_ : sample_period_;
    dac_.put(time + unit_period() / kPicosecondsPerNanosecond, level,
             frame_period / kPicosecondsPerNanosecond);
    left_sample_.reset();
}

void BlasterTransfer::pass_time(u32 units) {
    moved_until_fraction_ += units * unit_period();
    moved_until_ += moved_until_fraction_ / kPicosecondsPerNanosecond;
    moved_until_fraction_ %= kPicosecondsPerNanosecond;
}

}  // namespace turbo86
