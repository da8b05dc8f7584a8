#pragma once

#include <optional>

#include "bus/bus.h"

namespace turbo86 {

/// One 8259A interrupt controller, in 8086 mode.
class PicChip {
public:
    void set_input(unsigned line, bool level);
    /// The line that the chip is asking the CPU to serve.
    std::optional<unsigned> requested_line() const;
    /// Takes the request into service. If there is none the answer is 7, as the data sheet says.
    unsigned acknowledge();

    u8 read_status();
    u8 read_mask();
    void write_command(u8 value);
    void write_data(u8 value);

    u8 vector(unsigned line) const { return vector_base_ + line; }
    bool has_slave_on(unsigned line) const { return !single_ && (slaves_ >> line & 1) != 0; }
    bool is_in_service(unsigned line) const { return (in_service_ >> line & 1) != 0; }

private:
    enum class NextDataWord : u8 { Mask, Icw2, Icw3, Icw4 };

    void initialise(u8 icw1);
    void end_or_rotate(u8 ocw2);
    std::optional<unsigned> most_urgent(u8 lines) const;
    u8 blocking_lines() const { return special_mask_ ? in_service_ & ~mask_ : in_service_; }
    u8 poll();

    u8 inputs_ = 0;
    u8 requests_ = 0;
    u8 in_service_ = 0;
    u8 mask_ = 0xFF;
    u8 vector_base_ = 0;
    u8 slaves_ = 0;
    u8 top_priority_ = 0;
    NextDataWord expecting_ = NextDataWord::Mask;
    bool single_ = false;
    bool wants_icw4_ = false;
    bool level_triggered_ = false;
    bool auto_eoi_ = false;
    bool rotates_on_auto_eoi_ = false;
    bool fully_nested_ = false;
    bool special_mask_ = false;
    bool reads_in_service_ = false;
    bool polling_ = false;
};

/// The AT's two 8259s, at ports 20h and A0h, with the second on line 2 of the first.
class Pic final : public InterruptController, public PortDevice {
public:
    static constexpr u16 kMasterCommand = 0x20;
    static constexpr u16 kMasterData = 0x21;
    static constexpr u16 kSlaveCommand = 0xA0;
    static constexpr u16 kSlaveData = 0xA1;
    static constexpr u8 kEndOfInterrupt = 0x20;

    explicit Pic(Bus& bus);

    void set_irq(unsigned irq, bool level) override;
    u8 acknowledge() override;
    u8 read_port(u16 port) override;
    void write_port(u16 port, u8 value) override;

    bool is_in_service(unsigned irq) const;
    u64 acknowledged_count() const { return acknowledged_count_; }

private:
    void update_outputs();

    CpuLines& cpu_;
    PicChip master_;
    PicChip slave_;
    u64 acknowledged_count_ = 0;
};

}  // namespace turbo86
