#include "devices/vga/video_memory.h"

#include <algorithm>
#include <optional>

namespace turbo86::vga {
namespace {

constexpr u32 kApertureStart = 0xA0000;
constexpr u32 kApertureEnd = 0xC0000;
constexpr u32 kPlaneSize = VideoMemory::kPlaneSize;
constexpr u32 kBankSize = VideoMemory::kBankSize;

/// The bits of an offset that choose the plane.
constexpr u32 plane_bits(Layout layout) { return layout == Layout::Chain4 ? 3 : 1; }

/// From an offset in `view` to one in Layout::Planes.
u32 place_of(Layout view, u32 offset) {
    if (view == Layout::Planes) return offset % (4 * kPlaneSize);
    return (offset & plane_bits(view)) * kPlaneSize + (offset & ~plane_bits(view)) % kBankSize;
}

/// The reverse, for a place that `view` shows.
std::optional<u32> offset_of(Layout view, u32 place) {
    if (view == Layout::Planes || view == Layout::Packed) return std::nullopt;
    const u32 offset = place % kPlaneSize + place / kPlaneSize;
    if (place_of(view, offset) != place) return std::nullopt;
    return offset;
}

}  // namespace

VideoMemory::VideoMemory(PhysicalMemory& memory, const Registers& registers)
    : memory_(memory),
      registers_(registers),
      window_backing_(memory.allocate(kBankSize)),
      packed_backing_(memory.allocate(kPackedSize)) {
    update();
}

void VideoMemory::prepare() {
    if (used_) return;
    used_ = true;
    planes_ = Mapping::zeroed(4 * kPlaneSize);
    if (initialise_) initialise_();
}

void VideoMemory::initialise_when_needed(std::function<void()> initialise) {
    initialise_ = std::move(initialise);
    if (used_) initialise_();
}

void VideoMemory::stop_watching() {
    prepare();
    watching_ = false;
    update();
}

void VideoMemory::map_frame_buffer() {
    packed_used_ = true;
    if (memory_.page_at(kFrameBufferAddress).kind == PageKind::Ram) return;
    memory_.map_ram(kFrameBufferAddress, kPackedSize, packed_backing_);
}

Layout VideoMemory::natural_layout() const {
    if (registers_.extensions.is_packed()) return Layout::Packed;
    const u8 memory_mode = registers_.sequencer[sequencer::MemoryMode];
    const u8 map_mask = registers_.sequencer[sequencer::MapMask] & 15;
    const u8 mode = registers_.graphics[graphics::Mode];
    if (!stores_are_plain() || (mode & graphics::kCompareOnRead) != 0) return Layout::Planes;
    if ((memory_mode & sequencer::kChain4) != 0) {
        return map_mask == 15 ? Layout::Chain4 : Layout::Planes;
    }
    const bool odd_even = (memory_mode & sequencer::kSequential) == 0 && map_mask == 3 &&
                          (mode & graphics::kOddEvenReads) != 0 &&
                          (registers_.graphics[graphics::Misc] & graphics::kChainOddEven) != 0 &&
                          (registers_.graphics[graphics::ReadMap] & 2) == 0;
    return odd_even ? Layout::OddEven : Layout::Planes;
}

u32 VideoMemory::ram_backing() const {
    if (layout_ != Layout::Packed) return window_backing_;
    return packed_backing_ + registers_.extensions.bank * kBankSize % kPackedSize;
}

VideoMemory::Window VideoMemory::wanted_window() const {
    static constexpr std::array<Window, 4> kMemoryMaps{{{kApertureStart, 128 * kKiB},
                                                        {kApertureStart, 64 * kKiB},
                                                        {0xB0000, 32 * kKiB},
                                                        {0xB8000, 32 * kKiB}}};
    Window window = kMemoryMaps[registers_.graphics[graphics::Misc] >> 2 & 3];
    if (layout_ != Layout::Planes && !watching_) window.backing = ram_backing();
    return window;
}

void VideoMemory::map_window(const Window& window) {
    const u32 end = window.start + window.size;
    if (window.start != window_.start || window.size != window_.size) {
        memory_.unmap(kApertureStart, window.start - kApertureStart);
        memory_.unmap(end, kApertureEnd - end);
    }
    window_ = window;
    if (window.backing == kDevice) return memory_.map_device(window.start, window.size, *this);
    for (u32 start = window.start; start < end; start += kBankSize) {
        memory_.map_ram(start, std::min(window.size, kBankSize), window.backing);
    }
}

void VideoMemory::copy_to_planes() {
    if (layout_ == Layout::Planes || layout_ == Layout::Packed) return;
    const u8* from = memory_.backing() + window_backing_;
    const u32 step = plane_bits(layout_) + 1;
    for (u32 plane = 0; plane < step; ++plane) {
        u8* to = planes_.data() + plane * kPlaneSize;
        for (u32 address = 0; address < kBankSize; address += step)
            to[address] = from[address + plane];
    }
}

void VideoMemory::change_layout(Layout layout) {
    if (used_) copy_to_planes();
    layout_ = layout;
    packed_used_ |= layout == Layout::Packed;
    if (!used_ || layout == Layout::Planes || layout == Layout::Packed) return;
    std::vector<u8> bytes(kBankSize);
    for (u32 offset = 0; offset < kBankSize; ++offset) {
        bytes[offset] = planes_.data()[place_of(layout, offset)];
    }
    memory_.write_backing(window_backing_, bytes);
}

void VideoMemory::update() {
    if (const Layout layout = natural_layout(); layout != layout_) change_layout(layout);
    if (const Window window = wanted_window(); window != window_) map_window(window);
    const Extensions& extensions = registers_.extensions;
    bank_offset_ = extensions.bits_per_pixel != 0 ? extensions.bank * kBankSize % kPlaneSize : 0;
    const u8 memory_mode = registers_.sequencer[sequencer::MemoryMode];
    sequential_ =
        layout_ == Layout::Planes &&
        (memory_mode & (sequencer::kSequential | sequencer::kChain4)) == sequencer::kSequential;
    direct_start = window_.start;
    direct_stores = direct_plane();
    is_passive = layout_ == Layout::Planes && !watching_;
}

const u8* VideoMemory::planes() {
    prepare();
    copy_to_planes();
    return planes_.data();
}

u8 VideoMemory::load(u32 place) const {
    const auto offset = offset_of(layout_, place);
    return offset ? memory_.backing()[window_backing_ + *offset] : planes_.data()[place];
}

void VideoMemory::store(u32 place, u8 value) {
    if (const auto offset = offset_of(layout_, place)) {
        memory_.write_backing(window_backing_ + *offset, {&value, 1});
    } else {
        planes_.data()[place] = value;
    }
}

bool VideoMemory::is_contiguous(Layout view, u32 offset, std::size_t size) const {
    if (view == Layout::Packed) return offset + size <= kPackedSize;
    return view == layout_ &&
           offset + size <= (view == Layout::Planes ? 4 * kPlaneSize : kBankSize);
}

void VideoMemory::peek(Layout view, u32 offset, std::span<u8> to) {
    prepare();
    if (is_contiguous(view, offset, to.size())) {
        const u8* from = view == Layout::Planes   ? planes_.data()
                         : view == Layout::Packed ? packed()
                                                  : memory_.backing() + window_backing_;
        std::copy_n(from + offset, to.size(), to.begin());
        return;
    }
    for (u8& byte : to) {
        byte =
            view == Layout::Packed ? packed()[offset % kPackedSize] : load(place_of(view, offset));
        ++offset;
    }
}

void VideoMemory::poke(Layout view, u32 offset, std::span<const u8> from) {
    prepare();
    if (!is_contiguous(view, offset, from.size())) {
        for (const u8& byte : from) {
            if (view == Layout::Packed) {
                memory_.write_backing(packed_backing_ + offset % kPackedSize, {&byte, 1});
            } else {
                store(place_of(view, offset), byte);
            }
            ++offset;
        }
    } else if (view == Layout::Planes) {
        std::ranges::copy(from, planes_.data() + offset);
    } else {
        memory_.write_backing((view == Layout::Packed ? packed_backing_ : window_backing_) + offset,
                              from);
    }
}

void VideoMemory::fill(Layout view, u32 offset, u32 size, u16 pattern) {
    std::array<u8, 512> bytes;
    for (u32 i = 0; i < bytes.size(); i += 2) store_unaligned(&bytes[i], pattern);
    for (u32 done = 0; done < size; done += bytes.size()) {
        poke(view, offset + done, std::span(bytes).first(std::min<u32>(bytes.size(), size - done)));
    }
}

void VideoMemory::clear_packed() {
    if (packed_used_) fill(Layout::Packed, 0, kPackedSize, 0);
}

}  // namespace turbo86::vga
