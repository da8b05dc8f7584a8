#include "jit/x64/emitter.h"

namespace turbo86::jit {
namespace {

bool is_high_byte(const asmjit::Operand& operand) { return x86::Reg::isGpbHi(operand); }

bool needs_rex(const asmjit::Operand& operand) {
    return operand.isMem() || (operand.isReg() && operand.id() >= 8);
}

}  // namespace

bool Emitter::can_widen(const Operand& operand) const {
    return operand.is_register() && operand.size == 2 && is_narrow(operand.full_register()) &&
           has(Feature::Widening);
}

x86::Gp Emitter::reg(const Operand& operand) {
    if (operand.is_high_byte()) return x86::gpb_hi(operand.full_register());
    return host_register(operand.full_register(), operand.size);
}

asmjit::Operand Emitter::operand(const Operand& operand, Use use) {
    if (operand.is_register()) return reg(operand);
    if (operand.is_memory()) return access_operand(operand.size, use);
    const Instruction& in = instruction();
    if (step_->patched_immediate) {
        load_patched_field(r10d, in.immediate_field);
        return sized(r10, in.size);
    }
    const unsigned unused_bits = 32 - 8 * in.size;
    return asmjit::Imm(static_cast<i32>(in.immediate << unused_bits) >> unused_bits);
}

void Emitter::load_patched_field(const x86::Gp& to, EncodedField field) {
    a.mov(to.r64(), cpu.bus.memory.backing() + step_->backing + field.offset);
    a.emit(field.size == 4 ? Inst::kIdMov : Inst::kIdMovsx, to, x86::ptr(to.r64(), 0, field.size));
}

void Emitter::binary(Inst::Id id, const asmjit::Operand& dst, const asmjit::Operand& src) {
    const bool detours_dst = is_high_byte(dst) && needs_rex(src);
    if (!detours_dst && !(is_high_byte(src) && needs_rex(dst))) {
        a.emit(id, dst, src);
        return;
    }
    const x86::Gp whole = x86::gpd(detours_dst ? dst.id() : src.id());
    const asmjit::Operand detour = r9b;
    a.rorx(r9d, whole, 8);
    a.emit(id, detours_dst ? detour : dst, detours_dst ? src : detour);
    const bool changed = detours_dst ? id != Inst::kIdCmp && id != Inst::kIdTest
                                     : id == Inst::kIdXchg || id == Inst::kIdXadd;
    if (changed) a.rorx(whole, r9d, 24);
}

void Emitter::load(const x86::Gp& to, const asmjit::Operand& from) {
    if (from.isImm()) {
        a.mov(to.r32(), from.as<asmjit::Imm>().valueAs<u32>());
    } else {
        binary(from.size() == 4 ? Inst::kIdMov : Inst::kIdMovzx, to.r32(), from);
    }
}

void Emitter::assign(Reg to, unsigned size, const asmjit::Operand& from) {
    // Writing the whole register spares the host a merge with its old value.
    if (can_widen({OperandKind::Register, to, static_cast<u8>(size)})) {
        load(host_register(to), from);
    } else {
        a.emit(Inst::kIdMov, host_register(to, size), from);
    }
}

}  // namespace turbo86::jit
