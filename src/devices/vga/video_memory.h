#pragma once

#include <functional>

#include "bus/physical_memory.h"
#include "devices/vga/registers.h"

namespace turbo86::vga {

/// A way to number the bytes of video memory.
enum class Layout : u8 {
    Planes,   ///< One plane after another, VideoMemory::kPlaneSize apart.
    OddEven,  ///< Planes 0 and 1 in turn, as in text modes.
    Chain4,   ///< All four in turn, as in mode 13h.
    Packed,   ///< The memory of the VESA modes, which is apart from the planes.
};

/// Video memory and the path from the CPU to it.
///
/// While the registers make the window behave as plain memory it is mapped as RAM, and the bytes
/// that it shows live there instead of in the planes. They move when the layout changes.
class VideoMemory final : public MemoryDevice {
public:
    /// A VGA mode uses the first 64 KiB of each.
    static constexpr u32 kPlaneSize = 256 * kKiB;
    static constexpr u32 kBankSize = 64 * kKiB;
    static constexpr u32 kPackedSize = 4 * kMiB;
    static constexpr u32 kFrameBufferAddress = 0xE000'0000;

    VideoMemory(PhysicalMemory& memory, const Registers& registers);

    /// Must follow each change to the registers.
    void update();
    /// A cheaper update() for when MemoryMode, the graphics controller's Misc and the extensions
    /// are as before. Planar drawing changes the other registers for every few pixels.
    void update_data_path();
    /// Until this, the window is never plain RAM, so that the first store is seen.
    void stop_watching();
    bool is_watching() const { return watching_; }
    void map_frame_buffer();

    // Access that goes round the registers. Offsets wrap.
    void peek(Layout view, u32 offset, std::span<u8> to);
    void poke(Layout view, u32 offset, std::span<const u8> from);
    void fill(Layout view, u32 offset, u32 size, u16 pattern);
    void clear_packed();

    /// The four planes, up to date, kPlaneSize apart.
    const u8* planes();
    const u8* packed() const { return memory_.backing() + packed_backing_; }
    u8 latch(unsigned plane) const { return latches_ >> (8 * plane); }

    u8 read(u32 physical) override;
    void write(u32 physical, u8 value) override;
    void read_block(u32 physical, std::span<u8> to) override;
    void write_block(u32 physical, std::span<const u8> from) override;
    void copy_block(u32 to, u32 from, u32 size, u32 element_size) override;

    /// Lets a BIOS put off filling the memory until the contents are first needed.
    void initialise_when_needed(std::function<void()> initialise);
    /// Called at a store by the CPU while is_watching().
    std::function<void()> on_watched_store;

private:
    static constexpr u32 kDevice = ~0U;

    /// What is mapped at A0000h-BFFFFh.
    struct Window {
        u32 start = 0;
        u32 size = 0;
        u32 backing = kDevice;

        bool operator==(const Window&) const = default;
    };

    void prepare();
    Layout natural_layout() const;
    Window wanted_window() const;
    u32 ram_backing() const;
    void change_layout(Layout layout);
    void copy_to_planes();
    void map_window(const Window& window);
    bool is_contiguous(Layout view, u32 offset, std::size_t size) const;
    u8 load(u32 place) const;
    void store(u32 place, u8 value);

    // data_path.cpp
    bool stores_are_plain() const;
    u8* direct_plane() const;
    bool reads_are_sequential() const;
    u32 offset_in_window(u32 physical) const { return (physical - window_.start) % kBankSize; }
    u8* in_first_plane(u32 address) const { return planes_.data() + bank_offset_ + address; }
    u8 read_planes(const u8* at, unsigned plane);
    u32 combine(u8 value) const;

    PhysicalMemory& memory_;
    const Registers& registers_;
    std::function<void()> initialise_;
    Mapping planes_;
    u32 window_backing_;
    u32 packed_backing_;
    Layout layout_ = Layout::Planes;
    Window window_;
    u32 bank_offset_ = 0;      // Into each plane.
    u32 latches_ = 0;          // A byte for each plane.
    bool sequential_ = false;  // The layout is Planes, whatever the data path does.
    bool used_ = false;
    bool packed_used_ = false;
    bool watching_ = true;
};

}  // namespace turbo86::vga
