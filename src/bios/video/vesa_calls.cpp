// INT 10h, function 4Fh: the VESA BIOS Extensions 2.0.

#include <algorithm>

#include "bios/video/video_calls.h"

namespace turbo86::bios {
namespace {

using vga::VideoMemory;

enum class VesaStatus : u8 { Ok, Failed, NotSupported, InvalidInThisMode };

constexpr u16 kModeNumberBits = 0x01FF;
constexpr u16 kUsesFrameBuffer = 0x4000;
constexpr u16 kKeepsMemory = 0x8000;
constexpr u8 kInRetrace = 0x80;

constexpr u32 as_doubleword(FarPointer pointer) {
    return u32{pointer.segment} << 16 | pointer.offset;
}

struct [[gnu::packed]] ControllerInformation {
    char signature[4] = {'V', 'E', 'S', 'A'};
    u16 version = 0x0200;
    u32 maker = as_doubleword(VideoRom::kMaker);
    u32 capabilities = 1;  // The DAC can take eight bits.
    u32 modes = as_doubleword(VideoRom::kVesaModeList);
    u16 banks = VideoMemory::kPackedSize / VideoMemory::kBankSize;
    u16 revision = 0x0100;
    u32 vendor = as_doubleword(VideoRom::kMaker);
    u32 product = as_doubleword(VideoRom::kMaker);
    u32 product_revision = as_doubleword(VideoRom::kRevision);
    u8 reserved[222] = {};
};
static_assert(sizeof(ControllerInformation) == 256);

struct ColourField {
    u8 size;
    u8 position;
};

struct [[gnu::packed]] ModeInformation {
    u16 attributes;
    u8 window_a;
    u8 window_b;
    u16 granularity_kib;
    u16 window_kib;
    u16 segment_a;
    u16 segment_b;
    u32 window_call;
    u16 pitch;
    u16 width;
    u16 height;
    u8 character_width;
    u8 character_height;
    u8 planes;
    u8 bits_per_pixel;
    u8 scan_line_banks;
    u8 memory_model;
    u8 scan_line_bank_kib;
    u8 further_pages;
    u8 always_one;
    ColourField red, green, blue, spare;
    u8 direct_colour_flags;
    u32 frame_buffer;
    u8 reserved[212];
};
static_assert(sizeof(ModeInformation) == 256);

VesaStatus get_controller_information(BiosContext& bios) {
    constexpr u32 kWantsVersion2 = 0x32454256;  // "VBE2"
    Guest& guest = bios.guest;
    bios.video_rom.fill();
    const u32 address = guest.linear(Es, guest.di());
    ControllerInformation information;
    if (guest.read<u32>(address) == kWantsVersion2) {
        // Version 2 has the strings copied into the second half of the caller's buffer.
        using Strings = std::array<u8, 256>;
        Strings strings{};
        bios.bus.memory.read(VideoRom::kMaker.linear(), std::span(strings).first(0x40));
        guest.write<Strings>(address + sizeof information, strings);
        const u32 copy = as_doubleword(guest.far(Es, guest.di() + sizeof information));
        information.maker = information.vendor = information.product = copy;
        information.product_revision = copy + VideoRom::kRevision.offset - VideoRom::kMaker.offset;
    }
    guest.write<ControllerInformation>(address, information);
    return VesaStatus::Ok;
}

void describe_direct_colour(ModeInformation& information, u8 bits) {
    const u8 size = bits > 16 ? 8 : 5;
    const u8 green_size = bits == 16 ? 6 : size;
    const u8 used = 2 * size + green_size;
    information.blue = {size, 0};
    information.green = {green_size, size};
    information.red = {size, static_cast<u8>(size + green_size)};
    if (used % 8 != 0 || bits > used)
        information.spare = {static_cast<u8>((bits + 7) / 8 * 8 - used), used};
}

VesaStatus get_mode_information(BiosContext& bios) {
    enum MemoryModel : u8 {
        TextModel = 0,
        CgaModel = 1,
        PlanarModel = 3,
        PackedModel = 4,
        DirectModel = 6
    };
    constexpr u16 kSupportedInColourWithText = 0x0F;
    constexpr u16 kGraphicsMode = 0x10;
    constexpr u16 kHasFrameBuffer = 0x80;
    constexpr u8 kMovableForReadsAndWrites = 7;
    const VideoMode* mode = find_video_mode(bios.guest.cx() & kModeNumberBits);
    if (mode == nullptr) return VesaStatus::Failed;
    const bool text = mode->is_text();
    const bool packed = mode->kind == ModeKind::Packed;
    const bool planar = mode->kind == ModeKind::Planar;

    ModeInformation information{};
    information.attributes =
        kSupportedInColourWithText | (text ? 0 : kGraphicsMode) | (packed ? kHasFrameBuffer : 0);
    information.window_a = kMovableForReadsAndWrites;
    information.granularity_kib = information.window_kib = mode->segment() == 0xA000 ? 64 : 32;
    information.segment_a = mode->segment();
    information.window_call = as_doubleword(bios.entries.vesa_window_call);
    information.pitch = mode->pitch();
    information.width = text ? mode->columns() : mode->width;
    information.height = text ? mode->rows() : mode->height;
    information.character_width = 8;
    information.character_height = mode->character_height;
    information.planes = text || planar ? 4 : 1;
    information.bits_per_pixel = mode->bits_per_pixel;
    information.scan_line_banks = 1;
    information.memory_model = text                        ? TextModel
                               : planar                    ? PlanarModel
                               : mode->bits_per_pixel < 8  ? CgaModel
                               : mode->bits_per_pixel == 8 ? PackedModel
                                                           : DirectModel;
    information.further_pages = mode->page_count() - 1;
    information.always_one = 1;
    if (mode->bits_per_pixel > 8) describe_direct_colour(information, mode->bits_per_pixel);
    if (packed) information.frame_buffer = VideoMemory::kFrameBufferAddress;
    bios.guest.write<ModeInformation>(bios.guest.linear(Es, bios.guest.di()), information);
    return VesaStatus::Ok;
}

VesaStatus set_vesa_mode(BiosContext& bios) {
    const u16 request = bios.guest.bx();
    const VideoMode* mode = find_video_mode(request & kModeNumberBits);
    if (mode == nullptr || ((request & kUsesFrameBuffer) != 0 && mode->kind != ModeKind::Packed)) {
        return VesaStatus::Failed;
    }
    set_video_mode(bios, *mode, (request & kKeepsMemory) != 0);
    bios.uses_frame_buffer = (request & kUsesFrameBuffer) != 0;
    return VesaStatus::Ok;
}

VesaStatus get_vesa_mode(BiosContext& bios) {
    const VideoMode& mode = current_mode(bios);
    bios.guest.bx() =
        (mode.vesa_number != 0 ? mode.vesa_number : mode.number) |
        (bios.uses_frame_buffer ? kUsesFrameBuffer : 0) |
        (bios.data.has(bda::kVideoControl, video_control::kMemoryKept) ? kKeepsMemory : 0);
    return VesaStatus::Ok;
}

VesaStatus save_or_restore_state(BiosContext& bios) {
    return run_video_state_call(bios, bios.guest.dl()) ? VesaStatus::Ok : VesaStatus::Failed;
}

/// Returns the size of one plane in bytes.
u32 addressable_memory(const vga::Extensions& mode) {
    return mode.is_packed() ? VideoMemory::kPackedSize : VideoMemory::kPlaneSize;
}

VesaStatus control_window(BiosContext& bios) {
    enum : u16 { SetWindowA = 0x0000, GetWindowA = 0x0100 };
    Guest& guest = bios.guest;
    vga::Extensions& mode = bios.vga.registers.extensions;
    if (guest.bx() == GetWindowA) {
        guest.dx() = mode.bank;
        return VesaStatus::Ok;
    }
    if (guest.bx() != SetWindowA ||
        guest.dx() >= addressable_memory(mode) / VideoMemory::kBankSize) {
        return VesaStatus::Failed;
    }
    mode.bank = guest.dx();
    bios.vga.memory.update();
    return VesaStatus::Ok;
}

/// The bits that a pixel takes in each plane.
unsigned stored_bits(const vga::Extensions& mode) {
    return mode.is_packed() ? 8 * mode.bytes_per_pixel() : 1;
}

bool is_vesa_graphics(const vga::Extensions& mode) {
    return mode.bits_per_pixel != 0 && mode.pitch != 0 && mode.height != 0;
}

VesaStatus control_line_length(BiosContext& bios) {
    enum : u8 { SetPixels, Get, SetBytes, GetLongest };
    Guest& guest = bios.guest;
    vga::Extensions& mode = bios.vga.registers.extensions;
    if (!is_vesa_graphics(mode)) return VesaStatus::InvalidInThisMode;
    if (guest.bl() > GetLongest) return VesaStatus::Failed;
    const u32 step = mode.is_packed() ? 4 : 2;
    const u32 longest =
        std::min(addressable_memory(mode) / mode.height, mode.is_packed() ? 0x4000U : 510U) / step *
        step;
    if (guest.bl() == SetPixels || guest.bl() == SetBytes) {
        const u32 bytes =
            guest.bl() == SetBytes ? u32{guest.cx()} : (guest.cx() * stored_bits(mode) + 7) / 8;
        const u32 pitch =
            (std::max(bytes, mode.width * stored_bits(mode) / 8) + step - 1) / step * step;
        if (pitch > longest || pitch == 0) return VesaStatus::NotSupported;
        mode.pitch = pitch;
        if (!mode.is_packed()) bios.vga.registers.crtc[vga::crtc::Offset] = pitch / 2;
    }
    const u32 pitch = guest.bl() == GetLongest ? std::max(longest, step) : mode.pitch;
    guest.bx() = pitch;
    guest.cx() = 8 * pitch / stored_bits(mode);
    guest.dx() = std::min(addressable_memory(mode) / pitch, 0xFFFFU);
    return VesaStatus::Ok;
}

void return_at_retrace(BiosContext& bios) {
    if (bios.wait_timer.is_set()) return;
    begin_wait(bios, bios.vga.next_retrace());
    bios.guest.jump(bios.entries.wait_for_event);
}

VesaStatus control_display_start(BiosContext& bios) {
    enum : u8 { Set, Get };
    Guest& guest = bios.guest;
    vga::Extensions& mode = bios.vga.registers.extensions;
    if (!is_vesa_graphics(mode)) return VesaStatus::InvalidInThisMode;
    u8& panning = bios.vga.registers.attribute[vga::atc::Panning];
    if (guest.bl() == Get) {
        guest.bh() = 0;
        guest.cx() =
            mode.start % mode.pitch * 8 / stored_bits(mode) + (mode.is_packed() ? 0 : panning % 8);
        guest.dx() = mode.start / mode.pitch;
        return VesaStatus::Ok;
    }
    const u64 start = u64{guest.dx()} * mode.pitch + guest.cx() * stored_bits(mode) / 8;
    const u64 end =
        start + u64{mode.pitch} * (mode.height - 1) + mode.width * stored_bits(mode) / 8;
    if ((guest.bl() & ~kInRetrace) != Set || end > addressable_memory(mode))
        return VesaStatus::Failed;
    mode.start = start;
    if (!mode.is_packed()) panning = guest.cx() % 8;
    if (guest.bl() == kInRetrace) return_at_retrace(bios);
    return VesaStatus::Ok;
}

VesaStatus control_dac_width(BiosContext& bios) {
    enum : u8 { Set, Get };
    Guest& guest = bios.guest;
    if (guest.bl() > Get) return VesaStatus::Failed;
    if (bios.vga.registers.extensions.bits_per_pixel > 8) return VesaStatus::InvalidInThisMode;
    if (guest.bl() == Set) bios.vga.dac.bits = guest.bh() >= 8 ? 8 : 6;
    guest.bh() = bios.vga.dac.bits;
    return VesaStatus::Ok;
}

VesaStatus control_palette(BiosContext& bios) {
    enum : u8 { Set, Get };
    using Entry = std::array<u8, 4>;  // Blue first.
    Guest& guest = bios.guest;
    vga::Dac& dac = bios.vga.dac;
    if (guest.bl() > Get && guest.bl() != kInRetrace) return VesaStatus::NotSupported;
    if (u32{guest.dx()} + guest.cx() > dac.colours.size()) return VesaStatus::Failed;
    for (unsigned i = 0; i < guest.cx(); ++i) {
        const u32 address = guest.linear(Es, guest.di() + i * sizeof(Entry));
        vga::DacEntry& colour = dac.colours[guest.dx() + i];
        if (guest.bl() == Get) {
            guest.write<Entry>(address, {colour[2], colour[1], colour[0], 0});
        } else {
            const auto entry = guest.read<Entry>(address);
            for (unsigned part = 0; part < 3; ++part)
                colour[part] = entry[2 - part] & (dac.bits == 8 ? 0xFF : 0x3F);
        }
    }
    if (guest.bl() == kInRetrace) return_at_retrace(bios);
    return VesaStatus::Ok;
}

VesaStatus get_protected_mode_code(BiosContext& bios) {
    if (bios.guest.bl() != 0) return VesaStatus::Failed;
    bios.video_rom.fill();
    bios.guest.set_segment(Es, VideoRom::kSegment);
    bios.guest.di() = VideoRom::kProtectedModeCode.offset;
    bios.guest.cx() = VideoRom::kProtectedModeCodeSize;
    return VesaStatus::Ok;
}

/// The calls, indexed by AL.
constexpr VesaStatus (*kVesaCalls[])(BiosContext&) = {
    get_controller_information,
    get_mode_information,
    set_vesa_mode,
    get_vesa_mode,
    save_or_restore_state,
    control_window,
    control_line_length,
    control_display_start,
    control_dac_width,
    control_palette,
    get_protected_mode_code,
};

void give_vesa_status(BiosContext& bios, VesaStatus status) {
    bios.guest.ax() = static_cast<u8>(status) << 8 | 0x4F;
}

}  // namespace

void vesa_service(BiosContext& bios) {
    const u8 function = bios.guest.al();
    if (function < std::size(kVesaCalls)) return give_vesa_status(bios, kVesaCalls[function](bios));
    bios.guest.ax() = 0x0100;  // Anything but 4Fh in AL says that the function is not there.
}

void vesa_window_call(BiosContext& bios) { give_vesa_status(bios, control_window(bios)); }

}  // namespace turbo86::bios
