#include "jit/x64/operands.h"

namespace turbo86::jit {
namespace {

bool is_high_byte(const asmjit::Operand& operand) { return x86::Reg::isGpbHi(operand); }

bool needs_rex(const asmjit::Operand& operand) {
    return operand.isMem() || (operand.isReg() && operand.id() >= 8);
}

}  // namespace

x86::Mem Operands::upper_half(Reg reg) const {
    return sized(code_.cpu_field(code_.cpu().state.gpr[reg]), 2, 2);
}

bool Operands::can_widen(const Operand& operand) const {
    return operand.is_register() && operand.size == 2 &&
           cursor_.is_narrow(operand.full_register()) && code_.has(Feature::Widening);
}

HostOperand Operands::immediate() {
    const Instruction& in = cursor_.instruction();
    if (cursor_.planned().patched_immediate) {
        Scratch value = code_.scratch.value();
        load_patched_field(value, in.immediate_field);
        const x86::Gp operand = value.sized(in.size);
        return HostOperand(operand, std::move(value));
    }
    if (cursor_.planned().has_segment_field) return HostOperand(asmjit::Imm(kPlaceholder16));
    const unsigned unused_bits = 32 - 8 * in.size;
    return HostOperand(asmjit::Imm(static_cast<i32>(in.immediate << unused_bits) >> unused_bits));
}

void Operands::relocate_segment_field(unsigned bytes_before_end) {
    const PlannedInstruction& planned = cursor_.planned();
    if (!planned.has_segment_field) return;
    UnitBuilder& builder = code_.builder();
    builder.relocate(Relocation::Kind::SegmentField, bytes_before_end,
                     builder.segment_field_of(planned));
}

/// Sign-extends a field of the current instruction, as it is in guest memory when the code runs.
void Operands::load_patched_field(const Scratch& to, EncodedField field) {
    UnitBuilder& builder = code_.builder();
    code_.a.movabs(to.qword(), 0);
    builder.relocate(Relocation::Kind::GuestAddress, sizeof(u64),
                     builder.eip_offset(cursor_.planned().eip + field.offset));
    code_.a.emit(field.size == 4 ? Inst::kIdMov : Inst::kIdMovsx, to.dword(),
                 x86::ptr(to.qword(), 0, field.size));
}

void Operands::binary(Inst::Id id, const asmjit::Operand& dst, const asmjit::Operand& src) {
    x86::Assembler& a = code_.a;
    const bool detours_dst = is_high_byte(dst) && needs_rex(src);
    if (!detours_dst && !(is_high_byte(src) && needs_rex(dst))) {
        a.emit(id, dst, src);
        return;
    }
    const x86::Gp whole = x86::gpd(detours_dst ? dst.id() : src.id());
    const Scratch rotated = code_.scratch.temp();
    const asmjit::Operand detour = rotated.byte();
    a.rorx(rotated.dword(), whole, 8);
    a.emit(id, detours_dst ? detour : dst, detours_dst ? src : detour);
    const bool changed = detours_dst ? id != Inst::kIdCmp && id != Inst::kIdTest
                                     : id == Inst::kIdXchg || id == Inst::kIdXadd;
    if (changed) a.rorx(whole, rotated.dword(), 24);
}

void Operands::load(const x86::Gp& to, const asmjit::Operand& from) {
    if (from.isImm()) {
        code_.a.mov(to.r32(), from.as<asmjit::Imm>().valueAs<u32>());
    } else {
        binary(from.size() == 4 ? Inst::kIdMov : Inst::kIdMovzx, to.r32(), from);
    }
}

void Operands::assign(Reg to, unsigned size, const asmjit::Operand& from) {
    // Writing the whole register spares the host a merge with its old value.
    if (can_widen({OperandKind::Register, to, static_cast<u8>(size)})) {
        load(host_register(to), from);
    } else {
        code_.a.emit(Inst::kIdMov, host_register(to, size), from);
    }
}

void Operands::form_offset(const x86::Gp& to, const GuestAddress& address) {
    x86::Assembler& a = code_.a;
    const MemoryOperand& parts = address.parts;
    const auto displacement = static_cast<i32>(parts.displacement);
    x86::Mem sum = x86::ptr(host_register(parts.base), displacement);
    Scratch field;
    if (address.patched) {
        field = code_.scratch.temp();
        load_patched_field(field, cursor_.instruction().displacement_field);
        if (parts.base != NoReg) {
            a.lea(field.dword(), x86::ptr(field.qword(), host_register(parts.base)));
        }
        sum.setBase(field.qword());
    } else if (parts.base == NoReg && parts.index == NoReg) {
        a.mov(to.r32(), parts.displacement & size_mask(address.size));
        return;
    } else if (parts.base == NoReg) {
        sum = x86::ptr(static_cast<u64>(i64{displacement}));
    } else if (parts.index == NoReg && displacement == 0) {
        load(to, host_register(parts.base, address.size));
        return;
    }
    if (parts.index != NoReg) sum.setIndex(host_register(parts.index), parts.scale);
    a.lea(to.r32(), sum);
    if (address.size == 2) a.movzx(to.r32(), to.r16());
}

}  // namespace turbo86::jit
