#include "verify/fuzz/coverage.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "cpu/disassembler.h"
#include "cpu/fpu_forms.h"

namespace turbo86::verify {
namespace {

constexpr unsigned kFirstX87RegisterRow = 512 * 8;

bool is_x87_opcode(u16 opcode) { return (opcode & ~7) == 0xD8; }

/// Whether the reg field of the ModRM byte selects the instruction for this opcode.
bool is_group_opcode(u16 opcode) {
    switch (opcode) {
        case 0x80:
        case 0x81:
        case 0x82:
        case 0x83:
        case 0xC0:
        case 0xC1:
        case 0xD0:
        case 0xD1:
        case 0xD2:
        case 0xD3:
        case 0xF6:
        case 0xF7:
        case 0xFE:
        case 0xFF:
        case 0x0F00:
        case 0x0F01:
        case 0x0FBA:
        case 0x0FC7: return true;
        default: return is_x87_opcode(opcode);
    }
}

/// Maps an instruction to its row: one for each opcode, group member and x87 register form.
unsigned row_of(const Instruction& instruction) {
    const u16 opcode = instruction.opcode;
    if (is_x87_opcode(opcode) && instruction.modrm >= 0xC0) {
        return kFirstX87RegisterRow + (opcode & 7) * 64 + (instruction.modrm & 0x3F);
    }
    const unsigned digit = is_group_opcode(opcode) ? instruction.modrm >> 3 & 7 : 0;
    return ((opcode > 0xFF ? 0x100 : 0) + (opcode & 0xFF)) * 8 + digit;
}

/// Returns the bytes of an instruction that belongs in `row`, if any instruction does.
std::array<u8, 12> example_of(unsigned row) {
    if (row >= kFirstX87RegisterRow) {
        return {static_cast<u8>(0xD8 + row / 64 % 8), static_cast<u8>(0xC0 + row % 64)};
    }
    const u8 opcode = row / 8;
    const u8 modrm = row % 8 << 3;
    if (row / 8 > 0xFF) return {0x0F, opcode, modrm};
    return {opcode, modrm};
}

std::string name_of_row(unsigned row) {
    const auto bytes = example_of(row);
    if (row >= kFirstX87RegisterRow) return hex_bytes(std::span(bytes).first(2));
    const bool two_bytes = row / 8 > 0xFF;
    const std::string opcode = hex_bytes(std::span(bytes).first(two_bytes ? 2 : 1));
    return is_group_opcode(two_bytes ? 0x0F00 + bytes[1] : bytes[0])
               ? fmt::format("{}/{}", opcode, row % 8)
               : opcode;
}

bool is_valid_row(unsigned row, Model model, const Decoder& decoder) {
    const std::optional<Instruction> instruction = decoder.decode(example_of(row), false);
    if (!instruction || instruction->op == Op::Invalid || row_of(*instruction) != row) return false;
    return instruction->op != Op::Fpu ||
           fpu_form(model, instruction->opcode, instruction->modrm, 2).is_valid();
}

std::string share(u64 part, u64 whole) {
    return fmt::format("{}%", (100 * part + whole / 2) / std::max<u64>(whole, 1));
}

}  // namespace

void Coverage::count_instruction(const Instruction& instruction, const Cpu& cpu) {
    ++modes_[static_cast<unsigned>(mode_of(cpu.state))];
    ++models_[static_cast<unsigned>(cpu.model())];
    with_paging_ += cpu.state.is_paging() ? 1 : 0;
    if (instruction.op == Op::Invalid) return;
    const unsigned form = (instruction.dst.is_memory() || instruction.src.is_memory() ? 1 : 0) |
                          (instruction.size == 4 ? 2 : 0) |
                          (instruction.address_size == 4 ? 4 : 0) |
                          (instruction.repeat != Repeat::None ? 8 : 0);
    ++rows_[row_of(instruction)].counts[form];
}

std::string Coverage::summary(std::optional<Model> only_model) const {
    const u64 total = std::accumulate(modes_.begin(), modes_.end(), u64{0});
    std::string text = "models:";
    std::vector<bool> valid(kRowCount);
    for (unsigned i = 0; i < models_.size(); ++i) {
        const auto model = static_cast<Model>(i);
        if (only_model.value_or(model) != model) continue;
        text += fmt::format(" {} {},", name_of(model), share(models_[i], total));
        const Decoder decoder(model, false);
        for (unsigned row = 0; row < kRowCount; ++row)
            valid[row] = valid[row] || is_valid_row(row, model, decoder);
    }
    text.back() = '\n';
    text += "modes:";
    for (unsigned i = 0; i < kExecutionModeCount; ++i)
        text +=
            fmt::format(" {} {},", name_of(static_cast<ExecutionMode>(i)), share(modes_[i], total));
    text += fmt::format(" paging {}\nfaults by vector:", share(with_paging_, total));
    for (unsigned vector = 0; vector < faults_.size(); ++vector) {
        if (faults_[vector] != 0) text += fmt::format(" {}:{}", vector, faults_[vector]);
    }

    constexpr unsigned kMaxNamed = 24;
    unsigned forms = 0;
    unsigned missed = 0;
    std::string names;
    for (unsigned row = 0; row < kRowCount; ++row) {
        if (!valid[row]) continue;
        forms += kFormCount - std::ranges::count(rows_[row].counts, 0);
        if (!rows_[row].is_reached() && ++missed <= kMaxNamed)
            names += (missed == 1 ? "" : ", ") + name_of_row(row);
    }
    const auto opcodes = std::ranges::count(valid, true);
    text +=
        fmt::format("\nopcodes: {} of {} reached, in {} forms\n", opcodes - missed, opcodes, forms);
    if (missed != 0)
        text += fmt::format("not reached: {}{}\n", names, missed > kMaxNamed ? ", ..." : "");
    return text;
}

std::string Coverage::table() const {
    std::string text = "# turbo86 coverage 1\n";
    for (unsigned row = 0; row < kRowCount; ++row) {
        if (!rows_[row].is_reached()) continue;
        std::string mnemonic = disassemble(example_of(row), false, 0).text;
        text += fmt::format("{}\t{}", name_of_row(row), mnemonic.substr(0, mnemonic.find(' ')));
        for (unsigned form = 0; form < kFormCount; ++form) {
            if (rows_[row].counts[form] == 0) continue;
            text += fmt::format("\t{}{}{}{}={}", (form & 2) != 0 ? "o32" : "o16",
                                (form & 4) != 0 ? ",a32" : ",a16", (form & 1) != 0 ? ",mem" : "",
                                (form & 8) != 0 ? ",rep" : "", rows_[row].counts[form]);
        }
        text += '\n';
    }
    return text;
}

}  // namespace turbo86::verify
