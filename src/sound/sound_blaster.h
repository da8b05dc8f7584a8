#pragma once

#include <string>

#include "sound/blaster_transfer.h"
#include "sound/opl3.h"

namespace turbo86 {

/// A Sound Blaster 16 at port 220h: its DSP (version 4.05), its mixer chip and the ports of its
/// OPL3.
class SoundBlaster final : public PortDevice, private SoundSource {
public:
    static constexpr u16 kBase = 0x220;
    enum Port : u16 {
        MixerIndex = kBase + 0x4,
        MixerData = kBase + 0x5,
        Reset = kBase + 0x6,
        FmPorts = kBase + 0x8,
        ReadData = kBase + 0xA,
        WriteData = kBase + 0xC,   ///< Reads as the write status.
        ReadStatus = kBase + 0xE,  ///< Reading it acknowledges the 8-bit interrupt.
        AcknowledgeWords = kBase + 0xF,
    };

    /// The value of BLASTER, by which programs find the card.
    static std::string blaster_variable();

    SoundBlaster(Bus& bus, Dma& dma, Mixer& mixer, Opl3& fm);

    u8 read_port(u16 port) override;
    void write_port(u16 port, u8 value) override;

private:
    struct Command;
    /// The pending interrupts, as bits of the mixer's interrupt status register.
    enum InterruptBit : u8 { ByteInterrupt = 1, WordInterrupt = 2 };

    /// The part of the DSP's state that a reset clears.
    struct Dsp {
        const Command* awaiting_arguments = nullptr;
        u8 opcode = 0;
        std::array<u8, 3> arguments{};
        u8 argument_count = 0;
        std::vector<u8> replies;
        BlasterTransfer::Picoseconds sample_period = 91'000'000;
        bool rate_is_per_frame = false;  ///< A time constant counts each channel's samples.
        u32 block_units = 0x800;
        bool speaker_on = false;
        bool in_midi_mode = false;
        u8 challenge_sum = 0xAA;
        u8 challenge_key = 0x96;
    };

    static const Command* find_command(u8 opcode);

    void render(Nanoseconds from, Nanoseconds to) override { dac_.render(from, to); }
    void catch_up() override { transfer_.catch_up(); }
    Nanoseconds known_until() const override { return transfer_.moved_until(); }
    bool is_steady() const override { return dac_.is_steady(); }

    void write_reset(u8 value);
    void write_dsp(u8 value);
    void write_mixer(u8 value);
    u8 read_reply();
    u8 read_write_status();
    void reply(u8 value);
    void set_interrupts(u8 pending);
    u16 word_argument(unsigned first = 0) const;
    BlasterTransfer::Picoseconds sample_period(const TransferFormat& format) const;
    void start_transfer(const TransferFormat& format, u32 units);
    void set_rate(BlasterTransfer::Picoseconds period, bool per_frame);

    // The commands, in blaster_commands.cpp.
    void ignore() {}
    void reply_zero();
    void reply_absent();
    void play_direct();
    void record_direct();
    void start_old_transfer();
    void start_new_transfer();
    void enter_midi_mode();
    void set_time_constant();
    void set_sample_rate();
    void set_block_size();
    void pause_or_continue();
    void end_or_resume_repeating();
    void switch_speaker();
    void report_speaker();
    void report_inverse();
    void report_version();
    void answer_challenge();
    void report_copyright();
    void write_test_register();
    void read_test_register();
    void request_interrupt();

    Bus& bus_;
    Dma& dma_;
    Mixer& mixer_;
    Opl3& fm_;
    BlasterMixer settings_;
    SampleDac dac_;
    BlasterTransfer transfer_;
    Timer requested_interrupt_timer_;

    Dsp dsp_;
    u8 mixer_index_ = 0;
    bool in_reset_ = false;
    u8 last_reply_ = 0xFF;
    u8 test_register_ = 0;
    u8 interrupts_ = 0;
    u8 requested_interrupts_ = 0;
    u8 status_reads_ = 0;
};

/// A range of DSP opcodes with one handler, which finds the exact opcode in Dsp::opcode.
struct SoundBlaster::Command {
    u8 first;
    u8 last;
    u8 argument_count;
    void (SoundBlaster::*run)();
};

}  // namespace turbo86
