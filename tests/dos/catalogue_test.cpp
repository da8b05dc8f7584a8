// The work that a large folder costs, counted in entries and not in time.
#include "dos/files/catalogue.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "dos/files/protection.h"
#include "tests/dos/host_faults.h"
#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

constexpr unsigned kFiles = 1500;

class DosCatalogue : public ::testing::Test {
protected:
    static std::string name(unsigned number) { return fmt::format("F{}.DAT", number); }
    static dos::NamePattern pattern(std::string_view text) { return {dos::pack_name(text), ""}; }

    /// Makes files as a Drive does. Gives the number of entries that were read from the host.
    u64 fill() {
        u64 entries_read = 0;
        for (unsigned i = 0; i < kFiles; ++i) {
            if (catalogue.refresh(root)) entries_read += i;
            EXPECT_EQ(catalogue.find(name(i)), nullptr);
            const bool was_up_to_date = catalogue.is_up_to_date(root);
            EXPECT_TRUE(root.create(name(i)));
            catalogue.note(name(i), true);
            if (was_up_to_date) catalogue.accept_own_change(root);
        }
        return entries_read;
    }
    std::string first_match(std::string_view text) {
        const u32 end = catalogue.assign_positions();
        const u32 position = catalogue.find_match(pattern(text), 0, end);
        return position < end ? catalogue.at(position).host_name : "";
    }

    TempFolder folder;
    const dos::CodePage code_page{437};
    const dos::ProtectedPaths nothing{{}, {}};
    const dos::HostTree tree{folder.path(), nothing};
    const dos::Folder root = tree.root();
    dos::Catalogue catalogue{"", code_page};
};

TEST_F(DosCatalogue, FillingAFolderDoesNotReadItForEachFile) {
    constexpr u64 kReadingEachTime = u64{kFiles} * kFiles / 2;
    with_failing_call(SYS_inotify_init1, EMFILE, [&] { EXPECT_LT(fill(), kReadingEachTime / 10); });
}

TEST_F(DosCatalogue, HostsChangeAmidTheRunsOwnIsSeen) {
    fill();
    std::this_thread::sleep_for(std::chrono::milliseconds(25));
    folder.write("Late.Txt", "");
    catalogue.refresh(root);
    EXPECT_NE(catalogue.find("LATE.TXT"), nullptr);
}

TEST_F(DosCatalogue, SearchesStayRightOnceTheyUseTheIndex) {
    fill();
    catalogue.note("Long name.dat", true);
    for (unsigned i = 0; i < kFiles; i += 7) {
        EXPECT_EQ(first_match(fmt::format("G{}.*", i)), "");
        EXPECT_EQ(first_match(fmt::format("F{}.*", i)), name(i));
    }
    EXPECT_EQ(first_match("LONG*.DAT"), "Long name.dat");
    EXPECT_EQ(first_match("F149?.*"), "F149.DAT");
    catalogue.note("G7.NEW", true);
    EXPECT_EQ(first_match("G7.*"), "G7.NEW");
}

TEST_F(DosCatalogue, SearchFindsANameThatReturnsBeforeWhereTheLastOneBegan) {
    for (const char* host_name : {"A.C", "B.C", "C.C"}) catalogue.note(host_name, true);
    EXPECT_EQ(first_match("*.C"), "A.C");
    catalogue.note("A.C", false);
    EXPECT_EQ(first_match("*.C"), "B.C");
    catalogue.note("A.C", true);
    EXPECT_EQ(first_match("*.C"), "A.C");
}

}  // namespace
}  // namespace turbo86::test
