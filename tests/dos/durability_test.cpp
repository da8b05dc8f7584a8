// What a program learns when the host loses its data late: at a close or on the way to the disk.
#include <cerrno>

#include "support/error.h"
#include "tests/dos/host_faults.h"
#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

using DosDurability = DosCalls;

TEST_F(DosDurability, FailedCloseOfAWrittenFileReachesTheProgramAndTheUser) {
    folder.write("IN", "");
    const u16 input_file = open("IN");
    const u16 output_file = create("OUT");
    write(output_file, "data");
    with_failing_call(SYS_close, ENOSPC, [&] {
        EXPECT_EQ(call({.ax = 0x3E00, .bx = input_file}).error(), 0);
        EXPECT_EQ(call({.ax = 0x3E00, .bx = output_file}).error(), 5);
        EXPECT_EQ(extended_error(), 0x27);
        EXPECT_NE(notices.find("C:\\OUT"), std::string::npos);
        EXPECT_NO_THROW(finish());
    });
}

TEST_F(DosDurability, FailedCloseOfAnFcbGivesFF) {
    const u16 fcb = put(std::string("\0OUT        ", 12) + std::string(25, '\0'));
    call({.ax = 0x1600, .dx = fcb});
    call({.ax = 0x1500, .dx = fcb});
    with_failing_call(SYS_close, EDQUOT,
                      [&] { EXPECT_EQ(call({.ax = 0x1000, .dx = fcb}).al(), 0xFF); });
}

TEST_F(DosDurability, FailedCloseThatNoProgramSeesFailsTheRun) {
    const u16 replaced = create("REPLACED");
    write(replaced, "data");
    with_failing_call(SYS_close, EIO, [&] {
        EXPECT_FALSE(call({.ax = 0x4600, .bx = 1, .cx = replaced}).carry);
        EXPECT_THROW(finish(), Error);
    });

    DosRig left_open;
    left_open.write(left_open.create("OUT"), "data");
    with_failing_call(SYS_close, EIO, [&] { EXPECT_THROW(left_open.finish(), Error); });
}

TEST_F(DosDurability, CommitAndWriteThroughGoToTheDisk) {
    const u16 plain = create("PLAIN");
    const u16 through = call({.ax = 0x6C00, .bx = 0x4002, .dx = 0x10, .si = put("THROUGH")}).ax;
    EXPECT_FALSE(call({.ax = 0x6800, .bx = plain}).carry);
    EXPECT_EQ(write(through, "data").ax, 4);
    with_failing_call(SYS_fsync, EIO, [&] {
        EXPECT_FALSE(write(plain, "data").carry);
        EXPECT_TRUE(call({.ax = 0x6800, .bx = plain}).carry);
        EXPECT_TRUE(call({.ax = 0x6A00, .bx = plain}).carry);
        EXPECT_TRUE(write(through, "data").carry);
    });
}

}  // namespace
}  // namespace turbo86::test
