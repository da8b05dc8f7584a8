// The decimal adjusts, which the host lacks in 64-bit mode. Each writes all the flags, so the
// host's are free for the work.
#include <bit>

#include "jit/x64/emitters.h"

namespace turbo86::jit {
namespace {

constexpr unsigned kAdjustBit = std::countr_zero(flag::kAdjust);

/// The registers that the four adjusts after an addition or a subtraction work in.
struct Adjustment {
    Scratch accumulator;  ///< The guest's RAX, as the host's is needed for LAHF.
    Scratch new_flags;    ///< AF and CF of the result.
    Scratch correction;   ///< The old flags at first, and then what is added to the digits.
};

/// Starts an adjust by finding out whether the low digit carries, which gives the new AF.
Adjustment find_low_carry(EmitContext& e) {
    x86::Assembler& a = e.a;
    Adjustment work{e.scratch.address(), e.scratch.temp(), e.scratch.value()};
    const x86::Gp new_flags = work.new_flags.dword();
    a.mov(work.accumulator.qword(), rax);
    a.lahf();
    a.rorx(work.correction.dword(), eax, 8);
    a.mov(new_flags, eax);
    a.and_(new_flags, 0x0F);
    a.add(new_flags, 6);
    a.or_(new_flags, work.correction.dword());
    a.and_(new_flags, flag::kAdjust);
    return work;
}

/// Ends an adjust: applies the correction to `digits`, merges the new AF and CF into the flags that
/// this gives, and restores RAX.
void correct(x86::Assembler& a, const Adjustment& work, Inst::Id operation, const x86::Gp& digits) {
    a.emit(operation, digits, work.correction.byte());
    flags_to_ax(a);
    a.and_(eax, ~((flag::kAdjust | flag::kCarry) << 8));
    a.shl(work.new_flags.dword(), 8);
    a.or_(eax, work.new_flags.dword());
    flags_from_ax(a);
    a.mov(rax, work.accumulator.qword());
}

/// Emits DAA or DAS, as `operation` is an addition or a subtraction.
void adjust_packed(EmitContext& e, Inst::Id operation) {
    x86::Assembler& a = e.a;
    const bool is_8086 = e.model() <= Model::I8086;
    const Adjustment work = find_low_carry(e);
    const x86::Gp new_flags = work.new_flags.dword();
    const x86::Gp correction = work.correction.dword();
    a.movzx(eax, al);
    if (is_8086) {
        // With AF set, the 8086 lets AL reach 9Fh before the high digit carries.
        const Label ready = a.newLabel();
        a.test(work.correction.byte(), flag::kAdjust);
        a.jz(ready);
        a.sub(eax, 6);
        a.bind(ready);
    }
    a.add(eax, 0xFF - 0x99);
    a.shr(eax, 8);
    a.or_(eax, correction);
    a.and_(eax, flag::kCarry);
    a.imul(correction, eax, 0x60);
    a.or_(new_flags, eax);

    a.mov(eax, new_flags);
    a.shr(eax, kAdjustBit);
    a.imul(eax, eax, 6);
    a.add(correction, eax);
    if (operation == Inst::kIdSub && !is_8086) {
        // A borrow out of the low digit's correction sets CF too.
        a.cmp(work.accumulator.byte(), al);
        a.setb(al);
        a.or_(new_flags, eax);
    }
    correct(a, work, operation, work.accumulator.byte());
}

/// Emits AAA or AAS, as `operation` is an addition or a subtraction.
void adjust_unpacked(EmitContext& e, Inst::Id operation) {
    x86::Assembler& a = e.a;
    const Adjustment work = find_low_carry(e);
    const x86::Gp correction = work.correction.dword();
    const x86::Gp low_digit = work.accumulator.byte();
    a.rorx(correction, work.new_flags.dword(), kAdjustBit);
    a.or_(work.new_flags.dword(), correction);
    a.imul(correction, correction, 0x106);
    // Before the 286, the correction of AL does not carry into AH.
    if (e.model() < Model::I286) {
        operation == Inst::kIdAdd ? a.and_(low_digit, 0x0F) : a.or_(low_digit, -0x10);
    }
    a.emit(operation, work.accumulator.word(), work.correction.word());
    a.and_(low_digit, 0x0F);
    correct(a, work, operation, al);
}

/// Emits AAM.
void split_digits(EmitContext& e, u8 base) {
    const Scratch divisor = e.scratch.temp();
    e.a.mov(divisor.dword(), base);
    e.a.movzx(ax, al);
    e.a.div(ax, divisor.byte());
    e.a.rol(ax, 8);
    e.a.test(al, al);
    e.flags.define(flag::kAdjust);
}

/// Emits AAD.
void join_digits(EmitContext& e, u8 base) {
    const Scratch tens = e.scratch.temp();
    e.a.rorx(tens.dword(), eax, 8);
    e.a.imul(tens.dword(), tens.dword(), base);
    e.a.add(al, tens.byte());
    e.a.movzx(ax, al);
}

}  // namespace

void emit_decimal(EmitContext& e) {
    switch (const Instruction& in = e.instruction(); in.op) {
        case Op::Daa: return adjust_packed(e, Inst::kIdAdd);
        case Op::Das: return adjust_packed(e, Inst::kIdSub);
        case Op::Aaa: return adjust_unpacked(e, Inst::kIdAdd);
        case Op::Aas: return adjust_unpacked(e, Inst::kIdSub);
        case Op::Aam: return split_digits(e, in.immediate);
        default: return join_digits(e, in.immediate);
    }
}

}  // namespace turbo86::jit
