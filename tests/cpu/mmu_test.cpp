#include "cpu/mmu.h"

#include <gtest/gtest.h>

#include "cpu/fault.h"

namespace turbo86::test {
namespace {

using enum Privilege;

constexpr u32 kPresent = 1;
constexpr u32 kWritable = 2;
constexpr u32 kUser = 4;
constexpr u32 kOpenToAll = kPresent | kWritable | kUser;
constexpr u32 kAccessed = 0x20;
constexpr u32 kDirty = 0x40;
constexpr u32 kLarge = 0x80;

constexpr u32 kDirectory = 0x1000;
constexpr u32 kTable = 0x2000;
constexpr u32 kLinear = 0x5000;
constexpr u32 kFrame = 0x30000;
constexpr u32 kOtherFrame = 0x40000;

class Paging : public testing::Test, public PagingListener {
protected:
    Paging() {
        memory.write_value(kDirectory, kTable | kOpenToAll);
        map(kLinear, kFrame | kOpenToAll);
        memory.write_value<u32>(kFrame, 1);
        memory.write_value<u32>(kOtherFrame, 2);
        state.cr0 = cr0::kProtectedMode | cr0::kPaging;
        state.cr3 = kDirectory;
        mmu.refresh();
        mmu.page_tables().add_listener(*this);
    }

    void translations_changed(u32 /*first_page*/, u32 count) override { pages_dropped += count; }

    static u32 entry_address(u32 linear) { return kTable + 4 * (linear >> kPageShift); }
    void map(u32 linear, u32 entry) { memory.write_value(entry_address(linear), entry); }
    u32 marks(u32 linear) { return memory.read<u32>(entry_address(linear)) & (kAccessed | kDirty); }
    u32 read() { return mmu.read<u32>(kLinear, Supervisor); }

    std::optional<Fault> fault_of(u32 linear, Privilege privilege, Access access) {
        try {
            access == Access::Write ? mmu.write<u32>(linear, ~0U, privilege)
                                    : void(mmu.read<u32>(linear, privilege));
        } catch (const Fault& fault) {
            return fault;
        }
        return {};
    }

