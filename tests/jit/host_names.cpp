#include "tests/jit/host_names.h"

#include <fmt/core.h>

#include <fstream>
#include <sstream>

#include "jit/x64/stubs.h"

namespace turbo86::test {
namespace {

constexpr std::array kSegmentNames{"es", "cs", "ss", "ds", "fs", "gs"};
constexpr std::array kRegisterNames{"eax", "ecx", "edx", "ebx", "esp", "ebp", "esi", "edi"};
constexpr std::array kUseNames{"read", "modify", "store"};

u64 number_of(const void* address) { return reinterpret_cast<u64>(address); }

}  // namespace

std::vector<HostMapping> host_mappings() {
    std::vector<HostMapping> mappings;
    std::ifstream maps("/proc/self/maps");
    for (std::string line; std::getline(maps, line);) {
        HostMapping& mapping = mappings.emplace_back();
        char dash = 0;
        std::istringstream(line) >> std::hex >> mapping.start >> dash >> mapping.end >>
            mapping.rights;
    }
    return mappings;
}

HostNames::HostNames(const Cpu& cpu, const u8* some_code) : cpu_(cpu) {
    for (const HostMapping& mapping : host_mappings()) {
        if (number_of(some_code) - mapping.start < mapping.end - mapping.start) code_ = mapping;
    }

    // A second arena has all its parts at the same distances from its code.
    jit::CodeArena twin(kMiB);
    const jit::Stubs stubs = jit::emit_stubs(twin, cpu);
    const jit::JitState& state = twin.state();
    const u64 shift = code_.start - number_of(twin.code());
    const u64 base = twin.base() + shift;
    const auto stub = [&](jit::Stub code, const std::string& name) {
        if (code.offset != 0) in_arena_.push_back({base + code.offset, 1, "stub." + name});
    };
    const auto in_state = [&](const auto& field, const std::string& name) {
        in_arena_.push_back({number_of(&field) + shift, sizeof field, "state." + name});
    };
    const auto in_cpu = [&](const auto& field, const std::string& name) {
        in_cpu_.push_back({number_of(&field), sizeof field, "cpu." + name});
    };

    in_arena_.push_back(
        {base + jit::CodeArena::kOffsetProbeOffset, 128 * kKiB, "offset_probe", 64 * kKiB});
    in_arena_.push_back({base + jit::CodeArena::kLimitProbeOffset, 1, "limit_probe"});
    stub(stubs.miss, "miss");
    stub(stubs.fallback, "fallback");
    stub(stubs.repeat, "repeat");
    stub(stubs.port, "port");
    in_state(state.tables, "tables");
    in_state(state.linear_view, "linear_view");
    in_state(state.vector_table, "vector_table");
    in_state(state.direction, "direction");
    in_state(state.popf_exit_flags, "popf_exit_flags");
    in_state(state.intr, "intr");
    in_state(state.shadow, "shadow");
    in_state(state.string_start, "string_start");
    in_state(state.string_start_flags, "string_start_flags");
    in_state(state.string_rounds, "string_rounds");
    in_state(state.x87_edge, "x87_edge");
    in_state(state.code_bias, "code_bias");
    in_cpu(cpu.state.eflags, "eflags");
    in_cpu(cpu.fpu.pointers.code_offset, "x87.code_offset");
    in_cpu(cpu.fpu.pointers.code_selector, "x87.code_selector");
    in_cpu(cpu.fpu.pointers.opcode, "x87.opcode");
    in_cpu(cpu.fpu.pointers.data_offset, "x87.data_offset");
    in_cpu(cpu.fpu.pointers.data_selector, "x87.data_selector");
    for (unsigned reg = 0; reg < kRegisterNames.size(); ++reg) {
        in_cpu(cpu.state.gpr[reg], kRegisterNames[reg]);
    }
    for (unsigned segment = 0; segment < kSegmentCount; ++segment) {
        const std::string name = kSegmentNames[segment];
        stub(stubs.load_segment[segment], "load_" + name);
        for (unsigned use = 0; use < kUseNames.size(); ++use) {
            stub(stubs.locate[segment][use], name + "_" + kUseNames[use]);
        }
        for (const bool writes : {false, true}) {
            const std::string access = name + (writes ? ".write" : ".read");
            in_state(state.checks[segment].probe[writes], access + "_probe");
            in_state(state.checks[segment].bias[writes], access + "_bias");
            in_state(state.checks[segment].range_bias[writes], access + "_range_bias");
        }
        in_state(state.checks[segment].minus_lowest, name + ".minus_lowest");
        in_state(state.checks[segment].start, name + ".start");
        in_cpu(cpu.state.segment[segment].base, name + ".base");
        in_cpu(cpu.state.segment[segment].selector, name + ".selector");
    }
    in_arena_.push_back({number_of(&state) + shift, sizeof state, "state.other"});
}

std::optional<std::string> HostNames::look_up(const std::vector<Named>& names, u64 address) {
    for (const Named& named : names) {
        if (address + named.reach_below - named.origin >= named.reach_below + named.size) continue;
        if (address == named.origin || named.name.ends_with(".other")) return named.name;
        return fmt::format("{}{:+}", named.name, static_cast<i64>(address - named.origin));
    }
    return {};
}

std::optional<std::string> HostNames::of_address(u64 address) const {
    return look_up(in_arena_, address);
}

std::string HostNames::of_cpu_field(i64 offset) const {
    return look_up(in_cpu_, number_of(&cpu_) + offset).value_or("cpu.other");
}

}  // namespace turbo86::test
