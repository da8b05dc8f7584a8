// The way from the CPU to the planes: the latches, the read modes and the write modes.
#include <algorithm>
#include <bit>

#include "devices/vga/video_memory.h"

namespace turbo86::vga {
namespace {

constexpr u32 kPlaneStride = VideoMemory::kPlaneSize;
constexpr unsigned kPlanes = 4;
constexpr u8 kWritesLatches = 1;  // The write mode.

/// Each of four bits as a byte of ones or zeros.
constexpr u32 spread(u8 planes) { return ((planes & 15U) * 0x00204081U & 0x01010101U) * 0xFF; }
constexpr u32 in_all_planes(u8 value) { return value * 0x01010101U; }

/// The bytes of the four planes at one address.
u32 gather(const u8* at) {
    return at[0] | at[kPlaneStride] << 8 | at[2 * kPlaneStride] << 16 |
           u32{at[3 * kPlaneStride]} << 24;
}

/// Calls `visit(plane)` for each plane that the map mask enables.
template <typename Visit>
void for_each_plane(u8 map_mask, Visit visit) {
#pragma GCC unroll 4
    for (unsigned plane = 0; plane < kPlanes; ++plane) {
        if ((map_mask >> plane & 1) != 0) visit(plane);
    }
}

void scatter(u8* at, u8 map_mask, u32 data) {
    for_each_plane(map_mask,
                   [=](unsigned plane) { at[plane * kPlaneStride] = data >> (8 * plane); });
}

}  // namespace

bool VideoMemory::stores_are_plain() const {
    const auto& controller = registers_.graphics;
    return (controller[graphics::Mode] & graphics::kWriteMode) == 0 &&
           (controller[graphics::EnableSetReset] & 15) == 0 &&
           (controller[graphics::Rotate] & 0x1F) == 0 && controller[graphics::BitMask] == 0xFF;
}

bool VideoMemory::reads_are_sequential() const {
    return sequential_ && (registers_.graphics[graphics::Mode] & graphics::kOddEvenReads) == 0;
}

u8* VideoMemory::direct_plane() const {
    const u8 map_mask = registers_.sequencer[sequencer::MapMask] & 15;
    const unsigned plane = std::countr_zero(map_mask);
    if (!sequential_ || map_mask != 1U << plane || !stores_are_plain() || watching_ ||
        window_.size > kBankSize) {
        return nullptr;
    }
    return in_first_plane(plane * kPlaneStride);
}

void VideoMemory::update_data_path() {
    if (!sequential_) return update();
    direct_stores = direct_plane();
}

/// Loads the latches from `at`, and returns what the read mode makes of them.
inline u8 VideoMemory::read_planes(const u8* at, unsigned plane) {
    const auto& controller = registers_.graphics;
    latches_ = gather(at);
    if ((controller[graphics::Mode] & graphics::kCompareOnRead) == 0) return latch(plane);

    const u32 differences = (latches_ ^ spread(controller[graphics::ColourCompare])) &
                            spread(controller[graphics::ColourCare]);
    return ~(differences | differences >> 8 | differences >> 16 | differences >> 24);
}

/// What a store of `value` puts in the four planes.
[[gnu::always_inline]] inline u32 VideoMemory::combine(u8 value) const {
    const auto& controller = registers_.graphics;
    const u8 rotated = std::rotr(value, controller[graphics::Rotate] & 7);
    u8 bit_mask = controller[graphics::BitMask];
    u32 data = spread(controller[graphics::SetReset]);
    switch (controller[graphics::Mode] & graphics::kWriteMode) {
        case 0: {
            const u32 forced = spread(controller[graphics::EnableSetReset]);
            data = (data & forced) | (in_all_planes(rotated) & ~forced);
            break;
        }
        case kWritesLatches: return latches_;
        case 2: data = spread(value); break;
        default: bit_mask &= rotated; break;
    }
    enum Function { Replace, And, Or, Xor };
    switch (controller[graphics::Rotate] >> 3 & 3) {
        case And: data &= latches_; break;
        case Or: data |= latches_; break;
        case Xor: data ^= latches_; break;
        default: break;
    }
    return (data & in_all_planes(bit_mask)) | (latches_ & ~in_all_planes(bit_mask));
}

u8 VideoMemory::read(u32 physical) {
    if (!used_) prepare();
    const u32 offset = offset_in_window(physical);
    if (layout_ != Layout::Planes) return memory_.backing()[ram_backing() + offset];

    const unsigned plane = registers_.graphics[graphics::ReadMap] & 3;
    if ((registers_.sequencer[sequencer::MemoryMode] & sequencer::kChain4) != 0) {
        return read_planes(in_first_plane(offset & ~3U), offset & 3);
    }
    if ((registers_.graphics[graphics::Mode] & graphics::kOddEvenReads) != 0) {
        return read_planes(in_first_plane(offset & ~1U), (plane & 2) | (offset & 1));
    }
    return read_planes(in_first_plane(offset), plane);
}

void VideoMemory::write(u32 physical, u8 value) {
    if (watching_) {
        prepare();
        if (on_watched_store) on_watched_store();
    }
    const u32 offset = offset_in_window(physical);
    if (layout_ != Layout::Planes) {
        return memory_.write_backing(ram_backing() + offset, {&value, 1});
    }

    const u8 memory_mode = registers_.sequencer[sequencer::MemoryMode];
    u32 address = offset;
    u8 map_mask = registers_.sequencer[sequencer::MapMask];
    if ((memory_mode & sequencer::kChain4) != 0) {
        map_mask &= 1U << (offset & 3);
        address &= ~3U;
    } else if ((memory_mode & sequencer::kSequential) == 0) {
        map_mask &= 0b0101U << (offset & 1);
        address &= ~1U;
    }
    scatter(in_first_plane(address), map_mask, combine(value));
}

void VideoMemory::read_block(u32 physical, std::span<u8> to) {
    if (!reads_are_sequential()) return MemoryDevice::read_block(physical, to);
    const u8* at = in_first_plane(offset_in_window(physical));
    const unsigned plane = registers_.graphics[graphics::ReadMap] & 3;
    if (to.size() > sizeof(u32) &&
        (registers_.graphics[graphics::Mode] & graphics::kCompareOnRead) == 0) {
        std::memcpy(to.data(), at + plane * kPlaneStride, to.size());
        latches_ = gather(at + to.size() - 1);
        return;
    }
    for (u8& byte : to) byte = read_planes(at++, plane);
}

void VideoMemory::write_block(u32 physical, std::span<const u8> from) {
    if (!sequential_) return MemoryDevice::write_block(physical, from);
    u8* at = in_first_plane(offset_in_window(physical));
    const u8 map_mask = registers_.sequencer[sequencer::MapMask];
    if (from.size() > sizeof(u32)) {
        if (stores_are_plain()) {
            return for_each_plane(map_mask, [&](unsigned plane) {
                std::memcpy(at + plane * kPlaneStride, from.data(), from.size());
            });
        }
        // Stores leave the latches alone, so all those of one value give the same four bytes.
        if (std::memcmp(from.data(), from.data() + 1, from.size() - 1) == 0) {
            const u32 data = combine(from.front());
            return for_each_plane(map_mask, [&](unsigned plane) {
                std::memset(at + plane * kPlaneStride, static_cast<u8>(data >> (8 * plane)),
                            from.size());
            });
        }
    }
    for (const u8 byte : from) scatter(at++, map_mask, combine(byte));
}

void VideoMemory::copy_block(u32 to, u32 from, u32 size, u32 element_size) {
    const u32 to_offset = offset_in_window(to);
    const u32 from_offset = offset_in_window(from);
    const bool reads_own_stores = to_offset > from_offset && to_offset - from_offset < size;
    if (!reads_are_sequential() || element_size != 1 || reads_own_stores ||
        (registers_.graphics[graphics::Mode] & graphics::kWriteMode) != kWritesLatches) {
        return MemoryDevice::copy_block(to, from, size, element_size);
    }
    // This is the copy through the latches, by which planar programs scroll and move sprites.
    latches_ = gather(in_first_plane(from_offset + size - 1));
    for_each_plane(registers_.sequencer[sequencer::MapMask], [&](unsigned plane) {
        std::memmove(in_first_plane(plane * kPlaneStride + to_offset),
                     in_first_plane(plane * kPlaneStride + from_offset), size);
    });
}

}  // namespace turbo86::vga
