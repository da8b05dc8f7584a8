#include "verify/reproducer.h"

#include <gtest/gtest.h>

#include <filesystem>

#include "support/error.h"
#include "tests/support/run.h"
#include "tests/verify/faulty_engine.h"
#include "verify/fuzz/case_driver.h"
#include "verify/fuzz/generator.h"

namespace turbo86::test {
namespace {

/// A reproducer of format version 1, which must always replay: `in al, 60h; add [8000h], al; hlt`.
constexpr std::string_view kVersionOne = R"(turbo86-reproducer 1
cpu 386 x87 1 lenient-limits 0 clocks 0 gates 0 0
memory 40000 40000 noise
jit count 1 threshold 0 cache 100000 disturbed 0
without linking
state eip 100 cs E00 cs.base E000 esp 7000  # A comment.
map ram 0 40000 0 device A0000 10000 0
line a20 1
write E100 E46000060080F4
inputs port 11
at port 0 write 7000 AB
steps
run 10
interrupt 2
end
)";

std::string replaced(std::string_view text, std::string_view from, std::string_view to) {
    std::string result(text);
    return result.replace(result.find(from), from.size(), to);
}

std::string complaint_about(const std::string& text) {
    try {
        verify::parse_reproducer(text, "x.repro");
    } catch (const Error& error) {
        return error.what();
    }
    return "";
}

TEST(Reproducer, OfVersionOneMeansWhatItDid) {
    const verify::Recording recording = verify::parse_reproducer(kVersionOne, "test");
    verify::Reference reference(recording.setup);
    reference.load(recording);
    const u8* memory = reference.memory().backing();
    EXPECT_EQ(verify::reproducer_format::checksum({reinterpret_cast<const char*>(memory), 0x40000}),
              32476020U);
    const u8 noise = memory[0x8000];
    EXPECT_EQ(reference.play(recording.steps.at(0)), Stop::Halt);
    EXPECT_EQ(memory[0x8000], static_cast<u8>(noise + 0x11));
    EXPECT_EQ(memory[0x7000], 0xAB);
}

TEST(Reproducer, HoldsAllOfARecording) {
    const verify::Recipe recipe;
    for (u64 number = 0; number < 60; ++number) {
        const verify::Setup setup = setup_of_case(recipe, number);
        verify::Reference reference(setup);
        const verify::Recording recording = record_case(
            generate_case(recipe, number, 0, setup, reference.cpu().decoder), reference);
        const std::string text = format_reproducer(recording, "two\n\nparagraphs");
        const verify::Recording read = verify::parse_reproducer(text, "test");
        EXPECT_EQ(format_reproducer(read, "two\n\nparagraphs"), text);
        EXPECT_EQ(read.start.processor, recording.start.processor);
        EXPECT_EQ(read.start.map, recording.start.map);
        EXPECT_EQ(read.steps.size(), recording.steps.size());
    }
}

TEST(Reproducer, HasVersionTwoOnlyIfItsUnitsGoThroughTheCache) {
    verify::Recording recording = verify::parse_reproducer(kVersionOne, "test");
    EXPECT_FALSE(recording.setup.jit.acts_as_cached);
    EXPECT_TRUE(format_reproducer(recording, "").starts_with("turbo86-reproducer 1\n"));

    recording.setup.jit.acts_as_cached = true;
    const std::string text = format_reproducer(recording, "");
    EXPECT_TRUE(text.starts_with("turbo86-reproducer 2\n"));
    EXPECT_TRUE(verify::parse_reproducer(text, "test").setup.jit.acts_as_cached);
}

// Without this test, a field added to the CPU could be compared but neither shown nor saved.
TEST(Reproducer, HasANameForEveryByteOfTheProcessor) {
    std::vector<bool> named(sizeof(verify::Snapshot));
    for (const verify::SnapshotField& field : verify::snapshot_fields())
        std::fill_n(named.begin() + field.offset, field.size, true);
    const std::size_t unused =
        offsetof(verify::Snapshot, fpu) + offsetof(FpuImage, unused_pointers);
    std::fill_n(named.begin() + unused, sizeof(FpuImage::unused_pointers), true);
    for (std::size_t offset = 0; offset < named.size(); ++offset) {
        verify::Snapshot changed;
        reinterpret_cast<u8*>(&changed)[offset] ^= 1;
        EXPECT_TRUE(named[offset] || changed == verify::Snapshot{}) << offset;
    }
}

TEST(Reproducer, NamesTheLineAndTheDamage) {
    const std::array<const char*, 3> rows[] = {
        {"reproducer 1", "reproducer 3", "version 3"},
        {"turbo86-", "MZ", ":1: damaged reproducer: expected 'turbo86-reproducer'"},
        {"cpu 386", "cpu z80", ":2: damaged reproducer: unknown word 'z80'"},
        {"40000 40000", "40000 1000", "sizes of memory"},
        {"40000 40000", "40001 40000", "not a multiple"},
        {"threshold 0", "threshold 1234567890123456789", "out of range"},
        {"eip 100", "rip 100", "unknown word 'rip'"},
        {"eip 100", "eip 123456789", "too many digits"},
        {"eip 100", "cpl 4", "out of range"},
        {"ram 0 40000 0", "ram 0 40000 1000", "memory ends"},
        {"device A0000", "device 1000", "out of order"},
        {"write E100", "write 3FFFF", "memory ends"},
        {"80F4", "80F", "half a byte"},
        {"80F4", "80FG", "no hexadecimal number"},
        {"run 10", "run", "cut off"},
        {"run 10", "run 10 20", "unexpected '20'"},
        {"end\n", "", "cut off"},
        {"end\n", "end 12345678\n", "checksum"},
        {"end\n", "end\nrun 1\n", "after the end"},
    };
    for (const auto& [from, to, expected] : rows) {
        const std::string complaint = complaint_about(replaced(kVersionOne, from, to));
        EXPECT_TRUE(contains(complaint, expected)) << to << ": " << complaint;
    }
}

TEST(Reproducer, IsRefusedIfCutOrChangedAnywhere) {
    const std::string text =
        format_reproducer(verify::parse_reproducer(kVersionOne, "test"), "why");
    const std::size_t last_line = text.rfind("end");
    for (std::size_t offset = 0; offset < last_line; ++offset) {
        EXPECT_NE(complaint_about(text.substr(0, offset)), "") << offset;
        std::string changed = text;
        changed[offset] ^= 1;
        EXPECT_NE(complaint_about(changed), "") << offset;
    }
    std::string with_crlf = "\xEF\xBB\xBF";
    for (const char letter : text) with_crlf += letter == '\n' ? "\r\n" : std::string(1, letter);
    EXPECT_EQ(complaint_about(with_crlf), "");
}

TEST(DiffCommand, ReplaysAReproducerUnderAnyNameAndRefusesADamagedOne) {
    const TempFolder folder;
    folder.write("saved", kVersionOne);
    const Ran ran = run_command(folder, {"diff", "--trace", "trace", "saved"});
    EXPECT_EQ(ran.status, 0);
    EXPECT_EQ(ran.err, "turbo86: no difference in 3 instructions\n");
    EXPECT_TRUE(contains(folder.read("trace"), "in al, 0x60"));

    folder.write("empty.repro", "");
    const Ran damaged = run_command(folder, {"diff", "empty.repro"});
    EXPECT_EQ(damaged.status, 126);
    EXPECT_TRUE(contains(damaged.err, "empty.repro")) << damaged.err;
    EXPECT_EQ(run_command(folder, {"diff", "absent.repro"}).status, 127);
}

// The fuzzer saved each of these reproducers for a bug that the JIT once had.
TEST(DiffCommand, FindsNoDifferenceInTheSavedReproducers) {
    const TempFolder folder;
    int replayed = 0;
    for (const auto& file : std::filesystem::directory_iterator(REPRODUCER_DIR)) {
        const Ran ran = run_command(folder, {"diff", file.path()});
        EXPECT_EQ(ran.status, 0) << file.path() << ran.err;
        ++replayed;
    }
    EXPECT_GT(replayed, 0);
}

}  // namespace
}  // namespace turbo86::test
