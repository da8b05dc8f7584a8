#include <gtest/gtest.h>

#include <nlohmann/json.hpp>

#include "tests/support/run.h"

namespace turbo86::test {
namespace {

using Json = nlohmann::json;
using Counts = std::vector<std::pair<long, long>>;

constexpr std::string_view kCallsMap =
    "  Address  Publics by Value\n"
    " 0000:0100 main\n 0000:0200 outer\n 0000:0300 leaf\n 0000:0400 far_leaf\n"
    " 0000:0500 recurse\n 0000:0600 thrower\n 0000:0700 long_jump\n 0000:0800 grow_stack\n";

bool has_text(const std::string& text, std::string_view part) {
    return text.find(part) != std::string::npos;
}

Json profile_of(const TempFolder& folder, Words arguments, int status = 0) {
    arguments.insert(arguments.begin(), {"profile", "--deterministic", "--json", "p.json"});
    const Ran ran = run_command(folder, arguments);
    EXPECT_EQ(ran.status, status) << ran.err;
    return Json::parse(folder.read("p.json"));
}

/// The executions and instructions of each block that starts there.
Counts blocks_at(const Json& profile, const char* module, int offset) {
    Counts counts;
    for (const Json& block : profile["blocks"]) {
        if (block["module"] == module && block["offset"] == offset) {
            counts.emplace_back(block["executions"], block["instructions"]);
        }
    }
    return counts;
}

Json first_with(const Json& list, const char* field, const Json& value) {
    for (const Json& item : list) {
        if (item[field] == value) return item;
    }
    ADD_FAILURE() << "no " << field << " is " << value;
    return {};
}

class Profiling : public testing::TestWithParam<Words> {
protected:
    Json profile(const Words& arguments) {
        Words all = GetParam();
        all.insert(all.end(), arguments.begin(), arguments.end());
        return profile_of(folder, all);
    }

