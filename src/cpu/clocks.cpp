#include "cpu/clocks.h"

#include <algorithm>
#include <span>

#include "cpu/clock_tables.h"
#include "cpu/opcode_map.h"

namespace turbo86 {
namespace {

using clock_tables::Clocks;
using clock_tables::Row;

/// The 186 borrows the 286's clocks, and the Pentium the 6x86's.
unsigned column_of(Model model) {
    constexpr std::array<u8, 8> kColumns{0, 0, 1, 1, 2, 3, 4, 4};
    return kColumns[static_cast<unsigned>(model)];
}

bool has_modrm_byte(Model model, const Instruction& in) {
    return opcode_map::form_of(model, in.opcode).has_modrm;
}

u16 form_traits_of(Model model, const Instruction& in) {
    using namespace clock_tables;
    const bool has_immediate = in.immediate_field.size != 0;
    return (has_memory_operand(in) ? kMem : 0) | (in.dst.is_memory() ? kToMem : 0) |
           (has_immediate ? kImm : 0) | (in.size == 1 ? kByte : 0) | (in.size == 4 ? kDword : 0) |
           (has_modrm_byte(model, in) ? 0 : kNoModrm) |
           (in.src.is_immediate() && !has_immediate ? kByOne : 0) |
           (in.repeat != Repeat::None ? kRep : 0);
}

unsigned look_up(std::span<const Row> rows, Model model, Op op, u16 traits = 0) {
    const auto row = std::ranges::find_if(rows, [&](const Row& it) {
        return it.ops.contains(op) && (it.traits & traits) == it.traits;
    });
    return row == rows.end() ? 0 : row->clocks[column_of(model)];
}

const Clocks& x87_clocks(const Instruction& in) {
    using namespace clock_tables::x87;
    const unsigned escape = in.opcode & 7;
    const unsigned reg = (in.modrm >> 3) & 7;
    if (escape % 2 == 0) {
        if (reg == 2 || reg == 3) return kCompare;
        return reg == 1 ? kMultiply : (reg >= 6 ? kDivide : kAdd);
    }
    const bool is_d9 = escape == 1;
    if (in.dst.is_memory()) {
        if (escape == 3 || escape == 7) return kInteger;
        if (reg < 4) return reg == 0 ? kLoad : kStore;
        return reg % 2 == 0 ? kWholeState : kHousekeeping;
    }
    if (!is_d9 || reg < 6) return reg == 4 ? kHousekeeping : kMove;
    switch (in.modrm) {
        case 0xF6:  // FDECSTP and FINCSTP
        case 0xF7: return kHousekeeping;
        case 0xF4:  // FXTRACT, FRNDINT and FSCALE
        case 0xFC:
        case 0xFD: return kInteger;
        case 0xF5:  // FPREM1 and FPREM
        case 0xF8: return kDivide;
        case 0xFA: return kSquareRoot;
        default: return kTranscendental;
    }
}

unsigned address_clocks(Model model, const Instruction& in) {
    if (!has_memory_operand(in) || !has_modrm_byte(model, in)) return 0;
    const MemoryOperand& memory = in.memory;
    const bool has_index = memory.index != NoReg;
    const bool has_displacement = in.displacement_field.size != 0;
    if (model > Model::I486) return 0;
    if (model >= Model::I386) return has_index ? 1 : 0;
    if (model >= Model::I186) return has_index && has_displacement ? 1 : 0;

    if (memory.base == NoReg) return 6;
    const bool is_slow_pair = (memory.base == Ebx) == (memory.index == Edi);  // BX+DI and BP+SI
    const unsigned registers = has_index ? (is_slow_pair ? 8 : 7) : 5;
    return registers + (has_displacement ? 4 : 0);
}

/// How often the instruction, or one round of it, moves a word to or from memory or a port.
unsigned word_transfers(const Instruction& in) {
    if (in.size == 1) return 0;
    const unsigned operand = has_memory_operand(in) ? 1 : 0;
    switch (in.op) {
        case Op::Lea: return 0;
        case Op::Movs:
        case Op::Cmps:
        case Op::LoadFarPointer:
        case Op::JmpFarIndirect:
        case Op::CallFar:
        case Op::RetFar: return 2;
        case Op::Iret: return 3;
        case Op::CallFarIndirect: return 4;
        case Op::Int:
        case Op::Int3: return 5;
        case Op::Call:
        case Op::CallIndirect:
        case Op::Ret: return 1 + operand;
        default: break;
    }
    if (group_of(in.op) == OpGroup::Stack || is_string(in.op) ||
        has_property(in.op, op_property::kPort)) {
        return 1 + operand;
    }
    const bool writes_back = has_property(in.op, op_property::kLockable) || is_shift(in.op);
    return writes_back && in.dst.is_memory() ? 2 : operand;
}

/// Returns the 8088's extra clocks: it moves a word in two bus cycles.
unsigned narrow_bus_clocks(Model model, const Instruction& in) {
    constexpr unsigned kBusCycle = 4;
    return model == Model::I8088 ? kBusCycle * word_transfers(in) : 0;
}

unsigned prefix_count(Model model, const Instruction& in) {
    const bool has_modrm = has_modrm_byte(model, in);
    const bool has_sib =
        has_modrm && has_memory_operand(in) && in.address_size == 4 && (in.modrm & 7) == Esp;
    const bool is_far = in.op == Op::JmpFar || in.op == Op::CallFar;
    const unsigned second_immediate = is_far ? 2 : (in.op == Op::Enter ? 1 : 0);
    return in.length - (in.opcode > 0xFF ? 2 : 1) - has_modrm - has_sib -
           in.displacement_field.size - in.immediate_field.size - second_immediate;
}

unsigned prefix_clocks(Model model, const Instruction& in) {
    if (in.op == Op::Invalid) return 0;
    // A REP is part of its instruction's own figure.
    const unsigned prefixes = prefix_count(model, in) - (in.repeat != Repeat::None ? 1 : 0);
    if (model <= Model::I8086) return 2 * prefixes;
    return model == Model::I486 ? prefixes : 0;
}

}  // namespace

void assign_clocks(Model model, Instruction& instruction) {
    const Op op = instruction.op;
    const unsigned column = column_of(model);
    const u16 traits = form_traits_of(model, instruction);
    unsigned clocks = op == Op::Fpu ? x87_clocks(instruction)[column]
                                    : look_up(clock_tables::kRows, model, op, traits);
    if ((group_of(op) == OpGroup::Multiply || group_of(op) == OpGroup::Divide) &&
        instruction.src.is_memory()) {
        clocks += clock_tables::kFactorInMemory[column];
    }
    if (is_shift(op) && instruction.immediate_field.size != 0) {
        clocks += (instruction.immediate & 31) * clocks_per_round(model, instruction);
    }
    if ((traits & clock_tables::kRep) == 0) clocks += narrow_bus_clocks(model, instruction);
    instruction.ticks =
        clocks + address_clocks(model, instruction) + prefix_clocks(model, instruction);
    instruction.taken_ticks = look_up(clock_tables::kTaken, model, op);
}

unsigned clocks_per_round(Model model, const Instruction& instruction) {
    return look_up(clock_tables::kRounds, model, instruction.op) +
           (is_shift(instruction.op) ? 0 : narrow_bus_clocks(model, instruction));
}

}  // namespace turbo86
