#pragma once

#include <array>

#include "interp/core.h"

namespace turbo86::interp {

using Handler = void (*)(Core&, const Instruction&);

/// The function that carries out each operation at each width.
class HandlerTable {
public:
    HandlerTable();

    Handler find(const Instruction& in) const {
        return handlers_[static_cast<unsigned>(in.op)][in.size / 2];
    }

    void define(Op op, Handler byte, Handler word, Handler doubleword) {
        handlers_[static_cast<unsigned>(op)] = {byte, word, doubleword};
    }
    void define(Op op, Handler word, Handler doubleword) { define(op, nullptr, word, doubleword); }
    void define(Op op, Handler any) { define(op, any, any, any); }

private:
    std::array<std::array<Handler, 3>, kOpCount> handlers_{};
};

// The families, a file each.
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
