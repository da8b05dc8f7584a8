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

class KeyboardServiceTest : public BiosCaller {
protected:
    void type(const Code& scan_codes) {
        for (const u8 code : scan_codes) board.keyboard.send_scan_code(code);
        let_pass(2 * kMillisecond * scan_codes.size());
    }
    /// With function 00h or 10h.
    std::vector<u16> read_all(u16 function) {
        std::vector<u16> keys;
        while (call(0x16, {static_cast<u16>(function + 0x100)}) &&
               !guest.state().has_flag(flag::kZero)) {
            call(0x16, {function});
            keys.push_back(guest.ax());
        }
        return keys;
    }
};

TEST_F(KeyboardServiceTest, TranslatesKeysForNewAndOldCallers) {
    const struct {
        Code scan_codes;
        std::vector<u16> enhanced;
        std::vector<u16> old;
    } cases[] = {
        {{0x1E, 0x9E, 0x2A, 0x1E, 0x02, 0x0F, 0xAA},
         {0x1E61, 0x1E41, 0x0221, 0x0F00},
         {0x1E61, 0x1E41, 0x0221, 0x0F00}},
        {{0x3A, 0xBA, 0x10, 0x02, 0x36, 0x10, 0xB6, 0x3A, 0xBA},
         {0x1051, 0x0231, 0x1071},
         {0x1051, 0x0231, 0x1071}},
        {{0x1D, 0x2E, 0x1C, 0x3B, 0x02, 0x0F, 0x9D},
         {0x2E03, 0x1C0A, 0x5E00, 0x9400},
         {0x2E03, 0x1C0A, 0x5E00}},
        {{0x38, 0x2D, 0x02, 0x44, 0x01, 0xB8},
         {0x2D00, 0x7800, 0x7100, 0x0100},
         {0x2D00, 0x7800, 0x7100}},
        {{0x48, 0xE0, 0x48, 0xE0, 0x1C, 0x57},
         {0x4800, 0x48E0, 0xE00D, 0x8500},
         {0x4800, 0x4800, 0x1C0D}},
        {{0x45, 0xC5, 0x4B, 0xE0, 0x2A, 0xE0, 0x4B, 0x45, 0xC5},
         {0x4B34, 0x4BE0},
         {0x4B34, 0x4B00}},
        {{0xE0, 0x1D, 0xE0, 0x4D, 0xE0, 0x9D}, {0x74E0}, {0x7400}},
        {{0x38, 0x50, 0x50, 0x4B, 0xB8}, {0x00E0}, {0x00E0}},
    };
    for (const auto& [scan_codes, enhanced, old] : cases) {
        type(scan_codes);
        EXPECT_EQ(read_all(0x1000), enhanced);
        type(scan_codes);
        EXPECT_EQ(read_all(0x0000), old);
    }
}

TEST_F(KeyboardServiceTest, ReportsWhichShiftsAreHeld) {
    type({0x2A, 0xE0, 0x38, 0x1D, 0x3A});
    call(0x16, {0x1200});
    EXPECT_EQ(guest.ax(), 0x494E);
}

TEST_F(KeyboardServiceTest, AReadWaitsForAKey) {
    EXPECT_FALSE(call(0x16, {}));
    board.keyboard.send_scan_code(0x39);
    EXPECT_TRUE(resume());
    EXPECT_EQ(guest.ax(), 0x3920);
}

TEST_F(KeyboardServiceTest, TheBufferHoldsFifteenKeys) {
    for (u16 key = 1; key <= 16; ++key) {
        call(0x16, {0x0500, 0, key});
        EXPECT_EQ(guest.al(), key == 16 ? 1 : 0);
    }
    EXPECT_EQ(bios.key_count(), 15U);
    EXPECT_EQ(bios.take_key(), 1);
}

TEST_F(KeyboardServiceTest, BreakEmptiesTheBufferAndCallsItsVector) {
    guest.write_bytes(0x600, Code{0x2E, 0xFF, 0x06, 0x00, 0x07, 0xCF});
    guest.set_vector(0x1B, {0x600, 0});
    type({0x1E, 0x1D, 0xE0, 0x46, 0xE0, 0xC6, 0x9D});
    EXPECT_EQ(guest.read<u16>(0x700), 1);
    EXPECT_EQ(read_all(0), std::vector<u16>{0});
}

TEST_F(KeyboardServiceTest, PauseHoldsTheProgramUntilAKeyThatIsNotTyped) {
    for (const u8 code : {0xE1, 0x1D, 0x45, 0xE1, 0x9D, 0xC5}) board.keyboard.send_scan_code(code);
    EXPECT_FALSE(call(0x15, {0x8600, 0, 1, 0}));
    board.keyboard.send_scan_code(0x1E);
    EXPECT_TRUE(resume());
    EXPECT_EQ(bios.key_count(), 0U);
}

TEST_F(KeyboardServiceTest, ALoopThatOnlyPollsSleepsAndOneThatWorksDoesNot) {
    const auto instructions_in_a_second = [&](Code loop) {
        const u64 before = system.cpu().counters.instructions;
        loop.insert(loop.end(), {0xB4, 0x01, 0xCD, 0x16, 0x74});  // mov ah, 1; int 16h; jz back
        loop.push_back(-(loop.size() + 1));
        constexpr Nanoseconds kSpan = 20 * kMillisecond;
        EXPECT_FALSE(run(loop, kSpan));
        return (system.cpu().counters.instructions - before) * (kSecond / kSpan);
    };
    EXPECT_LT(instructions_in_a_second({}), kDeterministicRate / 100);
    EXPECT_GT(instructions_in_a_second({0x46}), kDeterministicRate * 99 / 100);  // inc si
    // mov ax, 0E0Dh; int 10h
    EXPECT_GT(instructions_in_a_second({0xB8, 0x0D, 0x0E, 0xCD, 0x10}),
              kDeterministicRate * 99 / 100);
    // add dword [0], 1; cmp ax, ax
    EXPECT_GT(instructions_in_a_second({0x66, 0x83, 0x06, 0, 0, 1, 0x39, 0xC0}),
              kDeterministicRate * 99 / 100);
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
    using Stack = std::array<u16, 13>;
    guest.write<Stack>(kBuffer, {0x111, 0x222, 7, 6, 5, 4, 3, 2, 1, 9, 5, 0x1000, 0});
    guest.write<FarPointer>(0x467, {0, kSegment});
    board.cmos.write(0x0F, 0x09);
    EXPECT_TRUE(run({0xB0, 0x01, 0xE6, 0x92, 0xF4}));  // Resets through port 92h.
    EXPECT_EQ(guest.state().gpr, (std::array<u32, 8>{9, 1, 2, 3, sizeof(Stack), 5, 6, 7}));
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
    std::vector<const ServiceRom::Gate*> gates;
    for (u32 offset = 0; offset < ServiceRom::kStubAreaSize; ++offset) {
        const ServiceRom::Gate* gate = system.rom().gate_at(ServiceRom::kStart + offset);
        if (gate == nullptr || !gate->name.starts_with("INT")) continue;
        gates.insert(gates.end(), gate->name == "INT 10h" ? 20 : 1, gate);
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
            gates[random() % gates.size()]->handler();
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