    PhysicalMemory memory{8 * kMiB};
    CpuState state;
    Mmu mmu{memory, state, Model::Pentium};
    u32 pages_dropped = 0;
};

TEST_F(Paging, AReadMarksAccessedAndOnlyAWriteMarksDirty) {
    EXPECT_FALSE(mmu.peek(kLinear, Supervisor));
    EXPECT_EQ(marks(kLinear), 0U);
    EXPECT_EQ(read(), 1U);
    EXPECT_EQ(marks(kLinear), kAccessed);
    mmu.write<u8>(kLinear, 1, Supervisor);
    EXPECT_EQ(marks(kLinear), kAccessed | kDirty);
    EXPECT_EQ(memory.read<u32>(kDirectory), kTable | kOpenToAll | kAccessed);
}

TEST_F(Paging, BitsThatTheGuestClearsAreSetAgain) {
    mmu.write<u8>(kLinear, 1, Supervisor);
    map(kLinear, kFrame | kOpenToAll);
    mmu.write<u8>(kLinear, 1, Supervisor);
    EXPECT_EQ(marks(kLinear), kAccessed | kDirty);
}

TEST_F(Paging, RightsDependOnPrivilegeAndWriteProtect) {
    constexpr u32 kAllowed = ~0U;
    const struct {
        u32 rights;
        Privilege privilege;
        Access access;
        u32 cr0;
        u32 error_code;
    } cases[] = {
        {0, Supervisor, Access::Read, 0, 0},
        {0, User, Access::Write, 0, 6},
        {kPresent | kWritable, User, Access::Read, 0, 5},
        {kPresent | kUser, User, Access::Read, 0, kAllowed},
        {kPresent | kUser, User, Access::Write, 0, 7},
        {kPresent, Supervisor, Access::Write, 0, kAllowed},
        {kPresent, Supervisor, Access::Write, cr0::kWriteProtect, 3},
    };
    for (const auto& it : cases) {
        map(kLinear, kFrame | it.rights);
        state.cr0 |= it.cr0;
        mmu.refresh();
        const auto fault = fault_of(kLinear, it.privilege, it.access);
        EXPECT_EQ(fault ? fault->error_code : kAllowed, it.error_code) << &it - cases;
    }
}

TEST_F(Paging, AWriteThatRunsIntoAMissingPageWritesNothing) {
    const auto fault = fault_of(kLinear + kPageSize - 2, Supervisor, Access::Write);
    EXPECT_EQ(fault ? fault->address : 0, kLinear + kPageSize);
    EXPECT_EQ(memory.read<u16>(kFrame + kPageSize - 2), 0);
}

TEST_F(Paging, AnAccessAcrossPagesReachesBothFrames) {
    map(kLinear + kPageSize, kOtherFrame | kOpenToAll);
    mmu.write<u32>(kLinear + kPageSize - 1, 0x44332211, User);
    EXPECT_EQ(memory.read<u8>(kFrame + kPageSize - 1), 0x11);
    EXPECT_EQ(memory.read<u32>(kOtherFrame), 0x443322U);
    EXPECT_EQ(mmu.read<u32>(kLinear + kPageSize - 1, User), 0x44332211U);
}

TEST_F(Paging, AnEntryWrittenThroughACachedMappingTakesEffectAtOnce) {
    map(kTable, kTable | kOpenToAll);
    mmu.write<u32>(entry_address(0), 0, Supervisor);
    EXPECT_EQ(read(), 1U);
    mmu.write<u32>(entry_address(kLinear), kOtherFrame | kOpenToAll, Supervisor);
    EXPECT_EQ(read(), 2U);
}

TEST_F(Paging, AChangedDirectoryEntryTakesEffectAtOnce) {
    EXPECT_EQ(read(), 1U);
    memory.write_value<u32>(kDirectory, 0);
    EXPECT_TRUE(fault_of(kLinear, Supervisor, Access::Read));
}

TEST_F(Paging, ANewDirectoryKeepsTheTablesThatItShares) {
    constexpr u32 kOtherDirectory = 0x3000;
    EXPECT_EQ(read(), 1U);
    memory.write_value(kOtherDirectory, memory.read<u32>(kDirectory));
    state.cr3 = kOtherDirectory;
    mmu.refresh();
    EXPECT_EQ(pages_dropped, 0U);
    map(kLinear, kOtherFrame | kOpenToAll);
    EXPECT_EQ(pages_dropped, 1U);
    EXPECT_EQ(read(), 2U);
}

TEST_F(Paging, AChangeMadeWhilePagingIsOffIsSeenAfterwards) {
    EXPECT_EQ(read(), 1U);
    state.cr0 ^= cr0::kPaging;
    mmu.refresh();
    EXPECT_EQ(read(), 0U);
    mmu.write<u32>(entry_address(kLinear), kOtherFrame | kOpenToAll, Supervisor);
    state.cr0 ^= cr0::kPaging;
    mmu.refresh();
    EXPECT_EQ(read(), 2U);
}

TEST_F(Paging, LargePagesCountOnlyWhileCr4AllowsThem) {
    constexpr u32 kPageSizeExtension = 0x10;
    memory.write_value(kDirectory, 4 * kMiB | kOpenToAll | kLarge);
    memory.write_value<u32>(4 * kMiB + kLinear, 3);
    EXPECT_TRUE(fault_of(kLinear, Supervisor, Access::Read));
    state.cr4 = kPageSizeExtension;
    mmu.refresh();
    EXPECT_EQ(read(), 3U);
}

TEST(Mmu, AddressesWrapWhereTheModelsLinesEnd) {
    PhysicalMemory memory(2 * kMiB);
    const CpuState state;
    memory.write_value<u8>(0, 7);
    EXPECT_EQ(Mmu(memory, state, Model::I8086).read<u8>(kMiB, Supervisor), 7);
    EXPECT_EQ(Mmu(memory, state, Model::I286).read<u8>(kMiB, Supervisor), 0);
    EXPECT_EQ(Mmu(memory, state, Model::I286).read<u8>(16 * kMiB, Supervisor), 7);
    EXPECT_EQ(Mmu(memory, state, Model::I386).read<u8>(16 * kMiB, Supervisor), 0xFF);
}

TEST(Mmu, FollowsA20AndRemapping) {
    PhysicalMemory memory(2 * kMiB);
    const CpuState state;
    Mmu mmu(memory, state, Model::I386);
    mmu.write<u8>(kMiB, 1, Supervisor);
    memory.set_a20(false);
    mmu.write<u8>(kMiB, 2, Supervisor);
    EXPECT_EQ(mmu.read<u8>(0, Supervisor), 2);
    memory.map_rom(0, kPageSize, kMiB);
    mmu.write<u8>(0, 3, Supervisor);
    EXPECT_EQ(mmu.read<u8>(0, Supervisor), 1);
}

TEST_F(Paging, ALookUpAllowsOnlyWhatChangesNoBitOfTheTables) {
    const auto look_up = [&](Access access) { return mmu.look_up(kLinear, Supervisor, access); };
    EXPECT_EQ(look_up(Access::Read).read_tag, 0U);
    EXPECT_EQ(read(), 1U);
    EXPECT_EQ(look_up(Access::Read).read_tag, Mmu::tag_of(kLinear));
    EXPECT_EQ(look_up(Access::Write).ram_tag, 0U);

    mmu.write<u8>(kLinear, 1, Supervisor);
    mmu.set_write_through(false);  // This empties the TLB.
    EXPECT_EQ(look_up(Access::Write).ram_tag, Mmu::tag_of(kLinear));
}

}  // namespace
}  // namespace turbo86::test
