#include "devices/vga/vga.h"

#include <algorithm>

#include "devices/vga/renderer.h"

namespace turbo86 {
namespace {

template <std::size_t Count>
u8 read_indexed(const std::array<u8, Count>& file, u8 index) {
    return index < Count ? file[index] : 0xFF;
}

template <std::size_t Count>
void write_indexed(std::array<u8, Count>& file, u8 index, u8 value) {
    if (index < Count) file[index] = value;
}

constexpr u8 kAttributeIndexBits = 0x1F;

}  // namespace

Vga::Vga(Bus& bus) : memory(bus.memory, registers), scheduler_(bus.scheduler) {
    memory.on_watched_store = [this] { note_drawing(); };
    bus.ports.attach(0x3B0, 0x0C, *this);
    bus.ports.attach(0x3C0, 0x20, *this);
    bus.ports.attach(vga::port::kBank, 1, *this);
    bus.ports.attach(vga::port::kDisplayStart, 4, *this);
}

void Vga::note_drawing() {
    if (has_drawn()) [[likely]] {
        return;
    }
    memory.stop_watching();
    if (on_first_draw) on_first_draw();
}

/// A new start address counts from the next retrace. That matters to a program that waits for the
/// retrace to change the panning in step; any other is shown its newest page.
vga::Registers Vga::shown_registers() const {
    vga::Registers shown = registers;
    if (is_polled() && scheduler_.now() < start_latches_at_) {
        shown.crtc[vga::crtc::StartHigh] = latched_start_ >> 8;
        shown.crtc[vga::crtc::StartLow] = latched_start_;
    }
    return shown;
}

void Vga::render(Frame& frame, Blinking blinking) {
    const u64 frames = blinking == Blinking::WithTime ? scheduler_.now() / timing().frame : 0;
    vga::render(shown_registers(), dac, memory,
                {.cursor = (frames & 8) == 0, .text = (frames & 16) == 0}, frame);
}

FrameSize Vga::size() const { return vga::frame_size(registers); }

TextScreen Vga::text_screen() { return vga::text_screen(shown_registers(), dac, memory); }

Vga::Timing Vga::timing() const {
    using namespace vga;
    constexpr std::array<u64, 2> kDotKilohertz{25'175, 28'322};
    const unsigned clock = registers.misc >> misc::kClockShift & 3;
    const unsigned characters = registers.crtc[crtc::HorizontalTotal] + 5;
    const bool halved = (registers.sequencer[sequencer::Clocking] & sequencer::kHalfClock) != 0;
    const u64 dots = characters * registers.dots_per_character() * (halved ? 2 : 1);
    // The two further clocks are whatever gives 60 frames a second.
    const Nanoseconds line = clock < kDotKilohertz.size()
                                 ? dots * kMillisecond / kDotKilohertz[clock]
                                 : kSecond / 60 / registers.total_lines();
    const unsigned start = registers.retrace_line();
    const unsigned length = (registers.crtc[crtc::VerticalRetraceEnd] - start - 1) % 16 + 1;
    return {line, line * registers.columns() / characters, line * registers.total_lines(),
            line * (start % registers.total_lines()), line * length};
}

Nanoseconds Vga::next_retrace() const {
    const Timing beam = timing();
    const Nanoseconds now = scheduler_.now();
    return now + beam.frame - (now + beam.frame - beam.retrace_start) % beam.frame;
}

u8 Vga::read_status() {
    constexpr u8 kNotDisplaying = 0x01;
    constexpr u8 kVerticalRetrace = 0x08;
    attribute_data_next_ = false;
    const Timing beam = timing();
    const Nanoseconds now = scheduler_.now();
    const Nanoseconds since_last_read = now - last_status_read_;
    last_status_read_ = now;

    // The retrace is two lines long, and a polling loop that the host interrupts must not miss it.
    const Nanoseconds longest_pause = (is_polled() ? 200 : 4) * kMillisecond;
    const Nanoseconds since_retrace = (now + beam.frame - beam.retrace_start) % beam.frame;
    const bool missed = since_retrace < since_last_read && since_last_read < longest_pause;
    if (since_retrace < beam.retrace_length || missed) {
        polls_in_a_row_ = 0;
        return kNotDisplaying | kVerticalRetrace;
    }
    polls_in_a_row_ = since_last_read < longest_pause ? polls_in_a_row_ + 1 : 0;
    const bool displaying = now % beam.frame / beam.line < registers.displayed_lines() &&
                            now % beam.line < beam.displayed_part_of_line;
    return displaying ? 0 : kNotDisplaying;
}

/// Folds the monochrome ports onto the colour ones. The set that is not chosen gives 0.
u16 Vga::decode(u16 port) const {
    constexpr u16 kMonoToColour = vga::port::kCrtcIndex - vga::port::kMonoCrtcIndex;
    const bool colour = (registers.misc & vga::misc::kColourPorts) != 0;
    if (port >> 4 == vga::port::kMonoCrtcIndex >> 4) return colour ? 0 : port + kMonoToColour;
    if (port >> 4 == vga::port::kCrtcIndex >> 4 && !colour) return 0;
    return port;
}

u8 Vga::read_crtc() const {
    constexpr u8 kReadLatch = 0x22;
    constexpr u8 kAttributeFlipFlop = 0x24;
    if (crtc_index_ == kReadLatch)
        return memory.latch(registers.graphics[vga::graphics::ReadMap] & 3);
    if (crtc_index_ == kAttributeFlipFlop) return attribute_data_next_ ? 0x80 : 0;
    return read_indexed(registers.crtc, crtc_index_);
}

u8 Vga::read_dac() {
    const u8 value = dac.colours[dac_read_index_][dac_component_];
    dac_component_ = (dac_component_ + 1) % 3;
    if (dac_component_ == 0) ++dac_read_index_;
    return value;
}

void Vga::write_dac(u8 value) {
    dac_written_[dac_component_] = dac.bits == 8 ? value : value & 0x3F;
    dac_component_ = (dac_component_ + 1) % 3;
    if (dac_component_ == 0) dac.colours[dac_write_index_++] = dac_written_;
}

void Vga::write_attribute(u8 value) {
    if (attribute_data_next_) {
        note_drawing();
        write_indexed(registers.attribute, registers.attribute_index & kAttributeIndexBits, value);
    } else {
        registers.attribute_index = value & (kAttributeIndexBits | vga::atc::kDisplayOn);
    }
    attribute_data_next_ = !attribute_data_next_;
}

void Vga::write_crtc(u8 value) {
    using namespace vga::crtc;
    constexpr u8 kLineCompareBit8 = 0x10;
    if (crtc_index_ <= Overflow && (registers.crtc[VerticalRetraceEnd] & kWriteProtect) != 0) {
        if (crtc_index_ != Overflow) return;
        value = (registers.crtc[Overflow] & ~kLineCompareBit8) | (value & kLineCompareBit8);
    }
    if (crtc_index_ == StartHigh || crtc_index_ == StartLow) {
        if (scheduler_.now() >= start_latches_at_) latched_start_ = registers.start_address();
        start_latches_at_ = next_retrace();
        polls_in_a_row_ = 0;
    }
    write_indexed(registers.crtc, crtc_index_, value);
}

u8 Vga::read_port(u16 port) {
    using namespace vga::port;
    switch (decode(port)) {
        case kAttribute: return registers.attribute_index;
        case kAttributeRead:
            return read_indexed(registers.attribute,
                                registers.attribute_index & kAttributeIndexBits);
        case kMiscWrite: return 0x10;  // A colour monitor is attached.
        case kEnable: return registers.enabled;
        case kSequencerIndex: return sequencer_index_;
        case kSequencerData: return read_indexed(registers.sequencer, sequencer_index_);
        case kPixelMask: return dac.pixel_mask;
        case kDacReadIndex: return dac_reading_ ? 3 : 0;
        case kDacWriteIndex: return dac_write_index_;
        case kDacData: return read_dac();
        case kFeatureRead: return registers.feature;
        case kMiscRead: return registers.misc;
        case kGraphicsIndex: return graphics_index_;
        case kGraphicsData: return read_indexed(registers.graphics, graphics_index_);
        case kCrtcIndex: return crtc_index_;
        case kCrtcData: return read_crtc();
        case kStatus: return read_status();
        case kBank: return registers.extensions.bank;
        default: return 0xFF;
    }
}

void Vga::write_sequencer(u8 value) {
    note_drawing();
    write_indexed(registers.sequencer, sequencer_index_, value);
    sequencer_index_ == vga::sequencer::MemoryMode ? memory.update() : memory.update_data_path();
}

void Vga::write_graphics(u8 value) {
    note_drawing();
    write_indexed(registers.graphics, graphics_index_, value);
    graphics_index_ == vga::graphics::Misc ? memory.update() : memory.update_data_path();
}

/// The other ports whose writes can change the picture.
void Vga::write_register(u16 port, u8 value) {
    using namespace vga::port;
    note_drawing();
    switch (port) {
        case kMiscWrite: registers.misc = value; break;
        case kPixelMask: dac.pixel_mask = value; break;
        case kDacData: write_dac(value); break;
        case kCrtcData: write_crtc(value); break;
        case kBank:
            registers.extensions.bank = value;
            memory.update();
            break;
        default:
            display_start_written_ = display_start_written_ >> 8 | u32{value} << 24;
            if (port == kDisplayStart + 3) registers.extensions.start = display_start_written_ * 4;
    }
}

void Vga::write_port(u16 port, u8 value) {
    using namespace vga::port;
    switch (port = decode(port)) {
        case kSequencerIndex: sequencer_index_ = value; break;
        case kSequencerData: write_sequencer(value); break;
        case kGraphicsIndex: graphics_index_ = value; break;
        case kGraphicsData: write_graphics(value); break;
        case kCrtcIndex: crtc_index_ = value; break;
        case kAttribute: write_attribute(value); break;
        case kEnable: registers.enabled = value & 1; break;
        case kStatus: registers.feature = value; break;
        case kDacReadIndex:
        case kDacWriteIndex:
            dac_reading_ = port == kDacReadIndex;
            dac_component_ = 0;
            dac_read_index_ = dac_reading_ ? value : dac_read_index_;
            dac_write_index_ = dac_reading_ ? value + 1 : value;
            break;
        case kCrtcData:
        case kMiscWrite:
        case kPixelMask:
        case kDacData:
        case kBank:
        case kDisplayStart:
        case kDisplayStart + 1:
        case kDisplayStart + 2:
        case kDisplayStart + 3: write_register(port, value); break;
        default: break;
    }
}

// Planar drawing sets an index and its register with one OUT, for every few pixels.
void Vga::write_port_pair(u16 port, u16 value) {
    if (port == vga::port::kGraphicsIndex) {
        graphics_index_ = static_cast<u8>(value);
        write_graphics(value >> 8);
    } else if (port == vga::port::kSequencerIndex) {
        sequencer_index_ = static_cast<u8>(value);
        write_sequencer(value >> 8);
    } else {
        PortDevice::write_port_pair(port, value);
    }
}

}  // namespace turbo86
