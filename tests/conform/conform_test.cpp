#include "conform/conform.h"

#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <sstream>

#include "conform/vector_file.h"
#include "tests/support/run.h"

namespace turbo86::test {
namespace {

template <typename T>
std::string raw(T value) {
    return {reinterpret_cast<const char*>(&value), sizeof value};
}

std::string chunk(const std::string& tag, const std::string& payload) {
    return tag + raw<u32>(payload.size()) + payload;
}

/// An 8086 file with one test of STOSB, which stores 7 at address 2020h and changes no flag.
struct SampleFile {
    char opcode = '\xAA';
    u16 final_di = 0x2021;
    u16 final_flags = 0xF002;
    std::string final_memory = raw<u32>(1) + raw<u32>(0x2020) + '\7';
    u32 promised = 1;

    std::string file() const {
        const std::array<u16, 14> registers{7, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x2020, 0x10, 0xF002};
        const std::string before = chunk("REGS", raw<u16>(0x3FFF) + raw(registers)) +
                                   chunk("RAM ", raw<u32>(1) + raw<u32>(0x10) + opcode);
        const std::string after =
            chunk("REGS", raw(std::array<u16, 4>{0x3800, final_di, 0x11, final_flags})) +
            chunk("RAM ", final_memory);
        return chunk("MOO ", raw<u32>(1) + raw(promised) + "8086") +
               chunk("TEST", raw<u32>(0) + chunk("NAME", raw<u32>(5) + "stosb") +
                                 chunk("BYTS", raw<u32>(1) + opcode) + chunk("????", "new") +
                                 chunk("INIT", before) + chunk("FINA", after));
    }
};

class Conform : public testing::Test {
protected:
    Ran run(const std::string& contents) {
        folder.write("AA.MOO", contents);
        return run_command(folder, {"conform", "--engine", "interp", "."});
    }

    TempFolder folder;
};

TEST_F(Conform, PassesARightVector) {
    const Ran ran = run(SampleFile{}.file());
    EXPECT_EQ(ran.status, 0);
    EXPECT_EQ(ran.out, "1 passed, 0 failed\n");
}

TEST_F(Conform, ListsWhatTheJitLeftToTheInterpreter) {
    folder.write("AA.MOO", SampleFile{}.file());
    folder.write(
        "F4.MOO",
        SampleFile{.opcode = '\xF4', .final_di = 0x2020, .final_memory = raw<u32>(0)}.file());
    const std::string out = run_command(folder, {"conform", "."}).out;
    EXPECT_TRUE(out.ends_with("in every test: F4\n2 passed, 0 failed\n")) << out;
}

TEST_F(Conform, NamesEachKindOfDifference) {
    const std::pair<SampleFile, std::string> cases[] = {
        {{.final_di = 0x2022}, "DI is 2021, not 2022"},
        {{.final_flags = 0xF012}, "FLAGS is F002, not F012"},
        {{.final_memory = raw<u32>(1) + raw<u32>(0x2020) + '\6'}, "[02020] is 07, not 06"},
        {{.final_memory = raw<u32>(0)}, "[02020] was written"},
    };
    folder.write("metadata.json", R"({"opcodes": {}})");
    for (const auto& [sample, difference] : cases) {
        const Ran ran = run(sample.file());
        EXPECT_EQ(ran.status, 1);
        EXPECT_EQ(ran.out, "AA#0 stosb (AA): " + difference + "\n0 passed, 1 failed\n");
    }
}

TEST_F(Conform, ComparesOnlyTheFlagsInTheSuitesMask) {
    folder.write("metadata.json", R"({"opcodes": {"AA": {"flags-mask": 65519}}})");
    EXPECT_EQ(run(SampleFile{.final_flags = 0xF012}.file()).status, 0);
    EXPECT_EQ(run(SampleFile{.final_flags = 0xF003}.file()).status, 1);
}

TEST_F(Conform, RefusesAMaskThatIsNoWord) {
    for (const std::string mask : {"65536", "-1", "6e40", "1.5", "true", "\"FFFF\""}) {
        folder.write("metadata.json", R"({"opcodes": {"AA": {"flags-mask": )" + mask + "}}}");
        const Ran ran = run(SampleFile{}.file());
        EXPECT_EQ(ran.status, 126) << mask;
        EXPECT_EQ(ran.err,
                  "turbo86: ./metadata.json: a flags-mask is not a whole number from 0 to 65535\n");
    }
}

TEST_F(Conform, NamesTheDamageToAFileInOneLine) {
    const std::string good = SampleFile{}.file();
    const std::pair<std::string, std::string> cases[] = {
        {"", "it is empty"},
        {"MZ and so on", "it is not a MOO vector file"},
        {good.substr(0, good.size() - 1), "a chunk is cut off"},
        {SampleFile{.promised = 2}.file(), "it holds 1 tests, but its header says 2"},
        {SampleFile{.final_memory = raw(~0U)}.file(), "a chunk is cut off"},
        {SampleFile{.final_memory = raw<u32>(1) + raw(~0U) + 'x'}.file(),
         "address FFFFFFFFh is out of real mode's reach"},
        {"\x1F\x8B\x08", "its compressed data is cut off"},
        {"\x1F\x8B not deflated", "its compressed data is damaged"},
    };
    for (const auto& [contents, cause] : cases) {
        const Ran ran = run(contents);
        EXPECT_EQ(ran.status, 126);
        EXPECT_EQ(ran.err, "turbo86: ./AA.MOO: " + cause + "\n");
    }
    folder.write("metadata.json", "{");
    EXPECT_EQ(run(good).status, 126);
    EXPECT_EQ(run_command(folder, {"conform", "absent.MOO"}).status, 127);
}

class RecordedVectors : public testing::Test {
protected:
    void SetUp() override {
        if (access(VECTOR_DIR, R_OK) != 0)
            GTEST_SKIP() << "the CMake option TURBO86_CPU_VECTORS names no folder";
    }

