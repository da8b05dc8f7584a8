// The commands of the Sound Blaster 16's DSP.

#include <algorithm>
#include <bit>
#include <string_view>

#include "sound/sound_blaster.h"

namespace turbo86 {
namespace {

constexpr u64 kPicosecondsPerMicrosecond = 1'000'000;
constexpr u64 kPicosecondsPerSecond = 1'000'000 * kPicosecondsPerMicrosecond;
constexpr u32 kLowestSampleRate = 4000;
constexpr u32 kHighestSampleRate = 48000;
/// The Pro's stereo at 44.1 kHz a channel is the fastest that a time constant is meant to give.
constexpr u64 kShortestTimeConstantPeriod = 11 * kPicosecondsPerMicrosecond;

/// A transfer command from before DSP version 4. It is followed by a length, or uses the block
/// size.
struct OldTransfer {
    u8 opcode;
    TransferFormat format;
    bool takes_block_size;
};

constexpr OldTransfer old_playback(u8 opcode, SampleEncoding encoding, bool repeats) {
    const bool adpcm = encoding != SampleEncoding::Byte;
    return {
        opcode,
        {.encoding = encoding, .repeats = repeats, .starts_with_level = adpcm && opcode % 2 == 1},
        repeats};
}

constexpr OldTransfer kOldTransfers[] = {
    old_playback(0x14, SampleEncoding::Byte, false),
    old_playback(0x15, SampleEncoding::Byte, false),
    old_playback(0x16, SampleEncoding::Adpcm2, false),
    old_playback(0x17, SampleEncoding::Adpcm2, false),
    old_playback(0x1C, SampleEncoding::Byte, true),
    old_playback(0x1F, SampleEncoding::Adpcm2, true),
    {0x24, {.kind = TransferKind::Recording}, false},
    {0x2C, {.kind = TransferKind::Recording, .repeats = true}, true},
    old_playback(0x74, SampleEncoding::Adpcm4, false),
    old_playback(0x75, SampleEncoding::Adpcm4, false),
    old_playback(0x76, SampleEncoding::Adpcm3, false),
    old_playback(0x77, SampleEncoding::Adpcm3, false),
    old_playback(0x7D, SampleEncoding::Adpcm4, true),
    old_playback(0x7F, SampleEncoding::Adpcm3, true),
    {0x80, {.kind = TransferKind::Silence}, false},
    {0x90, {.repeats = true}, true},
    {0x91, {}, true},
    {0x98, {.kind = TransferKind::Recording, .repeats = true}, true},
    {0x99, {.kind = TransferKind::Recording}, true},
};

const OldTransfer* find_old_transfer(u8 opcode) {
    const auto* found = std::ranges::find(kOldTransfers, opcode, &OldTransfer::opcode);
    return found == std::end(kOldTransfers) ? nullptr : found;
}

}  // namespace

const SoundBlaster::Command* SoundBlaster::find_command(u8 opcode) {
    using Card = SoundBlaster;
    static constexpr Command kOldWithLength{0, 0, 2, &Card::start_old_transfer};
    static constexpr Command kOldWithBlockSize{0, 0, 0, &Card::start_old_transfer};
    static constexpr Command kCommands[] = {
        // 04h to 0Fh are for the signal processor, whose socket is empty.
        {0x04, 0x04, 1, &Card::ignore},
        {0x05, 0x05, 2, &Card::ignore},
        {0x08, 0x08, 1, &Card::reply_absent},
        {0x0E, 0x0E, 2, &Card::ignore},
        {0x0F, 0x0F, 1, &Card::reply_absent},
        {0x10, 0x10, 1, &Card::play_direct},
        {0x20, 0x20, 0, &Card::record_direct},
        {0x34, 0x37, 0, &Card::enter_midi_mode},
        {0x38, 0x38, 1, &Card::ignore},  // A byte for the MIDI socket.
        {0x40, 0x40, 1, &Card::set_time_constant},
        {0x41, 0x42, 2, &Card::set_sample_rate},
        {0x45, 0x45, 0, &Card::end_or_resume_repeating},
        {0x47, 0x47, 0, &Card::end_or_resume_repeating},
        {0x48, 0x48, 2, &Card::set_block_size},
        {0xB0, 0xCF, 3, &Card::start_new_transfer},
        {0xD0, 0xD0, 0, &Card::pause_or_continue},
        {0xD1, 0xD1, 0, &Card::switch_speaker},
        {0xD3, 0xD3, 0, &Card::switch_speaker},
        {0xD4, 0xD6, 0, &Card::pause_or_continue},
        {0xD8, 0xD8, 0, &Card::report_speaker},
        {0xD9, 0xDA, 0, &Card::end_or_resume_repeating},
        {0xE0, 0xE0, 1, &Card::report_inverse},
        {0xE1, 0xE1, 0, &Card::report_version},
        {0xE2, 0xE2, 1, &Card::answer_challenge},
        {0xE3, 0xE3, 0, &Card::report_copyright},
        {0xE4, 0xE4, 1, &Card::write_test_register},
        {0xE8, 0xE8, 0, &Card::read_test_register},
        {0xF2, 0xF3, 0, &Card::request_interrupt},
        {0xF8, 0xF8, 0, &Card::reply_zero},
        {0xF9, 0xF9, 1, &Card::reply_zero},  // Reads the DSP's own memory.
        {0xFA, 0xFA, 2, &Card::ignore},      // Writes the DSP's own memory.
    };
    if (const OldTransfer* transfer = find_old_transfer(opcode)) {
        return transfer->takes_block_size ? &kOldWithBlockSize : &kOldWithLength;
    }
    const auto* found = std::ranges::find_if(kCommands, [&](const Command& command) {
        return opcode >= command.first && opcode <= command.last;
    });
    return found == std::end(kCommands) ? nullptr : found;
}

u16 SoundBlaster::word_argument(unsigned first) const {
    return load_unaligned<u16>(&dsp_.arguments[first]);
}

BlasterTransfer::Picoseconds SoundBlaster::sample_period(const TransferFormat& format) const {
    return format.stereo && dsp_.rate_is_per_frame ? dsp_.sample_period / 2 : dsp_.sample_period;
}

void SoundBlaster::start_transfer(const TransferFormat& format, u32 units) {
    transfer_.start(format, units, sample_period(format));
}

void SoundBlaster::set_rate(BlasterTransfer::Picoseconds period, bool per_frame) {
    dsp_.sample_period = period;
    dsp_.rate_is_per_frame = per_frame;
    transfer_.set_sample_period(sample_period(transfer_.format()));
}

void SoundBlaster::reply_zero() { reply(0); }

void SoundBlaster::reply_absent() { reply(0xFF); }

void SoundBlaster::play_direct() {
    mixer_.advance();
    const auto level = static_cast<float>((dsp_.arguments[0] - 0x80) * 0x100);
    dac_.put(bus_.scheduler.now(), {level, level}, 0);
}

void SoundBlaster::record_direct() { reply(0x80); }

void SoundBlaster::start_old_transfer() {
    const OldTransfer& transfer = *find_old_transfer(dsp_.opcode);
    TransferFormat format = transfer.format;
    format.stereo = settings_.is_pro_stereo() && format.kind == TransferKind::Playback &&
                    format.encoding == SampleEncoding::Byte;
    start_transfer(format, transfer.takes_block_size ? dsp_.block_units : word_argument() + 1);
}

void SoundBlaster::start_new_transfer() {
    constexpr u8 kFirstByteOpcode = 0xC0;
    constexpr u8 kRecords = 0x08;
    constexpr u8 kRepeats = 0x04;
    constexpr u8 kSignedMode = 0x10;
    constexpr u8 kStereoMode = 0x20;
    const u8 mode = dsp_.arguments[0];
    const TransferFormat format{
        .kind = (dsp_.opcode & kRecords) != 0 ? TransferKind::Recording : TransferKind::Playback,
        .encoding = dsp_.opcode < kFirstByteOpcode ? SampleEncoding::Word : SampleEncoding::Byte,
        .repeats = (dsp_.opcode & kRepeats) != 0,
        .is_signed = (mode & kSignedMode) != 0,
        .stereo = (mode & kStereoMode) != 0};
    // The commands of version 4 know the number of channels, so even a time constant is per frame.
    dsp_.rate_is_per_frame = true;
    start_transfer(format, word_argument(1) + 1);
}

void SoundBlaster::enter_midi_mode() { dsp_.in_midi_mode = true; }

void SoundBlaster::set_time_constant() {
    const u64 period = (256 - dsp_.arguments[0]) * kPicosecondsPerMicrosecond;
    set_rate(std::max(period, kShortestTimeConstantPeriod), false);
}

void SoundBlaster::set_sample_rate() {
    const u32 rate = dsp_.arguments[0] << 8 | dsp_.arguments[1];
    set_rate(kPicosecondsPerSecond / std::clamp(rate, kLowestSampleRate, kHighestSampleRate), true);
}

void SoundBlaster::set_block_size() {
    dsp_.block_units = word_argument() + 1;
    if (!transfer_.moves_words()) transfer_.set_block_units(dsp_.block_units);
}

/// D0h and D4h are meant for bytes, and D5h and D6h for words, but players mix them up.
void SoundBlaster::pause_or_continue() {
    transfer_.set_paused(dsp_.opcode == 0xD0 || dsp_.opcode == 0xD5);
}

void SoundBlaster::end_or_resume_repeating() { transfer_.set_repeating(dsp_.opcode < 0xD9); }

/// From DSP version 4 on, switching the speaker only sets the flag that D8h reports.
void SoundBlaster::switch_speaker() { dsp_.speaker_on = dsp_.opcode == 0xD1; }

void SoundBlaster::report_speaker() { reply(dsp_.speaker_on ? 0xFF : 0); }

void SoundBlaster::report_inverse() { reply(~dsp_.arguments[0]); }

void SoundBlaster::report_version() {
    reply(4);
    reply(5);
}

/// Command E2h, by which Creative's own drivers check that the card is genuine.
void SoundBlaster::answer_challenge() {
    dsp_.challenge_sum += dsp_.arguments[0] ^ dsp_.challenge_key;
    dsp_.challenge_key = std::rotr(dsp_.challenge_key, 2);
    dma_.channel(settings_.byte_channel()).write_memory({&dsp_.challenge_sum, 1});
}

void SoundBlaster::report_copyright() {
    for (const char letter : std::string_view("COPYRIGHT (C) CREATIVE TECHNOLOGY LTD, 1992.")) {
        reply(letter);
    }
    reply(0);
}

void SoundBlaster::write_test_register() { test_register_ = dsp_.arguments[0]; }

void SoundBlaster::read_test_register() { reply(test_register_); }

/// The interrupt comes a little later, as from the real DSP, since programs get ready for it only
/// after asking.
void SoundBlaster::request_interrupt() {
    requested_interrupts_ |= dsp_.opcode == 0xF2 ? ByteInterrupt : WordInterrupt;
    requested_interrupt_timer_.set_after(10 * kMicrosecond);
}

}  // namespace turbo86
