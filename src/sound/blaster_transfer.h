#pragma once

#include <functional>
#include <optional>

#include "devices/dma.h"
#include "sound/blaster_mixer.h"
#include "sound/dac.h"

namespace turbo86 {

enum class SampleEncoding : u8 { Byte, Word, Adpcm4, Adpcm3, Adpcm2 };
enum class TransferKind : u8 { Playback, Recording, Silence };

/// How the DSP is to move a block. Its unit is a word for Word, and otherwise a byte.
struct TransferFormat {
    TransferKind kind = TransferKind::Playback;
    SampleEncoding encoding = SampleEncoding::Byte;
    bool repeats = false;            ///< "Auto-initialise": block follows block.
    bool starts_with_level = false;  ///< ADPCM: the first byte is a plain sample.
    bool is_signed = false;
    bool stereo = false;
};

/// The part of a Sound Blaster that moves samples by DMA at a steady rate. It works in batches,
/// and catches up whenever the guest could tell.
class BlasterTransfer {
public:
    using Picoseconds = u64;

    BlasterTransfer(Scheduler& scheduler, Dma& dma, const BlasterMixer& settings, Mixer& mixer,
                    SampleDac& dac);

    /// Called at the end of each block. `words` says whether it was a 16-bit transfer.
    std::function<void(bool words)> on_block_done;

    /// `sample_period` is the time from one sample to the next, whichever channel they are for.
    void start(const TransferFormat& format, u32 units, Picoseconds sample_period);
    void set_sample_period(Picoseconds sample_period);
    /// The size of the blocks that follow, in a transfer that repeats.
    void set_block_units(u32 units) { block_units_ = units; }
    void set_paused(bool paused);
    void set_repeating(bool repeats);
    void stop();

    bool is_active() const { return units_left_ != 0; }
    bool is_running() const { return is_active() && !paused_; }
    bool moves_words() const { return format_.encoding == SampleEncoding::Word; }
    const TransferFormat& format() const { return format_; }

    /// Moves the samples that are due by now.
    void catch_up();
    /// The time up to which samples have been moved, or kNever while the transfer cannot move any.
    Nanoseconds moved_until() const { return can_move() ? moved_until_ : kNever; }

private:
    DmaChannel& channel() const;
    bool can_move() const;
    Picoseconds unit_period() const;
    void restart_clock();
    void schedule();
    u32 move_batch(u32 units);
    void play_unit(const u8* unit);
    void play_adpcm(u8 packed);
    void play_sample(i16 sample, Nanoseconds time);
    void pass_time(u32 units);

    Scheduler& scheduler_;
    Dma& dma_;
    const BlasterMixer& settings_;
    Mixer& mixer_;
    SampleDac& dac_;
    Timer timer_;

    TransferFormat format_;
    u32 block_units_ = 0;
    u32 units_left_ = 0;
    bool paused_ = false;
    Picoseconds sample_period_ = 1;
    Nanoseconds moved_until_ = 0;
    Picoseconds moved_until_fraction_ = 0;

    std::optional<i16> left_sample_;
    int adpcm_level_ = 0x80;
    unsigned adpcm_step_ = 0;
};

}  // namespace turbo86
