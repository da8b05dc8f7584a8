#pragma once

#include <array>

#include "interp/core.h"

namespace turbo86::interp {

using Handler = void (*)(Core&, const Instruction&);

/// One handler for each pair of dst and src, where those are absent, a general register, memory or
/// an immediate.
using HandlersByKinds = std::array<Handler, 16>;

constexpr unsigned index_of_kinds(OperandKind dst, OperandKind src) {
    return 4 * static_cast<unsigned>(dst) + static_cast<unsigned>(src);
}

/// A copy of `handler` from which the compiler drops the tests of the operands' kinds. The host
/// mispredicts those in code that runs only a few times.
template <Handler handler, OperandKind dst, OperandKind src>
[[gnu::flatten]] void with_kinds(Core& core, const Instruction& in) {
    Instruction known = in;
    known.dst.kind = dst;
    known.src.kind = src;
    handler(core, known);
}

/// Which operands an operation has.
enum class Takes : u8 { Dst, Src, Both };

template <Handler handler, Takes takes>
constexpr HandlersByKinds kByKinds = [] {
    using enum OperandKind;
    HandlersByKinds all{};
    constexpr OperandKind kFirst = takes == Takes::Src ? None : Register;
    if constexpr (takes != Takes::Dst) {
        all[index_of_kinds(kFirst, Register)] = with_kinds<handler, kFirst, Register>;
        all[index_of_kinds(kFirst, Memory)] = with_kinds<handler, kFirst, Memory>;
        all[index_of_kinds(kFirst, Immediate)] = with_kinds<handler, kFirst, Immediate>;
    }
    if constexpr (takes == Takes::Both) {
        all[index_of_kinds(Memory, Register)] = with_kinds<handler, Memory, Register>;
        all[index_of_kinds(Memory, Immediate)] = with_kinds<handler, Memory, Immediate>;
    }
    if constexpr (takes == Takes::Dst) {
        all[index_of_kinds(Register, None)] = with_kinds<handler, Register, None>;
        all[index_of_kinds(Memory, None)] = with_kinds<handler, Memory, None>;
    }
    return all;
}();

/// The function that carries out each operation at each width.
class HandlerTable {
public:
    HandlerTable();

    Handler find(const Instruction& in) const {
        const HandlerRow& row = rows_[static_cast<unsigned>(in.op)];
        if (row.by_kinds == nullptr) return row.by_width[in.size / 2];
        return row.by_kinds[in.size / 2][index_of_kinds(in.dst.kind, in.src.kind)];
    }

    void define(Op op, Handler byte, Handler word, Handler doubleword) {
        rows_[static_cast<unsigned>(op)].by_width = {byte, word, doubleword};
    }
    void define(Op op, Handler word, Handler doubleword) { define(op, nullptr, word, doubleword); }
    void define(Op op, Handler any) { define(op, any, any, any); }

    /// Like define(), but with a copy of the handler for each kind of operand. That is worth its
    /// size only for the most frequent operations.
    template <Takes takes, Handler byte, Handler word, Handler doubleword>
    void define_common(Op op) {
        static constexpr std::array kByWidth{kByKinds<byte, takes>, kByKinds<word, takes>,
                                             kByKinds<doubleword, takes>};
        rows_[static_cast<unsigned>(op)].by_kinds = kByWidth.data();
    }
    template <Takes takes, Handler word, Handler doubleword>
    void define_common(Op op) {
        define_common<takes, word, word, doubleword>(op);
    }

private:
    struct HandlerRow {
        std::array<Handler, 3> by_width;
        const HandlersByKinds* by_kinds;
    };

    std::array<HandlerRow, kOpCount> rows_{};
};

// Each family of instructions has a file, whose function enters its handlers in the table.
void define_arithmetic(HandlerTable& table);
void define_bit_operations(HandlerTable& table);
void define_branches(HandlerTable& table);
void define_coprocessor(HandlerTable& table);
void define_decimal(HandlerTable& table);
void define_far_transfers(HandlerTable& table);
void define_flag_operations(HandlerTable& table);
void define_identification(HandlerTable& table);
void define_interrupts(HandlerTable& table);
void define_loadall(HandlerTable& table);
void define_moves(HandlerTable& table);
void define_multiply_and_divide(HandlerTable& table);
void define_port_operations(HandlerTable& table);
void define_protection(HandlerTable& table);
void define_shifts(HandlerTable& table);
void define_smm(HandlerTable& table);
void define_special_registers(HandlerTable& table);
void define_stack_operations(HandlerTable& table);
void define_strings(HandlerTable& table);

inline HandlerTable::HandlerTable() {
    define_arithmetic(*this);
    define_bit_operations(*this);
    define_branches(*this);
    define_coprocessor(*this);
    define_decimal(*this);
    define_far_transfers(*this);
    define_flag_operations(*this);
    define_identification(*this);
    define_interrupts(*this);
    define_loadall(*this);
    define_moves(*this);
    define_multiply_and_divide(*this);
    define_port_operations(*this);
    define_protection(*this);
    define_shifts(*this);
    define_smm(*this);
    define_special_registers(*this);
    define_stack_operations(*this);
    define_strings(*this);
}

}  // namespace turbo86::interp
