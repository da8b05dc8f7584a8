#pragma once

#include <gtest/gtest.h>

#include "bios/bios.h"
#include "devices/board.h"
#include "machine/system.h"
#include "tests/support/run.h"

namespace turbo86::test {

struct Registers {
    u16 ax = 0;
    u16 bx = 0;
    u16 cx = 0;
    u16 dx = 0;
    u16 si = 0;
    u16 di = 0;
    u16 bp = 0;
};

/// A machine without DOS, whose BIOS the test calls as a program would. Drive 0 is a 360 KiB
/// floppy and drive 80h a hard disk of 8 cylinders; each sector but the first holds its number.
class BiosCaller : public testing::Test {
protected:
    /// The segment that DS, ES and SS hold during a call.
    static constexpr u16 kSegment = 0x2000;
    static constexpr u32 kBuffer = kSegment << 4;

    BiosCaller();

    /// Runs the CPU until the interrupt returns. False if it is still waiting after `patience`.
    bool call(u8 interrupt, const Registers& registers, Nanoseconds patience = kSecond);
    /// Runs code, which may end by running into what follows it, at 1000:0000.
    bool run(std::vector<u8> code, Nanoseconds patience = kSecond);
    /// Goes on with a call that was waiting.
    bool resume(Nanoseconds patience = kSecond);
    void let_pass(Nanoseconds time);

    bool carry() { return guest.state().has_flag(flag::kCarry); }

    TempFolder folder;
    System system;
    Guest& guest = system.guest();
    Board& board = system.board();
    Bios& bios = *system.bios();

private:
    FarPointer finish_;
};

}  // namespace turbo86::test
