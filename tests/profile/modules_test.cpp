#include <gtest/gtest.h>

#include "dos/dos.h"
#include "profile/call_tree.h"
#include "profile/names.h"
#include "tests/support/temp_folder.h"

namespace turbo86::profile {
namespace {

class Modules : public testing::Test {
protected:
    Modules() {
        code.current_psp = [this] { return psp; };
    }

    void load(const std::string& name, u16 segment, u32 size, bool is_overlay = false) {
        const u16 owner = is_overlay ? psp : segment - 0x10;
        code.load({"C:\\" + name, folder.path(name), owner, segment, u32{segment} << 4, size,
                   is_overlay});
        psp = owner;
    }
    std::pair<std::string, u32> name_at(const CodeOrigin& origin) {
        const CodeLocation place = code.place_of(origin);
        return {code.modules()[place.module].name, place.offset};
    }

    test::TempFolder folder;
    CodeMap code{Model::I486, true};
    u16 psp = 0;
};

TEST_F(Modules, TellOverlaysAtOneAddressApart) {
    constexpr CodeOrigin kInOverlayArea{0x20000, 5, 0x2000, false};
    load("MAIN.EXE", 0x1000, 0x20000);
    EXPECT_EQ(name_at(kInOverlayArea), std::pair(std::string("MAIN.EXE"), 0x10005U));
    for (const std::string name : {"A.OVL", "B.OVL"}) {
        load(name, 0x2000, 0x100, true);
        EXPECT_EQ(name_at(kInOverlayArea), std::pair(name, 5U));
    }
    EXPECT_EQ(name_at({0x10000, 0, 0x1000, false}).first, "MAIN.EXE");
    code.unload(psp);
    EXPECT_EQ(name_at(kInOverlayArea), std::pair(std::string("memory"), 0x20005U));
}

TEST_F(Modules, TellTheClientsOfOneExtenderApart) {
    for (const std::string name : {"A.EXE", "B.EXE"}) {
        load(name, 0x1000, 0x1000);
        load("DOS4GW.EXE", 0x2000, 0x1000);
        EXPECT_EQ(name_at({0, 0x220010, 0x237, true}), std::pair(name + ":32", 0x220010U));
        code.unload(psp);
    }
}

TEST_F(Modules, FindWhereAnExtenderHasPutAnObject) {
    folder.write("a.map",
                 "| Memory Map |\n0001:00000010  a_\n0001:00000034  b_\n0001:00000100  c_\n"
                 "0001:00000178  d_\n0001:00000200  cold_\n0002:00000010  _data\n");
    load("A.EXE", 0x1000, 0x1000);
    const u32 flat = code.place_of({0, 0x220010, 0x237, true}).module;
    std::set<CodeLocation> entries;
    for (const u32 eip : {0x9000, 0x220010, 0x220034, 0x220060, 0x220100, 0x220178}) {
        entries.insert({flat, eip});
    }
    Notices notices;
    const Names names = find_names(code, {}, entries, notices);
    EXPECT_EQ(names.size(), 5U);
    EXPECT_EQ(names.at({flat, 0x220200}), "cold_");
}

TEST_F(Modules, KeepToABoundWhenCodeIsRewrittenWithoutEnd) {
    for (unsigned modrm = 0xC0; modrm <= 0xFF; ++modrm) {
        for (const u8 opcode : {0x01, 0x09, 0x21, 0x29}) {
            const u8 bytes[] = {opcode, static_cast<u8>(modrm)};
            ASSERT_NE(code.site_at({}, bytes), nullptr);
        }
    }
    EXPECT_EQ(code.sites().size(), 32U);
}

TEST(CallTree, KeepsToABoundAndLosesNoInstructionWhenNoCallReturns) {
    CallTree tree;
    constexpr u32 kCalls = 50'000;
    for (u32 call = 1; call <= kCalls; ++call) {
        tree.advance({0, call % 7}, {0, ~call}, call);
        tree.call({0, call % 7}, {0, call % 2}, {{0, ~call - 1}, 1, 1});
    }
    u64 instructions = 0;
    for (const CallTree::Node& node : tree.nodes()) {
        for (const auto& [place, count] : node.stretches) instructions += count;
    }
    EXPECT_EQ(instructions, kCalls);
    EXPECT_EQ(tree.nodes().size(), 101U);
}

}  // namespace
}  // namespace turbo86::profile
