#include "verify/comparison.h"

#include <fmt/core.h>

#include <algorithm>

#include "cpu/disassembler.h"

namespace turbo86::verify {
namespace {

using Differences = std::vector<Difference>;

bool same_bytes(const PhysicalMemory& one, const PhysicalMemory& other, u32 backing, u32 size) {
    return std::memcmp(one.backing() + backing, other.backing() + backing, size) == 0;
}

void list_flags(u32 expected, u32 actual, Differences& list) {
    constexpr std::array<std::string_view, 22> kNames{
        "CF", "",       "PF",     "",   "AF", "",   "ZF", "SF", "TF", "IF", "DF",
        "OF", "IOPL.0", "IOPL.1", "NT", "",   "RF", "VM", "AC", "",   "",   "ID"};
    for (unsigned bit = 0; bit < 32; ++bit) {
        if (((expected ^ actual) >> bit & 1) == 0) continue;
        const bool named = bit < kNames.size() && !kNames[bit].empty();
        list.push_back(
            {named ? fmt::format("eflags.{}", kNames[bit]) : fmt::format("eflags.{}", bit),
             fmt::format("{}", expected >> bit & 1), fmt::format("{}", actual >> bit & 1)});
    }
}

void list_fields(const Snapshot& expected, Snapshot actual, bool counts, Differences& list) {
    if (!counts) {
        actual.instructions = expected.instructions;
        actual.ticks = expected.ticks;
    }
    for (const SnapshotField& field : snapshot_fields()) {
        if (!field.differs(expected, actual)) continue;
        if (field.name == "eflags") {
            list_flags(expected.state.eflags, actual.state.eflags, list);
        } else {
            list.push_back({field.name, field.text(expected), field.text(actual)});
        }
    }
}

std::string describe_transfer(const std::vector<IoTransfer>& traffic, std::size_t index) {
    if (index >= traffic.size()) return "nothing";
    const IoTransfer& transfer = traffic[index];
    return fmt::format("{} {} {:X}: {:0{}X}", transfer.is_write ? "write" : "read",
                       transfer.channel == IoChannel::Port ? "port" : "device", transfer.address,
                       transfer.value, 2 * transfer.size);
}

void list_traffic(const std::vector<IoTransfer>& expected, const std::vector<IoTransfer>& actual,
                  Differences& list) {
    if (expected == actual) return;
    const std::size_t index = std::ranges::mismatch(expected, actual).in1 - expected.begin();
    list.push_back(
        {"traffic", describe_transfer(expected, index), describe_transfer(actual, index)});
}

void list_memory(const PhysicalMemory& expected, const PhysicalMemory& actual, Differences& list) {
    constexpr u32 kLongestRange = 8;
    constexpr unsigned kMaxRanges = 6;
    unsigned ranges = 0;
    for (const u32 page : pages_in_use(expected, actual)) {
        if (same_bytes(expected, actual, page, kPageSize)) continue;
        for (u32 start = page; start < page + kPageSize; ++start) {
            u32 size = 0;
            while (size < kLongestRange && start + size < page + kPageSize &&
                   !same_bytes(expected, actual, start + size, 1)) {
                ++size;
            }
            if (size == 0) continue;
            if (++ranges > kMaxRanges) return list.push_back({"memory", "and more", ""});
            list.push_back({fmt::format("memory {:X}", start),
                            hex_bytes({expected.backing() + start, size}),
                            hex_bytes({actual.backing() + start, size})});
            start += size - 1;
        }
    }
}

}  // namespace

bool agree(Reference& reference, Stop expected_stop, const Observed& observed) {
    LineSet& unchecked = reference.unchecked_lines();
    const bool same =
        expected_stop == observed.stop &&
        have_same_state(reference.cpu(), observed.cpu, observed.counts) &&
        reference.replayer().traffic() == observed.traffic &&
        std::ranges::all_of(unchecked.lines(), [&](u32 line) {
            return same_bytes(reference.memory(), observed.cpu.bus.memory, line, kLineSize);
        });
    unchecked.clear();
    return same;
}

bool all_memory_agrees(const PhysicalMemory& expected, const PhysicalMemory& actual) {
    return std::ranges::all_of(pages_in_use(expected, actual), [&](u32 page) {
        return same_bytes(expected, actual, page, kPageSize);
    });
}

Differences list_differences(Reference& reference, Stop expected_stop, const Observed& observed) {
    Differences list;
    list_fields(Snapshot::of(reference.cpu()), Snapshot::of(observed.cpu), observed.counts, list);
    list_memory(reference.memory(), observed.cpu.bus.memory, list);
    list_traffic(reference.replayer().traffic(), observed.traffic, list);
    if (expected_stop != observed.stop) {
        list.push_back(
            {"stop", std::string(name_of(expected_stop)), std::string(name_of(observed.stop))});
    }
    return list;
}

}  // namespace turbo86::verify
