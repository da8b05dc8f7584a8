#include "devices/pic.h"

#include <bit>

namespace turbo86 {
namespace {

constexpr unsigned kCascadeLine = 2;
constexpr unsigned kSpuriousLine = 7;

namespace icw1 {
constexpr u8 kWantsIcw4 = 0x01;
constexpr u8 kSingle = 0x02;
constexpr u8 kLevelTriggered = 0x08;
constexpr u8 kSelect = 0x10;
}  // namespace icw1

namespace icw4 {
constexpr u8 kAutoEoi = 0x02;
constexpr u8 kFullyNested = 0x10;
}  // namespace icw4

namespace ocw2 {
constexpr u8 kEnd = 0x20;
constexpr u8 kSpecific = 0x40;
constexpr u8 kRotate = 0x80;
}  // namespace ocw2

namespace ocw3 {
constexpr u8 kInService = 0x01;
constexpr u8 kChooseRegister = 0x02;
constexpr u8 kPoll = 0x04;
constexpr u8 kSelect = 0x08;
constexpr u8 kSpecialMask = 0x20;
constexpr u8 kChooseMaskMode = 0x40;
}  // namespace ocw3

}  // namespace

void PicChip::set_input(unsigned line, bool level) {
    const u8 bit = 1U << line;
    if (level) {
        requests_ |= bit & ~inputs_;
        inputs_ |= bit;
    } else {
        requests_ &= ~bit;  // Even an edge must stay high until it is acknowledged.
        inputs_ &= ~bit;
    }
}

std::optional<unsigned> PicChip::most_urgent(u8 lines) const {
    if (lines == 0) return std::nullopt;
    return (std::countr_zero(std::rotr(lines, top_priority_)) + top_priority_) % 8;
}

std::optional<unsigned> PicChip::requested_line() const {
    const u8 wanted = requests_ & ~mask_;
    const auto line = most_urgent(wanted | blocking_lines());
    if (!line || (wanted >> *line & 1) == 0) return std::nullopt;
    if (is_in_service(*line) && !(fully_nested_ && has_slave_on(*line))) return std::nullopt;
    return line;
}

unsigned PicChip::acknowledge() {
    const auto line = requested_line();
    if (!line) return kSpuriousLine;
    if (!level_triggered_) requests_ &= ~(1U << *line);
    if (!auto_eoi_) {
        in_service_ |= 1U << *line;
    } else if (rotates_on_auto_eoi_) {
        top_priority_ = (*line + 1) % 8;
    }
    return *line;
}

u8 PicChip::poll() {
    constexpr u8 kPending = 0x80;
    polling_ = false;
    return requested_line() ? kPending | acknowledge() : 0;
}

u8 PicChip::read_status() {
    if (polling_) return poll();
    return reads_in_service_ ? in_service_ : requests_;
}

u8 PicChip::read_mask() { return polling_ ? poll() : mask_; }

void PicChip::initialise(u8 word) {
    const u8 inputs = inputs_;
    *this = {};
    inputs_ = inputs;
    mask_ = 0;
    single_ = (word & icw1::kSingle) != 0;
    wants_icw4_ = (word & icw1::kWantsIcw4) != 0;
    level_triggered_ = (word & icw1::kLevelTriggered) != 0;
    if (level_triggered_) requests_ = inputs_;
    expecting_ = NextDataWord::Icw2;
}

void PicChip::end_or_rotate(u8 word) {
    const bool rotate = (word & ocw2::kRotate) != 0;
    if ((word & (ocw2::kEnd | ocw2::kSpecific)) == 0) {
        rotates_on_auto_eoi_ = rotate;
        return;
    }
    const auto line = (word & ocw2::kSpecific) != 0 ? word % 8U : most_urgent(blocking_lines());
    if (!line) return;
    if ((word & ocw2::kEnd) != 0) in_service_ &= ~(1U << *line);
    if (rotate) top_priority_ = (*line + 1) % 8;
}

void PicChip::write_command(u8 value) {
    if ((value & icw1::kSelect) != 0) {
        initialise(value);
    } else if ((value & ocw3::kSelect) == 0) {
        end_or_rotate(value);
    } else {
        polling_ = (value & ocw3::kPoll) != 0;
        if ((value & ocw3::kChooseRegister) != 0) reads_in_service_ = value & ocw3::kInService;
        if ((value & ocw3::kChooseMaskMode) != 0) special_mask_ = value & ocw3::kSpecialMask;
    }
}

void PicChip::write_data(u8 value) {
    const NextDataWord after_icw3 = wants_icw4_ ? NextDataWord::Icw4 : NextDataWord::Mask;
    switch (expecting_) {
        case NextDataWord::Mask: mask_ = value; break;
        case NextDataWord::Icw2:
            vector_base_ = value & ~7U;
            expecting_ = single_ ? after_icw3 : NextDataWord::Icw3;
            break;
        case NextDataWord::Icw3:
            slaves_ = value;
            expecting_ = after_icw3;
            break;
        case NextDataWord::Icw4:
            auto_eoi_ = (value & icw4::kAutoEoi) != 0;
            fully_nested_ = (value & icw4::kFullyNested) != 0;
            expecting_ = NextDataWord::Mask;
            break;
    }
}

Pic::Pic(Bus& bus) : cpu_(bus.cpu) {
    bus.ports.attach(kMasterCommand, 2, *this);
    bus.ports.attach(kSlaveCommand, 2, *this);
    bus.interrupts = this;
}

void Pic::update_outputs() {
    master_.set_input(kCascadeLine, slave_.requested_line().has_value());
    cpu_.set_intr(master_.requested_line().has_value());
}

void Pic::set_irq(unsigned irq, bool level) {
    constexpr unsigned kRedirectedIrq = 9;  // The slot's IRQ 2 pin is wired here on an AT.
    if (irq == kCascadeLine) irq = kRedirectedIrq;
    (irq < 8 ? master_ : slave_).set_input(irq % 8, level);
    update_outputs();
}

u8 Pic::acknowledge() {
    ++acknowledged_count_;
    const unsigned line = master_.acknowledge();
    u8 vector = master_.vector(line);
    if (line == kCascadeLine && master_.has_slave_on(line)) {
        vector = slave_.vector(slave_.acknowledge());
        master_.set_input(kCascadeLine, false);  // The slave's next request must be an edge.
    }
    update_outputs();
    return vector;
}

bool Pic::is_in_service(unsigned irq) const {
    return (irq < 8 ? master_ : slave_).is_in_service(irq % 8);
}

u8 Pic::read_port(u16 port) {
    PicChip& chip = port < kSlaveCommand ? master_ : slave_;
    const u8 value = port % 2 == 0 ? chip.read_status() : chip.read_mask();
    update_outputs();
    return value;
}

void Pic::write_port(u16 port, u8 value) {
    PicChip& chip = port < kSlaveCommand ? master_ : slave_;
    if (port % 2 == 0) {
        chip.write_command(value);
    } else {
        chip.write_data(value);
    }
    update_outputs();
}

}  // namespace turbo86