    static void expect_all_to_pass(EngineKind engine) {
        std::string report;
        const conform::VectorCounts tally =
            conform::run_vectors({.paths = {VECTOR_DIR}, .model = {}, .engine = engine},
                                 [&](const std::string& line) { report += line + "\n"; });
        EXPECT_GT(tally.passed, 0U);
        EXPECT_EQ(tally.failed, 0U) << report;
    }
};

TEST_F(RecordedVectors, PassOnTheInterpreter) { expect_all_to_pass(EngineKind::Interpreter); }
TEST_F(RecordedVectors, PassOnTheJit) { expect_all_to_pass(EngineKind::Jit); }

/// The median of the clocks that we give to those tests of a file that have the form.
unsigned median_clocks(const conform::VectorFile& file, const std::string& form) {
    std::vector<unsigned> clocks;
    for (const conform::TestVector& test : file.tests) {
        const Instruction in =
            Decoder(Model::I8086, true).decode(test.bytes, false).value_or(Instruction{});
        const bool has_memory = in.dst.is_memory() || in.src.is_memory();
        if (test.bytes[0] == in.opcode && (form == "plain" || has_memory == (form == "mem"))) {
            // Every LOOP that was recorded is taken.
            clocks.push_back(in.ticks + (in.op == Op::Loop ? in.taken_ticks : 0));
        }
    }
    std::ranges::sort(clocks);
    return clocks.at(clocks.size() / 2);
}

TEST_F(RecordedVectors, TheClocksOfThe8086LieWithinWhatWasMeasured) {
    std::ifstream table(VECTOR_DIR "/8086/cycles.csv");
    if (!table) GTEST_SKIP() << "these vectors come without a table of measured clocks";
    std::string line;
    std::getline(table, line);
    unsigned rows = 0;
    unsigned within = 0;
    while (std::getline(table, line)) {
        std::ranges::replace(line, ',', ' ');
        std::string name;
        std::string form;
        unsigned tests = 0;
        unsigned least = 0;
        unsigned median = 0;
        unsigned most = 0;
        std::istringstream(line) >> name >> form >> tests >> least >> median >> most;
        // The rows of REP depend on CX, and those of ESC leave out the coprocessor's time.
        if (form == "rep" || (name >= "D8" && name <= "DF")) continue;
        const unsigned ours =
            median_clocks(conform::read_vector_file(VECTOR_DIR "/8086/" + name + ".MOO.gz"), form);
        ++rows;
        within += ours >= least && ours <= most ? 1 : 0;
        EXPECT_TRUE(ours + 2 >= least && ours <= most) << line << ": " << ours;
    }
    RecordProperty("rows", rows);
    RecordProperty("within", within);
    EXPECT_GT(within, rows * 97 / 100);
}

}  // namespace
}  // namespace turbo86::test
