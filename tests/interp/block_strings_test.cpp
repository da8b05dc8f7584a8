// Long repetitions give what single rounds give, and reach listeners a page at a time.
#include <gtest/gtest.h>

#include "tests/interp/bench.h"

namespace turbo86::test {
namespace {

struct Repetition {
    std::string_view code;
    bool backward;
    u32 source;
    u32 destination;
    u32 count;
};

/// A machine whose data segment holds runs of 251 equal bytes or, if `varied`, no runs at all.
class StringBench : public Bench {
public:
    explicit StringBench(bool varied) : Bench(Model::I486), data_(64 * kKiB) {
        for (u32 i = 0; i < data_.size(); ++i) data_[i] = varied ? i % 251 : i / 251;
    }

    /// Runs one instruction, and returns the data segment.
    std::vector<u8> run_on_fresh_data(const Repetition& repetition) {
        restart();
        bus.memory.write(kData, data_);
        state.set_flag(flag::kDirection, repetition.backward);
        state.gpr[Eax] = 0x1010'1010;
        state.gpr[Esi] = repetition.source;
        state.gpr[Edi] = repetition.destination;
        state.gpr[Ecx] = repetition.count;
        run(repetition.code);
        return {bus.memory.backing() + kData, bus.memory.backing() + kData + data_.size()};
    }

private:
    std::vector<u8> data_;
};

void expect_as_single_rounds(bool varied, const std::vector<Repetition>& repetitions) {
    StringBench blocks(varied);
    StringBench rounds(varied);
    rounds.cpu.mmu.set_write_through(true);
    for (const Repetition& each : repetitions) {
        SCOPED_TRACE(testing::Message() << each.code << (each.backward ? " down " : " up ")
                                        << each.source << " " << each.destination);
        ASSERT_TRUE(blocks.run_on_fresh_data(each) == rounds.run_on_fresh_data(each));
        ASSERT_TRUE(blocks.state == rounds.state);
    }
}

TEST(BlockStrings, OverlappingCopiesRepeatTheirPatternAcrossPages) {
    std::vector<Repetition> copies;
    for (const std::string_view code : {"F3 A4", "F3 A5", "F3 66 A5"}) {
        for (const bool backward : {false, true}) {
            for (const int lead : {-33, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 33}) {
                copies.push_back({code, backward, 0x4FF1, 0x4FF1U + lead, 2500});
            }
        }
    }
    expect_as_single_rounds(true, copies);
}

TEST(BlockStrings, PointersWrapOrFaultAtTheEndOfTheSegment) {
    std::vector<Repetition> wraps;
    for (const std::string_view code : {"F3 A4", "F3 A5", "F3 AB", "F3 AD", "F3 67 A4"}) {
        for (const u32 odd : {0, 1}) {
            wraps.push_back({code, false, 0xFF00 + odd, 0xFF80, 300});
            wraps.push_back({code, true, 0x100, 0x80 + odd, 300});
        }
    }
    expect_as_single_rounds(true, wraps);
}

TEST(BlockStrings, ComparisonsStopAtTheSameElementWithTheSameFlags) {
    std::vector<Repetition> comparisons;
    for (const std::string_view code : {"F3 A6", "F3 A7", "F2 A6", "F3 AE", "F2 AE", "F2 66 AF"}) {
        for (const bool backward : {false, true}) {
            for (const u32 count : {60, 5000}) {
                comparisons.push_back({code, backward, 0xFF0, 0xFF4, count});
                comparisons.push_back({code, backward, 0x2000, 0x10, count});
                comparisons.push_back({code, backward, 0x1800, 0x1800, count});
            }
        }
    }
    expect_as_single_rounds(false, comparisons);
}

struct WriteLog final : MemoryListener {
    void watched_bytes_changed(u32 backing, u32 size) override {
        writes.emplace_back(backing - Bench::kData, size);
    }
    std::vector<std::pair<u32, u32>> writes;
};

TEST(BlockStrings, ACopyOverCodeIsOneWriteForEachPage) {
    StringBench bench(true);
    WriteLog log;
    const Repetition copy{"F3 A5", false, 0x100, 0x4FC0, 0x50};
    const std::vector<u8> expected = bench.run_on_fresh_data(copy);
    bench.run_on_fresh_data({"90", false, 0, 0, 0});
    bench.bus.memory.watch(Bench::kData + 0x4FC0, 0x40, Watch::Code);
    bench.bus.memory.watch(Bench::kData + 0x5000, 0x60, Watch::Code);
    bench.bus.memory.add_listener(log);
    EXPECT_TRUE(bench.run_on_fresh_data(copy) == expected);
    EXPECT_EQ(log.writes, (decltype(log.writes){{0x4FC0, 0x40}, {0x5000, 0x60}}));
    bench.bus.memory.remove_listener(log);
}

}  // namespace
}  // namespace turbo86::test
