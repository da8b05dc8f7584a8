#include "tests/jit/rig.h"

#include <gtest/gtest.h>

#include "tests/support/temp_folder.h"

namespace turbo86::test {
namespace {

constexpr u32 kGdt = 0x1000;
constexpr u16 kCodeSelector = 8;
constexpr u16 kDataSelector = 16;

Segment describe(PhysicalMemory& memory, const Segment& segment) {
    const u32 limit = segment.limit >> (segment.has(attribute::kPageGranular) ? kPageShift : 0);
    memory.write_value(kGdt + segment.selector, (limit & 0xFFFF) | u64{segment.base} << 16 |
                                                    u64{segment.attributes} << 40 |
                                                    u64{limit >> 16} << 48);
    return segment;
}

}  // namespace

std::vector<Snippet> read_snippets(const std::string& path) {
    const std::string file = read_file(path);
    std::vector<Snippet> snippets;
    for (const char* at = file.data(); at < file.data() + file.size();) {
        Snippet& snippet = snippets.emplace_back();
        snippet.mode = static_cast<Snippet::Mode>(*at++);
        snippet.name = at;
        at += snippet.name.size() + 1;
        const u16 size = load_unaligned<u16>(reinterpret_cast<const u8*>(at));
        at += sizeof size;
        snippet.code.assign(at, at + size);
        at += size;
    }
    return snippets;
}

Loaded::Loaded(const Snippet& snippet, Model model) : Bench(model) {
    put_code(snippet.code);
    if (snippet.mode == Snippet::Mode::Real) return;

    Segment data{.base = kData, .selector = kDataSelector};
    Segment code{.base = kCode, .selector = kCodeSelector};
    code.attributes |= attribute::kCode;
    if (snippet.mode == Snippet::Mode::Flat) {
        for (Segment* segment : {&data, &code}) {
            segment->base = 0;
            segment->limit = ~0U;
            segment->attributes |= attribute::kBig | attribute::kPageGranular;
        }
        state.eip = kCode;
    }
    state.segment.fill(describe(bus.memory, data));
    state.segment[Cs] = describe(bus.memory, code);
    state.gdtr = {.base = kGdt};
    state.idtr = {.limit = 0};  // Any fault ends in a shutdown.
    state.cr0 |= cr0::kProtectedMode;
    cpu.mmu.refresh();
}

Snippet find_snippet(const std::string& path, std::string_view name) {
    for (const Snippet& snippet : read_snippets(path)) {
        if (snippet.name == name) return snippet;
    }
    throw std::runtime_error(path + " has no " + std::string(name));
}

JitStatistics expect_same_as_interpreter(const Snippet& snippet, const JitOptions& options,
                                         Model model) {
    SCOPED_TRACE(snippet.name);
    Loaded expected(snippet, model);
    EXPECT_EQ(expected.interpreter.run(kNoTickLimit), Stop::Halt);

    Loaded guest(snippet, model);
    Jit jit(guest.cpu, guest.interpreter, options);
    EXPECT_EQ(jit.run(kNoTickLimit), Stop::Halt);
    EXPECT_EQ(guest.state.gpr, expected.state.gpr);
    EXPECT_TRUE(guest.state == expected.state);
    EXPECT_TRUE(guest.cpu.fpu.image() == expected.cpu.fpu.image());
    EXPECT_EQ(std::memcmp(guest.ram().data(), expected.ram().data(), guest.ram().size()), 0);
    if (options.count) {
        EXPECT_EQ(guest.cpu.counters.instructions, expected.cpu.counters.instructions);
    }
    EXPECT_GT(jit.statistics().translations, 0U);
    return jit.statistics();
}

}  // namespace turbo86::test
