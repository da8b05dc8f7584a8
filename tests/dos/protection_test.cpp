// The files and folders within the mounts that turbo86 keeps from its guests.
#include <sys/stat.h>
#include <unistd.h>

#include "support/error.h"
#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

class DosProtection : public DosCalls {
protected:
    void add_link(const std::string& target, const std::string& name) const {
        ASSERT_EQ(symlink(target.c_str(), folder.path(name).c_str()), 0);
    }
    bool renames(std::string_view from, std::string_view to) {
        return !call_on(from, {.ax = 0x7156, .di = put(to)}).carry;
    }
    /// Tries every call that could change, make or remove what `path` names.
    void expect_unchangeable(const std::string& path) {
        folder.write("OTHER", "other");
        for (const u16 ax : {0x3C00, 0x3D01, 0x3D02, 0x3900, 0x3A00, 0x4100, 0x4301, 0x5B00, 0x7139,
                             0x713A, 0x7141, 0x7143}) {
            EXPECT_TRUE(call_on(path, {.ax = ax, .bx = 3}).carry) << std::hex << ax << ' ' << path;
        }
        EXPECT_TRUE(call({.ax = 0x716C, .dx = 0x12, .si = put(path)}).carry) << path;
        EXPECT_FALSE(renames(path, "MOVED")) << path;
        EXPECT_FALSE(renames("OTHER", path)) << path;
    }
};

TEST_F(DosProtection, ProtectedFileCanBeReadButNotChangedByAnyName) {
    folder.write("etc/run.cfg", "kept");
    add_link("etc/run.cfg", "soft");
    add_link("etc", "via");
    ASSERT_EQ(link(folder.path("etc/run.cfg").c_str(), folder.path("hard").c_str()), 0);
    config.mounts = {{'D', folder.path("etc")}};
    config.protected_files = {folder.path("etc/run.cfg")};

    for (const char* path : {"ETC\\RUN.CFG", "SOFT", "HARD", "VIA\\RUN.CFG", "D:RUN.CFG"}) {
        expect_unchangeable(path);
    }
    const u16 handle = open("ETC\\RUN.CFG");
    EXPECT_EQ(read(handle, 9), "kept");
    EXPECT_EQ(call({.ax = 0x5701, .bx = handle}).error(), 5);
    EXPECT_EQ(call_on("ETC\\RUN.CFG", {.ax = 0x4300}).cx, 0x21);
    EXPECT_FALSE(call_on("ETC\\NEW", {.ax = 0x3C00}).carry);
}

TEST_F(DosProtection, NothingOnTheWayToAProtectedFileCanBeSwapped) {
    folder.write("a/b/run.cfg", "kept");
    folder.write("free/f", "");
    add_link("a/b", "named");
    config.protected_files = {folder.path("named/run.cfg")};
    for (const char* path : {"A", "A\\B", "NAMED"}) EXPECT_FALSE(renames(path, "MOVED")) << path;
    EXPECT_TRUE(renames("FREE", "MOVED"));
}

TEST_F(DosProtection, HiddenFolderCannotBeSeenReadOrChanged) {
    folder.write("cache/code/unit", "secret");
    folder.write("cache/other", "");
    add_link("cache/code", "into");
    add_link("cache/code/unit", "UNIT");
    add_link("cache/code/new", "DANGLING");
    add_link("cache", "above");
    config.mounts = {{'D', folder.path("cache")}};
    config.hidden_folders = {folder.path("cache/code")};

    for (const char* path : {"cache\\code", "cache\\code\\unit", "cache\\code\\new", "into\\unit",
                             "UNIT", "DANGLING", "above\\code\\unit", "D:code\\unit", "D:code"}) {
        expect_unchangeable(path);
        for (const u16 ax : {0x3D00, 0x3B00, 0x4300, 0x4B00, 0x4E00}) {
            EXPECT_TRUE(call_on(path, {.ax = ax, .cx = 0x16}).carry)
                << std::hex << ax << ' ' << path;
        }
    }
    EXPECT_EQ(find("D:*.*", 0x16), Words{"OTHER"});
    EXPECT_EQ(find("ABOVE\\*.*", 0x06), Words{"OTHER"});
    EXPECT_FALSE(renames("CACHE", "MOVED"));
    EXPECT_EQ(folder.read("cache/code/unit"), "secret");
    EXPECT_FALSE(folder.has("cache/code/new"));
}

TEST_F(DosProtection, HiddenFolderThatIsMissingCannotBePlanted) {
    folder.write("planted/code/unit", "");
    config.hidden_folders = {folder.path("cache/code")};
    EXPECT_FALSE(renames("planted", "cache"));
    EXPECT_FALSE(call_on("cache", {.ax = 0x7139}).carry);
    expect_unchangeable("cache\\code");
    EXPECT_FALSE(renames("planted\\code", "cache\\code"));
    EXPECT_FALSE(folder.has("cache/code"));

    folder.write("cache/code/unit", "secret");
    EXPECT_EQ(call_on("cache\\code\\unit", {.ax = 0x3D00}).error(), 3);
}

TEST_F(DosProtection, HiddenFolderCannotBeMounted) {
    folder.write("code/sub/unit", "");
    config.hidden_folders = {folder.path("code")};
    config.mounts = {{'D', folder.path("code/sub")}};
    EXPECT_THROW(guest(), Error);
}

TEST_F(DosProtection, FileWithTheStickyBitIsOutOfReach) {
    folder.write("UNIT", "secret");
    ASSERT_EQ(chmod(folder.path("UNIT").c_str(), 01644), 0);
    EXPECT_EQ(find("*.*", 0x16), Words{});
    EXPECT_TRUE(call_on("UNIT", {.ax = 0x3D00}).carry);
    expect_unchangeable("UNIT");
    EXPECT_EQ(folder.read("UNIT"), "secret");
}

}  // namespace
}  // namespace turbo86::test
