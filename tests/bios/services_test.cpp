#include <random>

#include "support/error.h"
#include "tests/bios/caller.h"

namespace turbo86::test {
namespace {

using Code = std::vector<u8>;
using ClockServiceTest = BiosCaller;

TEST_F(ClockServiceTest, TicksStartAtTheTimeOfDayAndCallTheUserHook) {
    guest.write_bytes(0x600, Code{0x2E, 0xFF, 0x06, 0x00, 0x07, 0xCF});  // inc word [cs:700h]; iret
    guest.set_vector(0x1C, {0x600, 0});
    let_pass(10 * kSecond);
    call(0x1A, {});
    EXPECT_EQ(guest.cx() << 16 | guest.dx(), 12LL * 3600 * kPitHertz / 0x10000 + 182);
    EXPECT_EQ(guest.read<u16>(0x700), 182);
}

TEST_F(ClockServiceTest, MidnightIsReportedOnce) {
    call(0x1A, {0x0100, 0, 0x18, 0xAF});
    let_pass(60 * kMillisecond);
    call(0x1A, {});
    EXPECT_EQ(guest.al(), 1);
    EXPECT_EQ(guest.cx() | guest.dx(), 0);
    call(0x1A, {});
    EXPECT_EQ(guest.al(), 0);
}

TEST_F(ClockServiceTest, TheClockCanBeSetAndRingsItsAlarm) {
    guest.write_bytes(0x600, Code{0x2E, 0xFF, 0x06, 0x00, 0x07, 0xCF});
    guest.set_vector(0x4A, {0x600, 0});
    call(0x1A, {0x0500, 0, 0x2024, 0x0228});
    call(0x1A, {0x0300, 0, 0x2359, 0x5800});
    call(0x1A, {0x0600, 0, 0x0000, 0x0100});
    let_pass(5 * kSecond);
    EXPECT_EQ(guest.read<u16>(0x700), 1);
    call(0x1A, {0x0400});
    EXPECT_EQ(guest.cx() << 16 | guest.dx(), 0x2024'0229);
    call(0x1A, {0x0200});
    EXPECT_EQ(guest.cx() << 16 | guest.dx(), 0x0000'0300);
}

using SystemServiceTest = BiosCaller;

TEST_F(SystemServiceTest, AllWaysOfAskingAgreeOnTheMemory) {
    call(0x12, {});
    EXPECT_EQ(guest.ax(), 640);
    call(0x15, {0x8800});
    EXPECT_EQ(guest.ax(), 31 * 1024);
    EXPECT_EQ(board.cmos.read(0x31) << 8 | board.cmos.read(0x30), 31 * 1024);
    call(0x15, {0xE801});
    EXPECT_EQ(guest.ax() + 64 * guest.bx(), 31 * 1024);
    u32 usable = 0;
    u16 next = 0;
    do {
        guest.reg(Edx) = 0x534D0000;
        call(0x15, {0xE820, next, 20, 0x4150});
        ASSERT_FALSE(carry());
        if (guest.read<u32>(kBuffer + 16) == 1) usable += guest.read<u32>(kBuffer + 8);
        next = guest.bx();
    } while (next != 0);
    EXPECT_EQ(usable, 31 * kMiB + 640 * kKiB);
}

TEST_F(SystemServiceTest, CopiesExtendedMemoryWhileA20IsOff) {
    const auto copy = [&](u64 from, u64 to) {
        const auto descriptor = [](u64 base) {
            return 0x9300'0000'FFFF | (base & 0xFFFFFF) << 16 | base >> 24 << 56;
        };
        guest.write<u64>(kBuffer + 0x10, descriptor(from));
        guest.write<u64>(kBuffer + 0x18, descriptor(to));
        call(0x15, {0x8700, 0, 2});
        EXPECT_FALSE(carry());
    };
    call(0x15, {0x2400});
    guest.write<u32>(0x30000, 0x12345678);
    copy(0x30000, 0x1130000);
    copy(0x1130000, 0x40000);
    EXPECT_EQ(guest.read<u32>(0x40000), 0x12345678U);
    call(0x15, {0x2402});
    EXPECT_EQ(guest.al(), 0);
    call(0x15, {0x2401});
    EXPECT_EQ(guest.read<u32>(0x1130000), 0x12345678U);
}

TEST_F(SystemServiceTest, SwitchesToProtectedMode) {
    const std::array<u64, 8> table{0,
                                   0x9300'0000'003F | u64{kBuffer} << 16,
                                   0x9300'0000'07FF,
                                   0x9303'0000'FFFF,
                                   0x9304'0000'FFFF,
                                   0x9302'0000'FFFF,
                                   0x9B01'0000'FFFF};
    guest.write<std::array<u64, 8>>(kBuffer, table);
    guest.ax() = 0x8900;
    guest.bx() = 0x2028;
    guest.si() = 0;
    EXPECT_FALSE(run({0xCD, 0x15, 0xEB, 0xFE}, kMillisecond));
    EXPECT_FALSE(guest.state().is_real_mode());
    EXPECT_EQ(guest.far(Cs, guest.state().eip), (FarPointer{2, 0x30}));
    EXPECT_EQ(guest.linear(Es, 0), 0x40000U);
    EXPECT_EQ(guest.sp(), 0xFFF0);
}

TEST_F(SystemServiceTest, SetsAFlagAfterAnInterval) {
    call(0x15, {0x8300, 0x100, 0, 5000});
    call(0x15, {0x8600, 0, 0, 1});
    EXPECT_TRUE(carry());
    const Nanoseconds start = system.bus().scheduler.now();
    EXPECT_TRUE(run({0x80, 0x3E, 0x00, 0x01, 0x80, 0x75, 0xF9}));  // cmp byte [100h], 80h; jne back
    EXPECT_NEAR(system.bus().scheduler.now() - start, 5 * kMillisecond, 10 * kMicrosecond);
}

TEST_F(SystemServiceTest, AResetResumesWhereTheShutdownByteSays) {
    const Code by_keyboard{0xB0, 0xFE, 0xE6, 0x64, 0xF4};
    const Code by_triple_fault{0x0F, 0x01, 0x1E, 0x00, 0x08, 0xCC};  // lidt [800h]; int3
    for (const Code& reset : {by_keyboard, by_triple_fault}) {
        const FarPointer after{static_cast<u16>(reset.size()), 0x1000};
        for (const u8 reason : {0x05, 0x0A, 0x0B, 0x0C}) {
            board.cmos.write(0x0F, reason);
            guest.write<FarPointer>(kBuffer + 0x400, after);
            guest.write<FarPointer>(0x467, reason <= 0x0A ? after : FarPointer{0x400, kSegment});
            EXPECT_TRUE(run(reset)) << int{reason};
            EXPECT_EQ(board.cmos.read(0x0F), 0);
        }
    }
}

TEST_F(SystemServiceTest, ShutdownCodeNineRestoresTheRegistersFromTheStack) {
    using SavedRegisters = std::array<u16, 13>;
    guest.write<SavedRegisters>(kBuffer, {0x111, 0x222, 7, 6, 5, 4, 3, 2, 1, 9, 5, 0x1000, 0});
    guest.write<FarPointer>(0x467, {0, kSegment});
    board.cmos.write(0x0F, 0x09);
    EXPECT_TRUE(run({0xB0, 0x01, 0xE6, 0x92, 0xF4}));  // Resets through port 92h.
    EXPECT_EQ(guest.state().gpr, (std::array<u32, 8>{9, 1, 2, 3, sizeof(SavedRegisters), 5, 6, 7}));
    EXPECT_EQ(guest.selector(Ds), 0x111);
    EXPECT_EQ(guest.selector(Es), 0x222);
}

TEST_F(SystemServiceTest, ControlAltDeleteBootsAgain) {
    guest.set_vector(0x13, {});
    for (const u8 code : {0x1D, 0x38, 0x53}) board.keyboard.send_scan_code(code);
    EXPECT_FALSE(call(0x16, {}, 10 * kMillisecond));
    EXPECT_EQ(guest.far(Cs, guest.state().eip), (FarPointer{0x7C00, 0}));
    EXPECT_EQ(guest.vector(0x13).segment, 0xF000);
}

TEST_F(SystemServiceTest, DescribesAnAtWithAKeyboardHookAndNoJoystick) {
    call(0x15, {0xC000});
    ASSERT_FALSE(carry());
    const u32 table = guest.linear(Es, guest.bx());
    EXPECT_GE(guest.read<u16>(table), 8);
    EXPECT_EQ(guest.read<u8>(table + 2), guest.read<u8>(0xFFFFE));
    EXPECT_EQ(guest.read<u8>(table + 5) & 0x72, 0x70);  // Two PICs, a clock, 4Fh; no Micro Channel.
    call(0x15, {0x8400, 1, 1, 1});
    EXPECT_EQ(guest.ax() | guest.bx() | guest.cx() | guest.dx(), 0);
}

TEST_F(SystemServiceTest, PowerManagementAgreesOnTheLowerVersion) {
    call(0x15, {0x5300});
    EXPECT_EQ(guest.ax(), 0x0102);
    EXPECT_EQ(guest.bx(), 0x504D);
    call(0x15, {0x5301});
    EXPECT_FALSE(carry());
    for (const u16 offered : {0x0101, 0x0102, 0x0200}) {
        call(0x15, {0x530E, 0, offered});
        EXPECT_EQ(guest.ax(), std::min<u16>(offered, 0x0102));
    }
    call(0x15, {0x530B});
    EXPECT_TRUE(carry());
    EXPECT_EQ(guest.ah(), 0x80);
}

TEST_F(SystemServiceTest, SendsThroughTheSerialPort) {
    std::string sent;
    board.com1.on_transmit = [&](u8 byte) { sent += static_cast<char>(byte); };
    call(0x14, {0x00E3});
    EXPECT_EQ(guest.ax(), 0x60B0);
    call(0x14, {0x0100 | 'x'});
    call(0x14, {0x0100 | 'y', 0, 0, 1});
    EXPECT_EQ(guest.ah(), 0x80);
    EXPECT_EQ(sent, "x");
    board.com1.receive('z');
    call(0x14, {0x0200});
    EXPECT_EQ(guest.ax(), 'z');
}

TEST_F(SystemServiceTest, AnExceptionThatNobodyHandlesEndsTheRun) {
    const std::pair<Code, const char*> cases[] = {
        {{0x90, 0x0F, 0xFF}, "invalid opcode at 1000:0001"},
        {{0xB1, 0x00, 0xF6, 0xF1}, "divide error at 1000:0002"},
        {{0xA1, 0xFF, 0xFF}, "segment overrun (--lenient-limits allows it) at 1000:0000"},
        {{0x36, 0xA1, 0xFF, 0xFF},
         "stack segment overrun (--lenient-limits allows it) at 1000:0000"},
        {{0xB0, 0x01, 0x62, 0x06, 0x00, 0x09}, "BOUND range exceeded at 1000:0002"},
    };
    for (const auto& [code, report] : cases) {
        try {
            run(code);
            ADD_FAILURE() << report;
        } catch (const Error& error) {
            EXPECT_TRUE(std::string(error.what()).starts_with(report)) << error.what();
        }
    }
}

TEST_F(SystemServiceTest, AnIrqOrAnIntOnAnExceptionsVectorIsNoCrash) {
    for (int i = 0; i < 3; ++i) EXPECT_TRUE(call(0x0D, {}));
    system.bus().ports.out(0x21, 1, 0);
    for (int i = 0; i < 3; ++i) {
        system.bus().set_irq(5, false);
        system.bus().set_irq(5, true);
        EXPECT_TRUE(run({0x90}));
        EXPECT_FALSE(board.pic.is_in_service(5));
    }
}

using DiskServiceTest = BiosCaller;

TEST_F(DiskServiceTest, DescribesItsDrives) {
    call(0x11, {});
    EXPECT_EQ(guest.ax() & 0xC1, 0x01);
    call(0x13, {0x0800});
    EXPECT_EQ(guest.cx() << 16 | guest.dx(), 0x2709'0101);
    call(0x13, {0x0800, 0, 0, 0x80});
    EXPECT_EQ(guest.cx() << 16 | guest.dx(), 0x073F'0F01);
    guest.write<u16>(kBuffer, 0x1E);
    call(0x13, {0x4800, 0, 0, 0x80});
    EXPECT_EQ(guest.read<u64>(kBuffer + 16), 8U * 16 * 63);
    call(0x13, {0x1500, 0, 0, 0x81});
    EXPECT_EQ(guest.ah(), 0);
}

TEST_F(DiskServiceTest, ReadsByPlaceAndByNumber) {
    call(0x13, {0x0202, 0, 0x0309, 0x0100});
    EXPECT_EQ(guest.ax(), 2);
    EXPECT_EQ(guest.read<u16>(kBuffer), 71);
    EXPECT_EQ(guest.read<u16>(kBuffer + 512), 72);

    call(0x13, {0x4100, 0x55AA, 0, 0x80});
    EXPECT_EQ(guest.bx(), 0xAA55);
    guest.write<std::array<u32, 4>>(kBuffer, {0x0003'0010, 0x3000'0000, 8062, 0});
    call(0x13, {0x4200, 0, 0, 0x80});
    EXPECT_EQ(guest.ah(), 0x04);
    EXPECT_EQ(guest.read<u16>(kBuffer + 2), 2);
    EXPECT_EQ(guest.read<u16>(0x30200), 8063);
}

TEST_F(DiskServiceTest, WritesAreSeenAgainAndLeaveTheFileAlone) {
    const std::string before = folder.read("hard.img");
    guest.write<u16>(kBuffer, 0xBEEF);
    call(0x13, {0x0301, 0, 0x0102, 0x0380});
    call(0x13, {0x0201, 0x800, 0x0102, 0x0380});
    EXPECT_EQ(guest.read<u16>(kBuffer + 0x800), 0xBEEF);
    EXPECT_TRUE(folder.read("hard.img") == before);
}

TEST_F(DiskServiceTest, FormatFillsOneTrackOfTheMediumThatIsThere) {
    call(0x13, {0x1800, 0, 0x4F12});
    EXPECT_EQ(guest.ah(), 0x0C);
    call(0x13, {0x1800, 0, 0x2709});
    ASSERT_FALSE(carry());
    EXPECT_EQ(guest.read<u8>(guest.linear(Es, guest.di()) + 3), 2);  // 512 bytes.
    call(0x13, {0x0509, 0, 0x0100, 0x0000});
    EXPECT_FALSE(carry());
    call(0x13, {0x020A, 0, 0x0101, 0x0000});
    EXPECT_EQ(guest.read<u16>(kBuffer), 0xF6F6);
    EXPECT_EQ(guest.read<u16>(kBuffer + 9 * 512 - 2), 0xF6F6);
    EXPECT_EQ(guest.read<u8>(kBuffer + 9 * 512), 27);
    call(0x13, {0x0509, 0, 0x6000, 0x0000});
    EXPECT_TRUE(carry());
}

TEST_F(DiskServiceTest, BadRequestsFailWithTheirStatus) {
    const std::pair<Registers, u8> cases[] = {
        {{0x0201, 0, 0x0000}, 0x04},    {{0x0201, 0, 0x000A}, 0x04}, {{0x0201, 0, 0x2801}, 0x04},
        {{0x0201, 0, 0x0001, 1}, 0x80}, {{0x0200, 0, 0x0001}, 0x01}, {{0x4100, 0x55AA}, 0x01},
    };
    for (const auto& [registers, status] : cases) {
        call(0x13, registers);
        EXPECT_TRUE(carry());
        EXPECT_EQ(guest.ah(), status);
        call(0x13, {0x0100});
        EXPECT_EQ(guest.ah(), status);
    }
}

using RandomCallTest = BiosCaller;

TEST_F(RandomCallTest, EveryServiceSurvivesRandomRegistersAndData) {
    std::mt19937 random(86);
    const auto word = [&]() -> u16 {
        return random() & std::array{0xFFFF, 0x0303, 0x01FF, 0x1F3F}[random() % 4];
    };
    std::vector<const ServiceRom::Hypercall*> hypercalls;
    for (u32 offset = 0; offset < ServiceRom::kStubAreaSize; ++offset) {
        const ServiceRom::Hypercall* hypercall =
            system.rom().hypercall_at(ServiceRom::kStart + offset);
        if (hypercall == nullptr || !hypercall->name.starts_with("INT")) continue;
        hypercalls.insert(hypercalls.end(), hypercall->name == "INT 10h" ? 20 : 1, hypercall);
    }
    Frame frame;
    for (int i = 0; i < 10'000; ++i) {
        for (const Reg index : {Eax, Ebx, Ecx, Edx, Esi, Edi, Ebp, Esp}) guest.reg(index) = word();
        if (i % 8 == 0)
            guest.ah() = std::array{0x4F, 0x4F, 0x4F, 0x42, 0x43, 0x87, 0x83, 0xE8}[random() % 8];
        if (guest.ah() == 0x4F) guest.al() = random() % 12;
        if (i % 50 != 0)
            guest.cx() = guest.cx() & 0x01FF;  // Most long counts just fill the screen.
        for (const Seg segment : {Ds, Es, Ss}) guest.set_segment(segment, word());
        guest.write<u32>(guest.linear(Es, guest.bx()), random());
        guest.write<u8>(0x400 + random() % 0xB0, word());
        try {
            hypercalls[random() % hypercalls.size()]->handler();
        } catch (const Error& error) {
            ASSERT_NE(std::string(error.what()).find("no system to start"), std::string::npos)
                << error.what();
        }
        if (i % 200 != 0) continue;
        board.vga.render(frame);
        ASSERT_EQ(frame.pixels.size(), frame.width * frame.height);
    }
}

}  // namespace
}  // namespace turbo86::test
