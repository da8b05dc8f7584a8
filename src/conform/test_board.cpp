#include "conform/test_board.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "support/error.h"

namespace turbo86::conform {
namespace {

/// What memory holds where no test has put anything.
constexpr u8 kFiller = 0xA5;
constexpr auto kFilledPage = [] {
    std::array<u8, kPageSize> page{};
    page.fill(kFiller);
    return page;
}();

/// The 386's files record bits 18-31 as ones.
constexpr u32 kRecordedFlags = 0x3FFFF;

constexpr std::array<const char*, kRegisterSlots> kSlotNames{"AX", "CX", "DX", "BX",   "SP", "BP",
                                                             "SI", "DI", "ES", "CS",   "SS", "DS",
                                                             "FS", "GS", "IP", "FLAGS"};

Settings settings_for(EngineKind engine) {
    Settings settings;
    settings.engine = engine;
    settings.jit.count = true;
    settings.jit.threshold = 0;
    return settings;
}

VectorRegisters registers_of(const CpuState& state) {
    VectorRegisters registers{};
    std::ranges::copy(state.gpr, registers.begin() + kFirstGeneral);
    for (unsigned i = 0; i < kSegmentCount; ++i) {
        registers[kFirstSegment + i] = state.segment[i].selector;
    }
    registers[kIpSlot] = state.eip;
    registers[kFlagsSlot] = state.eflags;
    return registers;
}

/// Whether the test ends in an exception handler. The 8086's files do not mark a divide error, but
/// all such tests end at the same handler.
bool pushes_flags(const TestVector& test, Model chip) {
    constexpr u32 kDivideErrorHandler = 0x400;
    return test.takes_exception ||
           (chip <= Model::I8086 && test.after[kIpSlot] == kDivideErrorHandler &&
            test.after[kFirstSegment + unsigned{Cs}] == 0);
}

/// The address of a byte of the FLAGS in an exception's frame.
u32 pushed_flags_address(const TestVector& test, Model chip, unsigned byte) {
    const u32 address =
        test.after[kFirstSegment + unsigned{Ss}] * 16 + ((test.after[Esp] + 4 + byte) & 0xFFFF);
    return chip <= Model::I8086 ? address % kMiB : address;
}

}  // namespace

TestBoard::TestBoard(Model model, EngineKind engine)
    : bus_(2 * kMiB, clock_),
      cpu_({.model = model, .has_fpu = false}, bus_),
      engines_(cpu_, settings_for(engine)) {
    find_stray_write();
    engines_.current();
    if (engine == EngineKind::Jit && engines_.jit() == nullptr) {
        throw Error("the JIT cannot be tested on this host");
    }
}

void TestBoard::load(const TestVector& test) {
    engines_.interpreter().reset();
    CpuState& state = cpu_.state;
    std::copy_n(test.before.begin() + kFirstGeneral, state.gpr.size(), state.gpr.begin());
    for (unsigned i = 0; i < kSegmentCount; ++i) {
        const u16 selector = test.before[kFirstSegment + i];
        state.segment[i] = {.base = u32{selector} << 4, .selector = selector};
    }
    state.eip = test.before[kIpSlot];
    state.eflags = test.before[kFlagsSlot] & kRecordedFlags & ~flag::kVirtual8086;
    for (const auto [address, value] : test.memory_before) bus_.memory.write_value(address, value);
}

VectorResult TestBoard::run(const TestVector& test, Model chip, u32 flags_mask) {
    load(test);
    Engine& engine = engines_.current();
    const u64 translated_before = engines_.statistics().translated_instructions;
    Stop stop = engine.run(cpu_.counters.ticks + 1);
    const bool translated = engines_.statistics().translated_instructions != translated_before;
    // From the 286 on, a HLT ends each test. Fetching it may fault, and the handler is another HLT.
    const bool ends_in_hlt = chip >= Model::I286;
    if (ends_in_hlt && stop == Stop::Yield) stop = engine.run(cpu_.counters.ticks + 2);

    VectorResult result{compare(test, chip, flags_mask), translated};
    if (ends_in_hlt && stop != Stop::Halt) result.differences += " it did not halt;";
    for (const auto* bytes : {&test.memory_before, &test.memory_changes}) {
        for (const MemoryByte& byte : *bytes) bus_.memory.write_value(byte.address, kFiller);
    }
    return result;
}

std::string TestBoard::compare(const TestVector& test, Model chip, u32 flags_mask) const {
    std::string differences;
    const VectorRegisters found = registers_of(cpu_.state);
    for (unsigned slot = 0; slot < kRegisterSlots; ++slot) {
        const u32 mask = slot == kFlagsSlot ? flags_mask & kRecordedFlags : ~0U;
        if (((found[slot] ^ test.after[slot]) & mask) == 0) continue;
        differences += fmt::format(" {} is {:04X}, not {:04X};", kSlotNames[slot],
                                   found[slot] & mask, test.after[slot] & mask);
    }

    std::map<u32, u8> expected;
    for (const auto [address, value] : test.memory_before) expected[address] = value;
    for (const auto [address, value] : test.memory_changes) expected[address] = value;
    for (const auto& [address, value] : expected) {
        u8 mask = 0xFF;
        for (unsigned byte = 0; byte < 2 && pushes_flags(test, chip); ++byte) {
            if (address == pushed_flags_address(test, chip, byte)) mask = flags_mask >> 8 * byte;
        }
        const u8 held = bus_.memory.backing()[address];
        if (((held ^ value) & mask) == 0) continue;
        differences +=
            fmt::format(" [{:05X}] is {:02X}, not {:02X};", address, held & mask, value & mask);
    }
    return differences;
}

std::optional<u32> TestBoard::find_stray_write() {
    std::optional<u32> stray;
    for (u32 page = 0; page < kVectorMemoryBytes; page += kPageSize) {
        const u8* const bytes = bus_.memory.backing() + page;
        if (std::memcmp(bytes, kFilledPage.data(), kPageSize) == 0) continue;
        stray = page + (std::mismatch(bytes, bytes + kPageSize, kFilledPage.begin()).first - bytes);
        bus_.memory.write(page, kFilledPage);
    }
    return stray;
}

}  // namespace turbo86::conform
