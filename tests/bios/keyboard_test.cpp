#include "tests/bios/caller.h"

namespace turbo86::test {
namespace {

class KeyboardServiceTest : public BiosCaller {
protected:
    using Code = std::vector<u8>;

    void type(const Code& scan_codes) {
        for (const u8 code : scan_codes) board.keyboard.send_scan_code(code);
        let_pass(2 * kMillisecond * scan_codes.size());
    }
    /// Reads all waiting keys through INT 16h, with function 00h or 10h.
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

TEST_F(KeyboardServiceTest, ControlMakesItsCodesOfOtherKeysThanLetters) {
    type({0x1D, 0x1B, 0x03, 0x07, 0x0C, 0x0F, 0x37, 0x9D});
    EXPECT_EQ(read_all(0x1000), (std::vector<u16>{0x1B1D, 0x0300, 0x071E, 0x0C1F, 0x9400, 0x9600}));
}

TEST_F(KeyboardServiceTest, SysRqCallsItsHookOnceEachWayAndTheHookCanWaitForAKey) {
    guest.write_bytes(0x600, Code{
                                 0x9C, 0x80, 0xFC, 0x85,     // pushf; cmp ah, 85h
                                 0x75, 0x0F,                 // jne done
                                 0x9D, 0x9C, 0x50,           // popf; pushf; push ax
                                 0x14, 0x01,                 // adc al, 1
                                 0x2E, 0x00, 0x06, 0,    7,  // add [cs:700h], al
                                 0xB4, 0x00, 0xCD, 0x16,     // mov ah, 0; int 16h
                                 0x58,                       // pop ax
                                 0x9D, 0xCF,                 // done: popf; iret
                             });
    guest.set_vector(0x15, {0x600, 0});
    for (const u8 code : {0x54, 0x1E, 0x54, 0xD4, 0x1E, 0x30}) board.keyboard.send_scan_code(code);
    run({0xFB, 0xEB, 0xFE}, 50 * kMillisecond);  // sti; jmp $
    EXPECT_EQ(guest.read<u8>(0x700), 1 + 2);
    EXPECT_EQ(read_all(0x00), std::vector<u16>{0x3062});
}

TEST_F(KeyboardServiceTest, PrintScreenCallsItsVector) {
    guest.write_bytes(0x600, Code{0x2E, 0xFF, 0x06, 0x00, 0x07, 0xCF});
    guest.set_vector(0x05, {0x600, 0});
    type({0xE0, 0x2A, 0xE0, 0x37, 0xE0, 0xB7, 0xE0, 0xAA, 0x1E});
    EXPECT_EQ(guest.read<u16>(0x700), 1);
    EXPECT_EQ(read_all(0x1000), std::vector<u16>{0x1E61});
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

}  // namespace
}  // namespace turbo86::test
