#include "devices/dma.h"

#include <algorithm>
#include <utility>

namespace turbo86 {
namespace {

constexpr u16 kDmaPagePorts = 0x80;
constexpr u16 kSecondDmaPorts = 0xC0;
constexpr std::array<u8, 8> kPageRegisterOfChannel{7, 3, 1, 2, 15, 11, 9, 10};

enum DmaRegister : u8 {
    DmaStatusOrCommand = 8,
    DmaRequest,
    DmaSingleMask,
    DmaMode,
    DmaClearFlipFlop,
    DmaMasterClear,
    DmaClearMasks,
    DmaAllMasks,
};

namespace dma_mode {
constexpr u8 kDirection = 0x0C;
constexpr u8 kToMemory = 0x04;
constexpr u8 kAutoInitialise = 0x10;
constexpr u8 kDecrement = 0x20;
}  // namespace dma_mode

}  // namespace

u32 DmaChannel::physical_address() const {
    // Nothing carries into the page, so a transfer wraps within 64 KiB, or 128 KiB for words.
    return unit_ == 1 ? page_ << 16 | address_ : (page_ & ~1U) << 16 | address_ << 1;
}

template <typename Move>
std::size_t DmaChannel::transfer(std::size_t size, Move move) {
    const bool downwards = (mode_ & dma_mode::kDecrement) != 0;
    std::size_t done = 0;
    while (!is_masked() && size - done >= unit_) {
        const u32 left = u32{count_} + 1;
        const u32 contiguous = downwards ? 1 : std::min(left, 0x10000U - address_);
        const u32 units = std::min<std::size_t>(contiguous, (size - done) / unit_);
        move(physical_address(), done, units * unit_);
        done += units * unit_;
        address_ += downwards ? -units : units;
        count_ -= units;
        if (units < left) continue;
        reached_terminal_count_ = true;
        requested_ = false;
        if ((mode_ & dma_mode::kAutoInitialise) != 0) {
            address_ = base_address_;
            count_ = base_count_;
        } else {
            masked_ = true;
        }
    }
    return done;
}

std::size_t DmaChannel::read_memory(std::span<u8> to) {
    return transfer(to.size(), [&](u32 physical, std::size_t offset, u32 size) {
        memory_->read(physical, to.subspan(offset, size));
    });
}

std::size_t DmaChannel::write_memory(std::span<const u8> from) {
    const bool stores = (mode_ & dma_mode::kDirection) == dma_mode::kToMemory;
    return transfer(from.size(), [&](u32 physical, std::size_t offset, u32 size) {
        if (stores) memory_->write(physical, from.subspan(offset, size));
    });
}

Dma::Dma(Bus& bus) {
    for (DmaChannel& channel : channels_) channel.memory_ = &bus.memory;
    for (DmaChannel& channel : channels_of(1)) channel.unit_ = 2;
    bus.ports.attach(0, 16, *this);
    bus.ports.attach(kDmaPagePorts, pages_.size(), *this);
    bus.ports.attach(kSecondDmaPorts, 32, *this);
}

std::span<DmaChannel, 4> Dma::channels_of(unsigned chip) {
    return std::span<DmaChannel, 4>(&channels_[4 * chip], 4);
}

u8 Dma::read_status(unsigned chip) {
    u8 status = 0;
    for (unsigned i = 0; DmaChannel & channel : channels_of(chip)) {
        if (channel.on_inspected) channel.on_inspected();
        if (std::exchange(channel.reached_terminal_count_, false)) status |= 0x01 << i;
        if (channel.requested_) status |= 0x10 << i;
        ++i;
    }
    return status;
}

u8 Dma::read_register(unsigned chip, unsigned index) {
    if (index < DmaStatusOrCommand) {
        const DmaChannel& channel = channels_of(chip)[index / 2];
        const bool high = std::exchange(high_byte_next_[chip], !high_byte_next_[chip]);
        if (!high && channel.on_inspected) channel.on_inspected();
        const u16 value = index % 2 == 0 ? channel.address_ : channel.count_;
        return high ? value >> 8 : value;
    }
    if (index == DmaStatusOrCommand) return read_status(chip);
    if (index == DmaMasterClear) return 0;  // The temporary register, which a PC never fills.
    u8 masks = 0xFF;
    for (unsigned i = 0; i < 4 && index == DmaAllMasks; ++i) {
        if (!channels_of(chip)[i].masked_) masks &= ~(1U << i);
    }
    return masks;
}

void Dma::write_address_or_count(unsigned chip, unsigned index, u8 value) {
    DmaChannel& channel = channels_of(chip)[index / 2];
    const bool high = std::exchange(high_byte_next_[chip], !high_byte_next_[chip]);
    u16& base = index % 2 == 0 ? channel.base_address_ : channel.base_count_;
    base = high ? (base & 0x00FF) | value << 8 : (base & 0xFF00) | value;
    (index % 2 == 0 ? channel.address_ : channel.count_) = base;
}

void Dma::write_control(unsigned chip, unsigned index, u8 value) {
    if (index == DmaClearFlipFlop || index == DmaMasterClear) high_byte_next_[chip] = false;
    const bool bit2 = (value & 4) != 0;
    for (unsigned i = 0; i < 4; ++i) {
        DmaChannel& channel = channels_of(chip)[i];
        const bool was_masked = channel.is_masked();
        const bool chosen = i == value % 4U;
        if (index == DmaStatusOrCommand) channel.controller_disabled_ = bit2;
        if (index == DmaRequest && chosen) channel.requested_ = bit2;
        if (index == DmaSingleMask && chosen) channel.masked_ = bit2;
        if (index == DmaMode && chosen) channel.mode_ = value;
        if (index == DmaClearMasks) channel.masked_ = false;
        if (index == DmaAllMasks) channel.masked_ = (value >> i & 1) != 0;
        if (index == DmaMasterClear) {
            channel.masked_ = true;
            channel.controller_disabled_ = false;
            channel.requested_ = false;
            channel.reached_terminal_count_ = false;
        }
        if (was_masked && !channel.is_masked() && channel.on_unmasked) channel.on_unmasked();
    }
}

void Dma::write_page(unsigned index, u8 value) {
    pages_[index] = value;
    for (unsigned i = 0; i < channels_.size(); ++i) {
        if (kPageRegisterOfChannel[i] == index) channels_[i].page_ = value;
    }
}

u8 Dma::read_port(u16 port) {
    if (port >= kSecondDmaPorts) return read_register(1, (port - kSecondDmaPorts) / 2);
    return port >= kDmaPagePorts ? pages_[port - kDmaPagePorts] : read_register(0, port);
}

void Dma::write_port(u16 port, u8 value) {
    const unsigned chip = port >= kSecondDmaPorts ? 1 : 0;
    if (chip == 0 && port >= kDmaPagePorts) return write_page(port - kDmaPagePorts, value);
    const unsigned index = chip == 0 ? port : (port - kSecondDmaPorts) / 2;
    if (index < DmaStatusOrCommand) return write_address_or_count(chip, index, value);
    write_control(chip, index, value);
}

}  // namespace turbo86
