#include "bios/video/video_rom.h"

#include <algorithm>
#include <numeric>
#include <string_view>

#include "bios/video/fonts.h"
#include "bios/video/modes.h"
#include "services/opcodes.h"

namespace turbo86::bios {
namespace {

constexpr u32 kVideoRomStart = VideoRom::kSegment << 4;

/// An entry of the table that programs read to set a mode without the BIOS.
struct ModeParameters {
    u8 columns;
    u8 last_row;
    u8 character_height;
    std::array<u8, 2> page_size;
    std::array<u8, 4> sequencer;
    u8 misc;
    std::array<u8, vga::crtc::Count> crtc;
    std::array<u8, 20> attribute;
    std::array<u8, vga::graphics::Count> graphics;
};
static_assert(sizeof(ModeParameters) == 64);

ModeParameters parameters_of(const VideoMode& mode) {
    const vga::Registers registers = registers_for(mode);
    ModeParameters entry{};
    entry.columns = mode.columns();
    entry.last_row = mode.rows() - 1;
    entry.character_height = mode.character_height;
    store_unaligned<u16>(entry.page_size.data(), mode.page_size());
    std::copy_n(&registers.sequencer[1], entry.sequencer.size(), entry.sequencer.begin());
    entry.misc = registers.misc;
    entry.crtc = registers.crtc;
    std::copy_n(registers.attribute.begin(), entry.attribute.size(), entry.attribute.begin());
    entry.graphics = registers.graphics;
    return entry;
}

void put_mode_parameters(u8* to) {
    struct Slots {
        u8 first;
        u16 lines;
        std::vector<u8> modes;
    };
    for (const Slots& slots : {Slots{0x00, 200, {0, 1, 2, 3, 4, 5, 6, 7}},
                               Slots{0x0D, 350, {0x0D, 0x0E, 0x0F, 0x10, 0x0F, 0x10, 0, 1, 2, 3}},
                               Slots{0x17, 400, {1, 3, 7, 0x11, 0x12, 0x13}}}) {
        for (unsigned slot = slots.first; const u8 number : slots.modes) {
            store_unaligned(to + slot++ * sizeof(ModeParameters),
                            parameters_of(with_scan_lines(*find_video_mode(number), slots.lines)));
        }
    }
}

/// VESA's 32-bit functions 05h, 07h and 09h, behind their offsets and a list of the ports they use.
void put_protected_mode_code(u8* start) {
    using namespace vga::port;
    u8* to = start + 4 * sizeof(u16);
    unsigned entry = 0;
    const auto emit = [&](std::initializer_list<u8> code) { to = std::ranges::copy(code, to).out; };
    const auto emit_word = [&](u16 word) {
        emit({static_cast<u8>(word), static_cast<u8>(word >> 8)});
    };
    const auto begin_entry = [&] { store_unaligned<u16>(start + 2 * entry++, to - start); };
    const auto load_dx = [&](u16 port) {
        emit({0x66, 0xBA});
        emit_word(port);
    };
    const auto wait_for_retrace_if_asked = [&] {
        emit({0xF6, 0xC3, 0x80, 0x74, 0x0E});  // test bl, 80h; jz over the rest
        load_dx(kStatus);
        emit({0xEC, 0xA8, 0x08, 0x75, 0xFB});  // in al, dx; test al, 8; jnz back
        emit({0xEC, 0xA8, 0x08, 0x74, 0xFB});  // the same with jz
    };

    begin_entry();
    emit({0x50, 0x52, 0x88, 0xD0});  // push eax; push edx; mov al, dl
    load_dx(kBank);
    emit({0xEE, 0x5A, 0x58, 0xC3});  // out dx, al; pop edx; pop eax; ret

    begin_entry();
    emit({0x50, 0x52, 0x89, 0xD0});              // push eax; push edx; mov eax, edx
    emit({0xC1, 0xE0, 0x10, 0x66, 0x89, 0xC8});  // shl eax, 16; mov ax, cx
    load_dx(kDisplayStart);
    emit({0xEF});  // out dx, eax
    wait_for_retrace_if_asked();
    emit({0x5A, 0x58, 0xC3});  // pop edx; pop eax; ret

    begin_entry();
    emit({0x60, 0x88, 0xD0});  // pushad; mov al, dl
    load_dx(kDacWriteIndex);
    emit({0xEE});  // out dx, al
    wait_for_retrace_if_asked();
    load_dx(kDacData);
    emit({0x0F, 0xB7, 0xC9, 0xE3, 0x13});  // movzx ecx, cx; jecxz over the loop
    emit({0x26, 0x8A, 0x47, 0x02, 0xEE});  // mov al, [es:edi + 2]; out dx, al
    emit({0x26, 0x8A, 0x47, 0x01, 0xEE});
    emit({0x26, 0x8A, 0x07, 0xEE});
    emit({0x83, 0xC7, 0x04, 0xE2, 0xED});  // add edi, 4; loop
    emit({0x61, 0xC3});                    // popad; ret

    begin_entry();
    constexpr u16 kEndOfList = 0xFFFF;
    for (const u16 port : {kBank, kDacWriteIndex, kDacData, kStatus}) emit_word(port);
    for (u16 i = 0; i < 4; ++i) emit_word(kDisplayStart + i);
    emit_word(kEndOfList);
    emit_word(kEndOfList);  // It needs no memory.
}

}  // namespace

VideoRom::VideoRom(PhysicalMemory& memory) : memory_(memory), backing_(memory.allocate(kSize)) {
    memory_.map_device(kVideoRomStart, kSize, *this);
}

void VideoRom::fill() {
    if (filled_) return;
    filled_ = true;
    std::vector<u8> image(kSize);
    const auto put = [&](u16 offset, const auto& bytes) {
        std::ranges::copy(bytes, &image[offset]);
    };
    constexpr u16 kCompatibilityMarkOffset = 0x1E;
    put(0, std::array<u8, 4>{0x55, 0xAA, kSize / 512, op::kRetf});
    put(kCompatibilityMarkOffset, std::string_view("IBM VGA compatible"));
    put(kMaker.offset, std::string_view("turbo86"));
    put(kRevision.offset, std::string_view("1.0"));
    // All of IBM's modes and line counts, eight fonts of which two are active, and every feature.
    put(kCapabilities.offset,
        std::array<u8, 12>{0xFF, 0xE0, 0x0F, 0, 0, 0, 0, 0x07, 8, 2, 0xFF, 0x0E});
    store_unaligned(&image[kTablePointers.offset], kModeParameters);
    put_mode_parameters(&image[kModeParameters.offset]);
    put_protected_mode_code(&image[kProtectedModeCode.offset]);
    for (const unsigned height : {8, 14, 16}) put(font(height).offset, builtin_font(height));

    u8* list = &image[kVesaModeList.offset];
    for (const VideoMode& mode : video_modes()) {
        if (mode.vesa_number == 0) continue;
        store_unaligned(list, mode.vesa_number);
        list += sizeof mode.vesa_number;
    }
    store_unaligned<u16>(list, 0xFFFF);

    image.back() = -std::accumulate(image.begin(), image.end(), 0);
    memory_.write_backing(backing_, image);
    memory_.map_rom(kVideoRomStart, kSize, backing_);
}

u8 VideoRom::read(u32 physical) {
    fill();
    return memory_.backing()[backing_ + (physical - kVideoRomStart) % kSize];
}

}  // namespace turbo86::bios
