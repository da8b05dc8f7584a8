// The decimal adjusts, which the host lacks in 64-bit mode. Each writes all the flags, so the
// host's are free for the work.
#include <bit>

#include "jit/x64/families.h"

namespace turbo86::jit {
namespace {

constexpr unsigned kAdjustBit = std::countr_zero(flag::kAdjust);

/// Saves RAX in R8 and the flags in R10B, and leaves the AF of the result in R9D.
void find_low_carry(x86::Assembler& a) {
    a.mov(r8, rax);
    a.lahf();
    a.rorx(r10d, eax, 8);
    a.mov(r9d, eax);
    a.and_(r9d, 0x0F);
    a.add(r9d, 6);
    a.or_(r9d, r10d);
    a.and_(r9d, flag::kAdjust);
}

/// Corrects `digits` by R10B, takes AF and CF from R9D, and loads RAX from R8.
void correct(x86::Assembler& a, Inst::Id operation, const x86::Gp& digits) {
    a.emit(operation, digits, r10b);
    flags_to_ax(a);
    a.and_(eax, ~((flag::kAdjust | flag::kCarry) << 8));
    a.shl(r9d, 8);
    a.or_(eax, r9d);
    flags_from_ax(a);
    a.mov(rax, r8);
}

void adjust_packed(Emitter& e, Inst::Id operation) {
    x86::Assembler& a = e.a;
    const bool is_8086 = e.cpu.model() <= Model::I8086;
    find_low_carry(a);
    a.movzx(eax, al);
    if (is_8086) {
        // With AF set, it lets AL reach 9Fh.
        const Label ready = a.newLabel();
        a.test(r10b, flag::kAdjust);
        a.jz(ready);
        a.sub(eax, 6);
        a.bind(ready);
    }
    a.add(eax, 0xFF - 0x99);
    a.shr(eax, 8);
    a.or_(eax, r10d);
    a.and_(eax, flag::kCarry);
    a.imul(r10d, eax, 0x60);
    a.or_(r9d, eax);

    a.mov(eax, r9d);
    a.shr(eax, kAdjustBit);
    a.imul(eax, eax, 6);
    a.add(r10d, eax);
    if (operation == Inst::kIdSub && !is_8086) {
        a.cmp(r8b, al);
        a.setb(al);
        a.or_(r9d, eax);
    }
    correct(a, operation, r8b);
}

void adjust_unpacked(Emitter& e, Inst::Id operation) {
    x86::Assembler& a = e.a;
    find_low_carry(a);
    a.rorx(r10d, r9d, kAdjustBit);
    a.or_(r9d, r10d);
    a.imul(r10d, r10d, 0x106);
    // Before the 286, the correction of AL does not carry into AH.
    if (e.cpu.model() < Model::I286)
        operation == Inst::kIdAdd ? a.and_(r8b, 0x0F) : a.or_(r8b, -0x10);
    a.emit(operation, r8w, r10w);
    a.and_(r8b, 0x0F);
    correct(a, operation, al);
}

void split_digits(Emitter& e, u8 base) {
    e.a.mov(r9d, base);
    e.a.movzx(ax, al);
    e.a.div(ax, r9b);
    e.a.rol(ax, 8);
    e.a.test(al, al);
    e.define_flags(flag::kAdjust);
}

void join_digits(Emitter& e, u8 base) {
    e.a.rorx(r9d, eax, 8);
    e.a.imul(r9d, r9d, base);
    e.a.add(al, r9b);
    e.a.movzx(ax, al);
}

}  // namespace

void emit_decimal(Emitter& e) {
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
