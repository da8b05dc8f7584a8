#include <fmt/core.h>
#include <gtest/gtest.h>

#include <sstream>

#include "cpu/model_names.h"
#include "tests/interp/bench.h"

// Every opcode of every model, against lists that are written out apart from the decoder's maps.

namespace turbo86::test {
namespace {

/// Whether a list such as "0F 63-67 FE.2-7" has the opcode with this reg field.
bool is_listed(const std::string& list, unsigned opcode, unsigned reg) {
    const auto covers = [](const std::string& range, unsigned value) {
        return value >= std::stoul(range, nullptr, 16) &&
               value <= std::stoul(range.substr(range.find('-') + 1), nullptr, 16);
    };
    std::istringstream words(list);
    for (std::string word; words >> word;) {
        const std::size_t dot = word.find('.');
        if (covers(word.substr(0, dot), opcode) &&
            (dot == std::string::npos || covers(word.substr(dot + 1), reg))) {
            return true;
        }
    }
    return false;
}

struct Repertoire {
    std::string prefixes;
    std::string invalid_one_byte;
    std::string valid_two_byte;
    std::string memory_only;
};

Repertoire repertoire_of(Model model) {
    const std::string prefixes = "26 2E 36 3E F0 F2 F3 ";
    if (model <= Model::I8086) return {prefixes + "F1", "", "", ""};

    const std::string holes = "8C.6-7 8E.1 8E.6-7 8F.1-7 C6-C7.1-7 FE.2-7 FF.7 ";
    const std::string no_386 = holes + "64-67 8C.4-5 8E.4-5 ";
    const std::string memory_only = "62 8D C4 C5 FF.3 FF.5 F01.0-3 F01.7 F78-F7D FB2 FB4 FB5 FC7";
    if (model == Model::I186) return {prefixes, no_386 + "0F 63 F1", "", memory_only};

    std::string valid = "F00.0-5 F01.0-4 F01.6 F02 F03 F06 ";
    if (model == Model::I286) return {prefixes + "0F F1", no_386, valid + "F05", memory_only};

    valid +=
        "F20.0 F20.2-3 F21 F22.0 F22.2-3 F23 F80-FA1 FA3-FA5 FA8 FA9 FAB-FAD FAF FB2-FB7 "
        "FBA.4-7 FBB-FBF ";
    if (model >= Model::I486) valid += "F01.7 F08 F09 FB0 FB1 FC0 FC1 FC8-FCF ";
    if (model == Model::I386) valid += "F07 F10-F13 F24.6-7 F26.6-7";
    if (model == Model::I486) valid += "F10-F13 F24.3-7 F26.3-7";
    if (model == Model::Cyrix6x86)
        valid += "F24.3-7 F26.3-7 F78.0-5 F79.0 F79.2-5 F7A-F7D.0 F7E FA2 FAA";
    // The Pentium's RSM is invalid outside system management mode.
    if (model == Model::Pentium) valid += "F20.4 F22.4 F30-F32 FA2 FC7.1";
    return {prefixes + "0F 64-67", holes, valid, memory_only};
}

/// Runs an opcode at CPL 0, with protection and the 6x86's SMM on, so that the mode makes nothing
/// invalid.
bool raises_invalid_opcode(Bench& bench, unsigned opcode, u8 modrm) {
    bench.restart();
    if (bench.cpu.model() == Model::Cyrix6x86) {
        bench.run("B0 C1 E6 22 B0 86 E6 23 B0 CF E6 22 B0 81 E6 23", 8);
    }
    if (bench.cpu.model() >= Model::I286) bench.state.cr0 |= cr0::kProtectedMode;
    const std::array<u8, 10> bytes{0x0F, static_cast<u8>(opcode), modrm};
    bench.put_code(std::span(bytes).subspan(opcode > 0xFF ? 0 : 1));
    const u64 before = bench.cpu.counters.instructions;
    bench.interpreter.step();
    EXPECT_EQ(bench.cpu.counters.instructions, before + 1);
    return bench.exception() == static_cast<int>(Vector::InvalidOpcode);
}

class OpcodeWalk : public testing::TestWithParam<Model> {};

TEST_P(OpcodeWalk, EachOpcodeRunsOrIsInvalidAsOnTheChip) {
    const Repertoire chip = repertoire_of(GetParam());
    Bench bench({.model = GetParam(), .has_fpu = false});
    for (unsigned index = 0; index < (chip.valid_two_byte.empty() ? 256 : 512); ++index) {
        const unsigned opcode = index < 256 ? index : 0x0F00 | (index & 0xFF);
        if (is_listed(chip.prefixes, opcode, 0)) continue;
        for (unsigned reg = 0; reg < 8; ++reg) {
            const bool invalid = index < 256 ? is_listed(chip.invalid_one_byte, opcode, reg)
                                             : !is_listed(chip.valid_two_byte, opcode, reg);
            EXPECT_EQ(raises_invalid_opcode(bench, opcode, reg << 3), invalid)
                << fmt::format("{:02X} /{} with memory", opcode, reg);
            EXPECT_EQ(raises_invalid_opcode(bench, opcode, 0xC0 | reg << 3),
                      invalid || is_listed(chip.memory_only, opcode, reg))
                << fmt::format("{:02X} /{} with a register", opcode, reg);
        }
    }
}

INSTANTIATE_TEST_SUITE_P(Models, OpcodeWalk, testing::ValuesIn(kAllModels),
                         [](const auto& test) { return name_of(test.param); });

}  // namespace
}  // namespace turbo86::test