    TempFolder folder;
};

TEST_P(Profiling, CountsBlocksExactly) {
    const Json json = profile({"--stats", "s.json", folder.add(GUEST("blocks"))});
    const std::pair<int, Counts> expected[] = {
        {0x200, {{5000, 15'000}}},
        {0x208, {{1250, 1250}}},
        {0x20A, {{3750, 7500}}},
        {0x20C, {{5000, 10'000}}},
        {0x300, {{4000, 4000 * 6 + 2000 * 2}}},
        {0x400, {{6000, 18'000}}},
        {0x500, {{1000, 5000}}},
        {0x600, {{3000, 12'000}, {2000, 8000}}},
    };
    for (const auto& [offset, counts] : expected) {
        EXPECT_EQ(blocks_at(json, "BLOCKS.COM", offset), counts) << std::hex << offset;
    }
    EXPECT_EQ(json["instructions"], Json::parse(folder.read("s.json"))["instructions"]);
}

TEST_P(Profiling, GivesTheClocksThatSpeedWouldCount) {
    folder.write("clocks.com", std::string("\xBB\xD0\x07"  // mov bx, 2000
                                           "\xB9\x09\x00"  // again: mov cx, 9
                                           "\xD3\xE0"      // shl ax, cl
                                           "\xF3\xAC"      // rep lodsb
                                           "\xF6\xC3\x03"  // test bl, 3
                                           "\x74\x01\x40"  // jz skip; inc ax
                                           "\x4B\x75\xF0"  // skip: dec bx; jnz again
                                           "\xCD\x20",
                                           21));
    const Json json = profile({"--cpu", "8086", "--speed", "1000", "--stats", "s.json", "clocks"});
    EXPECT_EQ(json["clocks"], Json::parse(folder.read("s.json"))["ticks"]);
    EXPECT_GT(json["clocks"], 5 * json["instructions"].get<long>());
}

TEST_P(Profiling, TellsProgramsAtOneAddressApart) {
    // mov cx, N; again: loop again; int 20h
    folder.write("a.com", "\xB9\x10\x27\xE2\xFE\xCD\x20");
    folder.write("b.com", "\xB9\x20\x4E\xE2\xFE\xCD\x20");
    folder.write("all.bat", "@a\n@b\n@a\n");
    const Json json = profile({"all.bat"});
    EXPECT_EQ(blocks_at(json, "A.COM", 0x103), (Counts{{20'000, 20'000}}));
    EXPECT_EQ(blocks_at(json, "B.COM", 0x103), (Counts{{20'000, 20'000}}));
    EXPECT_EQ(blocks_at(json, "A.COM", 0x100), (Counts{{2, 2}}));
    EXPECT_EQ(json["blocks"][0]["address"], json["blocks"][1]["address"]);
}

INSTANTIATE_TEST_SUITE_P(Engines, Profiling,
                         testing::Values(Words{"--engine", "interp"}, Words{"--call-graph"},
                                         Words{"--no-call-graph"}));

TEST(Profile, IsTheSameOnBothEngines) {
    const TempFolder folder;
    for (const char* guest : {GUEST("blocks"), GUEST("calls"), "mandel.com"}) {
        Json jit = profile_of(folder, {"--call-graph", folder.add(guest)});
        Json interpreter =
            profile_of(folder, {"--call-graph", "--engine=interp", folder.add(guest)});
        jit.erase("host");
        interpreter.erase("host");
        EXPECT_EQ(Json::diff(jit, interpreter), Json::array()) << guest;
    }
}

TEST(Profile, FollowsCallsThroughRecursionLongJumpsAndPoppedAddresses) {
    const TempFolder folder;
    folder.write("Calls.Map", kCallsMap);
    const Json json = profile_of(folder, {"--folded", "f", folder.add(GUEST("calls"))});
    const struct {
        const char* name;
        long self;
        long total;
        long calls;
    } expected[] = {
        {"outer", 4000, 8000, 1000},      {"leaf", 6000, 6000, 2000},
        {"far_leaf", 1000, 1000, 1000},   {"recurse", 11'000, 11'000, 3000},
        {"grow_stack", 3000, 3000, 1000},
    };
    for (const auto& [name, self, total, calls] : expected) {
        const Json function = first_with(json["functions"], "name", name);
        EXPECT_EQ(function["self_instructions"], self) << name;
        EXPECT_EQ(function["total_instructions"], total) << name;
        EXPECT_EQ(function["calls"], calls) << name;
    }
    const std::string folded = "\n" + folder.read("f");
    EXPECT_TRUE(has_text(folded, "\nmain;outer;leaf 3000\n")) << folded;
    EXPECT_TRUE(has_text(folded, "\nmain;leaf 3000\n")) << folded;
    EXPECT_TRUE(has_text(folded, "\nmain;recurse 11000\n")) << folded;
}

TEST(Profile, NamesFunctionsByCallTargetsWhenTheMapIsBad) {
    const TempFolder folder;
    folder.write("bad.map", "  Address  Publics by Value\n 0000:0200 outer\n what?\n");
    const Ran ran =
        run_command(folder, {"profile", "--map", "bad.map", folder.add(GUEST("calls"))});
    EXPECT_EQ(ran.status, 0);
    EXPECT_EQ(ran.out, "");
    for (const char* part : {"turbo86: bad.map: line 3: ", " outer\n", " CALLS.COM!sub_500\n",
                             "dec ax", "Host time"}) {
        EXPECT_TRUE(has_text(ran.err, part)) << part << " in " << ran.err;
    }
}

TEST(Profile, KeepsNamesAsTextInEveryFormat) {
    const TempFolder folder;
    folder.write("calls.map", "  Address  Publics by Value\n 0000:0300 </script>a;\"b\x1B\xFF\n");
    const Json json = profile_of(
        folder, {"--html", "h", "--folded", "f", "--callgrind", "c", folder.add(GUEST("calls"))});
    EXPECT_EQ(first_with(json["functions"], "offset", 0x300)["name"], R"(</script>a;"b\x1B\xFF)");
    EXPECT_TRUE(has_text(folder.read("h"), R"(\u003c/script>a;\"b)"));
    EXPECT_FALSE(has_text(folder.read("h"), "</script>a"));
    EXPECT_TRUE(has_text(folder.read("f"), R"(;</script>a:"b\x1B\xFF 3000)"));
    EXPECT_TRUE(has_text(folder.read("c"), ") </script>a;\"b\\x1B\\xFF\n"));
    EXPECT_TRUE(has_text(folder.read("c"), "\ncalls=1000 0x300 0\n"));
}

TEST(Profile, ComesOutAfterATimeoutOrACrash) {
    const TempFolder folder;
    folder.write("spin.com", "\x40\x43\x41\xEB\xFB");  // inc ax; inc bx; inc cx; jmp back
    const Json spin = profile_of(folder, {"--timeout", "0.3", "spin"}, 124);
    EXPECT_EQ(spin["blocks"][0]["offset"], 0x100);
    EXPECT_EQ(spin["blocks"][0]["code"].size(), 4U);

    folder.write("crash.com", "\xB9\x10\x27\xE2\xFE\x0F\x0B");
    EXPECT_EQ(blocks_at(profile_of(folder, {"crash"}, 125), "CRASH.COM", 0x103),
              (Counts{{10'000, 10'000}}));
}

TEST(Profile, AccountsForServicesAndTheJitsSetbacks) {
    const TempFolder folder;
    const Json host = profile_of(folder, {folder.add(GUEST("blocks"))})["host"];
    EXPECT_EQ(first_with(host["time"], "name", "INT 21h/25h")["calls"], 1);
    EXPECT_GT(first_with(host["time"], "name", "translation")["seconds"], 0);
    EXPECT_GE(first_with(host["invalidated"], "offset", 0x600)["count"], 1);
}

}  // namespace
}  // namespace turbo86::test
