// The power-on test, and what follows a reset.

#include <algorithm>

#include "bios/context.h"
#include "bios/video/fonts.h"
#include "services/opcodes.h"

namespace turbo86::bios {
namespace {

constexpr u16 kConventionalKiB = 640;
constexpr u16 kResetOffset = 0xFFF0;

struct FixedEntry {
    u8 vector;
    u16 offset;
};

/// Where IBM's handlers begin. Some programs jump there instead of going through a vector.
constexpr FixedEntry kFixedEntries[] = {
    {0x19, 0xE6F2}, {0x14, 0xE739}, {0x16, 0xE82E}, {0x09, 0xE987}, {0x13, 0xEC59},
    {0x17, 0xEFD2}, {0x10, 0xF065}, {0x12, 0xF841}, {0x11, 0xF84D}, {0x15, 0xF859},
    {0x1A, 0xFE6E}, {0x08, 0xFEA5}, {0x05, 0xFF54},
};

void put_near_jump(ServiceRom& rom, u16 from, FarPointer to) {
    const u16 distance = to.offset - (from + 3);
    rom.put(from, std::array<u8, 3>{op::kJmpNear, static_cast<u8>(distance),
                                    static_cast<u8>(distance >> 8)});
}

void put_identification(BiosContext& bios) {
    constexpr u16 kDateOffset = 0xFFF5;
    constexpr u16 kModelOffset = 0xFFFE;
    constexpr u16 kCgaFontOffset = 0xFA6E;
    constexpr u8 kHasAtChipsAndKeyHook = 0x70;
    constexpr u8 kHasKeyboardFunction9 = 0x40;
    constexpr std::array<u8, 8> kDate{'0', '1', '/', '0', '1', '/', '9', '5'};
    const u8 model = bios.is_at() ? 0xFC : 0xFE;
    bios.rom.put(kDateOffset, kDate);
    bios.rom.put(kModelOffset, std::array{model});
    bios.rom.put(
        kSystemDescription.offset,
        std::array<u8, 10>{8, 0, model, 1, 0, kHasAtChipsAndKeyHook, kHasKeyboardFunction9});
    bios.rom.put(kCgaFontOffset, builtin_font(8).first(128 * 8));
}

void set_up_keyboard(BiosContext& bios) {
    constexpr u8 kWriteCommandByte = 0x60;
    constexpr u8 kTranslateAndInterrupt = 0x45;
    constexpr u8 kEnhancedKeyboard = 0x10;
    bios.bus.ports.out(KeyboardController::kCommand, 1, kWriteCommandByte);
    bios.bus.ports.out(KeyboardController::kData, 1, kTranslateAndInterrupt);
    bios.bus.ports.in(KeyboardController::kData, 1);
    for (const auto field : {bda::kKeyHead, bda::kKeyTail, bda::kKeyBufferStart}) {
        bios.data.set(field, bda::kKeyBuffer.offset);
    }
    bios.data.set(bda::kKeyBufferEnd, bda::kKeyBuffer[16].offset);
    bios.data.set(bda::kKeyboardMode, kEnhancedKeyboard);
}

void describe_equipment(BiosContext& bios) {
    constexpr u16 kCoprocessor = 0x0002;
    constexpr u16 kColourText = 0x0020;
    constexpr u16 kOneSerialPort = 0x0200;
    bios.data.set(bda::kEquipment,
                  kColourText | kOneSerialPort | (bios.guest.config().has_fpu ? kCoprocessor : 0));
    bios.data.set(bda::kSerialPorts[0], Uart::kCom1);
    bios.data.set(bda::kMemoryKiB, kConventionalKiB);

    const auto put_word = [&](u8 index, u32 value) {
        value = std::min(value, 0xFFFFU);
        bios.board.cmos.write(index, value);
        bios.board.cmos.write(index + 1, value >> 8);
    };
    const u32 ram = bios.bus.memory.ram_bytes();
    put_word(cmos::BaseMemory, kConventionalKiB);
    put_word(cmos::ExtendedMemory, bios.extended_bytes() / kKiB);
    put_word(cmos::ExtendedMemoryFound, bios.extended_bytes() / kKiB);
    put_word(cmos::MemoryAbove16MiB, (std::max(ram, 16 * kMiB) - 16 * kMiB) / (64 * kKiB));
    describe_disks(bios);
}

/// IBM's INT 15h function 87h comes back from protected mode by a reset, and 286 extenders borrow
/// its way out: POP DS, POP ES, POPA.
void pop_as_block_move_does(Guest& guest) {
    for (const Seg segment : {Ds, Es}) guest.set_segment(segment, guest.pop());
    for (const Reg index : {Edi, Esi, Ebp, Esp, Ebx, Edx, Ecx, Eax}) {
        const u16 value = guest.pop();
        if (index != Esp) guest.reg(index) = value;
    }
}

/// The CMOS's shutdown byte says why the CPU was reset.
void after_reset(BiosContext& bios) {
    enum Shutdown : u8 {
        Boot = 0x04,
        EndIrqAndJump = 0x05,
        AfterBlockMove = 0x09,
        Jump = 0x0A,
        Iret = 0x0B,
        Retf = 0x0C
    };
    Guest& guest = bios.guest;
    const u8 reason = bios.board.cmos.read(cmos::Shutdown);
    bios.board.cmos.write(cmos::Shutdown, 0);
    const FarPointer resume = bios.data.get(bda::kResumeAddress);
    if (reason == EndIrqAndJump) {
        bios.bus.ports.in(KeyboardController::kData, 1);
        bios.bus.ports.out(Pic::kSlaveCommand, 1, Pic::kEndOfInterrupt);
        bios.bus.ports.out(Pic::kMasterCommand, 1, Pic::kEndOfInterrupt);
    }
    if (reason == EndIrqAndJump || reason == Jump) {
        guest.set_segment(Ds, bda::kSegment);
        guest.set_segment(Ss, 0x30);
        guest.sp() = 0x100;
        guest.jump(resume);
    } else if (reason == AfterBlockMove || reason == Iret || reason == Retf) {
        guest.set_segment(Ss, resume.segment);
        guest.sp() = resume.offset;
        if (reason == AfterBlockMove) pop_as_block_move_does(guest);
        if (reason == Retf) ++guest.state().eip;  // An IRET and a RETF follow the hypercall.
    } else {
        if (reason != Boot && !bios.disks.empty()) power_on(bios);
        boot_from_disk(bios);
    }
}

}  // namespace

void set_up_interrupt_controllers(BiosContext& bios, u8 first_base, u8 second_base, u16 mask) {
    const auto initialise = [&](u16 port, u8 base, u8 cascade, u8 lines_masked) {
        constexpr u8 kEdgesAndCascade = 0x11;
        constexpr u8 k8086Mode = 0x01;
        bios.bus.ports.out(port, 1, kEdgesAndCascade);
        for (const u8 word : {base, cascade, k8086Mode, lines_masked})
            bios.bus.ports.out(port + 1, 1, word);
    };
    initialise(Pic::kMasterCommand, first_base, 1 << 2, mask);
    initialise(Pic::kSlaveCommand, second_base, 2, mask >> 8);
}

void power_on(BiosContext& bios) {
    constexpr u16 kOpenIrqs = 1 << 0 | 1 << 1 | 1 << 2 | 1 << 6 | 1 << 9 | 1 << 13 | 1 << 14;
    bios.bus.memory.write_value(0, bios.vectors);
    bios.bus.memory.write_value(bda::kStart, std::array<u8, 0x100>{});
    bios.wait_timer.cancel();
    set_up_interrupt_controllers(bios, 0x08, 0x70, static_cast<u16>(~kOpenIrqs));
    set_up_timer(bios.bus.ports);
    set_up_keyboard(bios);
    describe_equipment(bios);
    set_ticks_from_clock(bios);
    set_up_video(bios);
}

void add_start_up(BiosContext& bios) {
    constexpr u16 kPowerOnOffset = 0xE05B;
    bios.entries.restart = bios.add_hypercall("reset", after_reset);
    bios.rom.add_code({op::kIret, op::kRetf});
    put_near_jump(bios.rom, kPowerOnOffset, bios.entries.restart);
    bios.rom.put(kResetOffset,
                 std::array<u8, 5>{op::kJmpFar, kPowerOnOffset & 0xFF, kPowerOnOffset >> 8,
                                   ServiceRom::kSegment & 0xFF, ServiceRom::kSegment >> 8});
    for (const auto [vector, offset] : kFixedEntries)
        put_near_jump(bios.rom, offset, bios.vectors[vector]);
    put_identification(bios);
    if (bios.guest.config().model == Model::I286) {  // Its reset starts at the top of 16 MiB.
        PhysicalMemory& memory = bios.bus.memory;
        memory.map_rom(16 * kMiB - ServiceRom::kSize, ServiceRom::kSize,
                       memory.page_at(ServiceRom::kStart).backing);
    }
}

}  // namespace turbo86::bios
