#pragma once

#include <array>
#include <span>

#include "bus/bus.h"

namespace turbo86 {

/// One channel of an 8237, as the device on it sees it. Channels 4 to 7 move whole words.
class DmaChannel {
public:
    /// read_memory() and write_memory() return the number of bytes moved, which is less than asked
    /// once the channel is masked. A channel masks itself at the terminal count, unless it is in
    /// auto-initialize mode.
    std::size_t read_memory(std::span<u8> to);
    std::size_t write_memory(std::span<const u8> from);

    bool is_masked() const { return masked_ || controller_disabled_; }

    /// Called when the guest lets transfers begin or go on.
    std::function<void()> on_unmasked;
    /// Called before the guest reads the address, count or status, so that a device which
    /// transfers in batches can catch up.
    std::function<void()> on_inspected;

private:
    friend class Dma;

    template <typename Move>
    std::size_t transfer(std::size_t size, Move move);
    u32 physical_address() const;

    PhysicalMemory* memory_ = nullptr;
    u8 unit_ = 1;
    u8 page_ = 0;
    u8 mode_ = 0;
    u16 base_address_ = 0;
    u16 base_count_ = 0;
    u16 address_ = 0;
    u16 count_ = 0;
    bool masked_ = true;
    bool controller_disabled_ = false;
    bool requested_ = false;
    bool reached_terminal_count_ = false;
};

/// The AT's two 8237s, at ports 00h and C0h, and their page registers at 80h.
class Dma final : public PortDevice {
public:
    explicit Dma(Bus& bus);

    DmaChannel& channel(unsigned number) { return channels_.at(number); }

    u8 read_port(u16 port) override;
    void write_port(u16 port, u8 value) override;

private:
    std::span<DmaChannel, 4> channels_of(unsigned chip);
    u8 read_register(unsigned chip, unsigned index);
    u8 read_status(unsigned chip);
    void write_address_or_count(unsigned chip, unsigned index, u8 value);
    void write_control(unsigned chip, unsigned index, u8 value);
    void write_page(unsigned index, u8 value);

    std::array<DmaChannel, 8> channels_;
    std::array<bool, 2> high_byte_next_{};
    std::array<u8, 16> pages_{};
};

}  // namespace turbo86
