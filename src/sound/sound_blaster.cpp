#include "sound/sound_blaster.h"

#include <fmt/core.h>

#include <utility>

namespace turbo86 {
namespace {

constexpr u8 kDspReady = 0xAA;
constexpr u8 kDspFlagSet = 0xFF;  // Only bit 7 of a status port is driven.
constexpr u8 kDspFlagClear = 0x7F;
constexpr u8 kBoardRevision = 0x20;
constexpr std::size_t kMaxReplies = 64;

}  // namespace

std::string SoundBlaster::blaster_variable() {
    return fmt::format("A{:X} I{} D{} H{} T6", kBase, BlasterMixer::kDefaultIrq,
                       BlasterMixer::kDefaultByteChannel, BlasterMixer::kDefaultWordChannel);
}

SoundBlaster::SoundBlaster(Bus& bus, Dma& dma, Mixer& mixer, Opl3& fm)
    : bus_(bus),
      dma_(dma),
      mixer_(mixer),
      fm_(fm),
      dac_(mixer),
      transfer_(bus.scheduler, dma, settings_, mixer, dac_),
      requested_interrupt_timer_(bus.scheduler, [this] {
          set_interrupts(interrupts_ | std::exchange(requested_interrupts_, 0));
      }) {
    transfer_.on_block_done = [this](bool words) {
        set_interrupts(interrupts_ | (words ? WordInterrupt : ByteInterrupt));
    };
    mixer.add_source(*this);
    bus.ports.attach(kBase, 0x10, *this);
    bus.ports.attach(kBase, Opl3::kPortCount, fm);
    bus.ports.attach(FmPorts, 2, fm);
}

u8 SoundBlaster::read_port(u16 port) {
    transfer_.catch_up();
    switch (port) {
        case MixerIndex: return mixer_index_;
        case MixerData:
            if (mixer_index_ == BlasterMixer::IrqStatus) return kBoardRevision | interrupts_;
            return settings_.read(mixer_index_);
        case ReadData: return read_reply();
        case WriteData: return read_write_status();
        case ReadStatus:
            set_interrupts(interrupts_ & ~ByteInterrupt);
            return dsp_.replies.empty() ? kDspFlagClear : kDspFlagSet;
        case AcknowledgeWords: set_interrupts(interrupts_ & ~WordInterrupt); return 0xFF;
        default: return 0xFF;
    }
}

void SoundBlaster::write_port(u16 port, u8 value) {
    transfer_.catch_up();
    switch (port) {
        case MixerIndex: mixer_index_ = value; break;
        case MixerData: write_mixer(value); break;
        case Reset: write_reset(value); break;
        case WriteData: write_dsp(value); break;
        default: break;
    }
}

void SoundBlaster::write_reset(u8 value) {
    const bool was_in_reset = std::exchange(in_reset_, (value & 1) != 0);
    if (in_reset_) {
        transfer_.stop();
        requested_interrupts_ = 0;
        set_interrupts(0);
        dsp_ = {};
    } else if (was_in_reset) {
        reply(kDspReady);
    }
}

void SoundBlaster::write_dsp(u8 value) {
    if (in_reset_ || dsp_.in_midi_mode) return;
    if (dsp_.awaiting_arguments != nullptr) {
        dsp_.arguments[dsp_.argument_count++] = value;
    } else {
        dsp_.opcode = value;
        dsp_.argument_count = 0;
        dsp_.awaiting_arguments = find_command(value);
    }
    const Command* command = dsp_.awaiting_arguments;
    if (command == nullptr || dsp_.argument_count < command->argument_count) return;
    dsp_.awaiting_arguments = nullptr;
    (this->*command->run)();
}

void SoundBlaster::write_mixer(u8 value) {
    mixer_.advance();
    const unsigned old_irq = settings_.irq();
    settings_.write(mixer_index_, value);
    dac_.set_gain(settings_.gain(BlasterMixer::VoiceLeft));
    fm_.set_gain(settings_.gain(BlasterMixer::FmLeft));
    if (settings_.irq() != old_irq) {
        bus_.set_irq(old_irq, false);
        bus_.set_irq(settings_.irq(), interrupts_ != 0);
    }
    if (mixer_index_ == BlasterMixer::DmaSelect) {
        transfer_.set_sample_period(sample_period(transfer_.format()));
    }
}

u8 SoundBlaster::read_reply() {
    if (!dsp_.replies.empty()) {
        last_reply_ = dsp_.replies.front();
        dsp_.replies.erase(dsp_.replies.begin());
    }
    return last_reply_;
}

/// During a transfer the DSP is busy now and then, and some players wait to see that happen.
u8 SoundBlaster::read_write_status() {
    const bool busy = in_reset_ || (transfer_.is_running() && ++status_reads_ % 8 == 0);
    return busy ? kDspFlagSet : kDspFlagClear;
}

void SoundBlaster::reply(u8 value) {
    if (dsp_.replies.size() < kMaxReplies) dsp_.replies.push_back(value);
}

void SoundBlaster::set_interrupts(u8 pending) {
    if (std::exchange(interrupts_, pending) != pending) bus_.set_irq(settings_.irq(), pending != 0);
}

}  // namespace turbo86
