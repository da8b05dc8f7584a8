// The arithmetic flags are in the host's. The others stay in CpuState::eflags.
#include <bit>

#include "cpu/undefined_flags.h"
#include "jit/x64/families.h"

namespace turbo86::jit {
namespace {

constexpr u32 kLowFlags = flag::kArithmetic & 0xFF;
constexpr unsigned kOverflowBit = std::countr_zero(flag::kOverflow);
constexpr unsigned kDirectionBit = std::countr_zero(flag::kDirection);

void set_system_flag(Emitter& e, u32 bit, bool value) {
    const x86::Mem eflags = e.field(e.cpu.state.eflags);
    e.a.mov(r9d, eflags);
    put_flag(e, r9d, bit, value);
    e.a.mov(eflags, r9d);
}

/// Those of the lower half that POPF loads, apart from the arithmetic ones.
u32 system_flags_loaded(Mode mode, Model model) {
    u32 flags = flag::kTrap | flag::kDirection | (mode.io_privileged ? flag::kInterrupt : 0);
    if (model >= Model::I386 || mode.descriptors) {
        flags |= flag::kNestedTask | (mode.cpl == 0 ? flag::kIopl : 0);
    }
    return flags;
}

/// AC and ID are all that POPFD loads of the upper half of R10D, and only on some models.
void leave_if_upper_flags_change(Emitter& e) {
    x86::Assembler& a = e.a;
    a.mov(r9d, flag::kAlignmentCheck | flag::kId);
    a.mov(r8d, e.field(e.cpu.state.eflags));
    a.pext(r8d, r8d, r9d);
    a.pext(r9d, r10d, r9d);
    a.not_(r8d);
    a.lea(r9d, x86::ptr(r9, r8, 0, 1));
    e.leave_unless_zero(r9);
}

}  // namespace

void Emitter::define_flags(FlagSet flags, FlagSet values) {
    deferred.flags |= flags;
    deferred.flag_values = (deferred.flag_values & ~flags) | values;
}

void Emitter::settle_flags(FlagSet wanted, const x86::Gp& scratch) {
    if ((deferred.flags & wanted) == 0) return;
    const FlagSet flags = std::exchange(deferred.flags, 0);
    const FlagSet values = deferred.flag_values & flags;
    if (flags == kAllFlags && values == flag::kAdjust) {
        a.mov(scratch.r32(), 0x0F);
        a.add(scratch.r32(), 1);
        return;
    }
    a.mov(scratch.r64(), rax);
    if ((flags & flag::kOverflow) == 0) {
        flags_to_ax(a);
    } else {
        a.lahf();
    }
    // These two also clear OF, which is all that a rule ever does to it.
    a.and_(eax, ~((flags & kLowFlags) << 8));
    if (values != 0) a.or_(eax, values << 8);
    if ((flags & flag::kOverflow) == 0) {
        flags_from_ax(a);
    } else {
        a.sahf();
    }
    a.mov(rax, scratch.r64());
}

void put_flag(Emitter& e, const x86::Gp& flags, u32 bit, bool value) {
    // Rotate the bit to the top, shift it out and the new one in, and rotate back.
    const int position = std::countr_zero(bit);
    e.a.rorx(flags, flags, position + 1);
    e.a.lea(flags, x86::ptr(flags.r64(), flags.r64(), 0, value ? 1 : 0));
    e.a.rorx(flags, flags, 32 - position);
}

void emit_flag_operation(Emitter& e) {
    switch (const Op op = e.instruction().op) {
        case Op::Lahf: e.a.lahf(); break;
        case Op::Sahf: e.a.sahf(); break;
        case Op::Clc: e.a.clc(); break;
        case Op::Stc: e.a.stc(); break;
        case Op::Cmc: e.a.cmc(); break;
        case Op::Cli: set_system_flag(e, flag::kInterrupt, false); break;
        default:
            set_system_flag(e, flag::kDirection, op == Op::Std);
            e.a.mov(low(e.frame.direction), op == Op::Std ? -1 : 1);
    }
}

void emit_sti(Emitter& e) {
    e.a.mov(r9d, low(e.frame.intr));
    e.leave_unless_zero(r9);
    e.a.mov(r8d, e.field(e.cpu.state.eflags));
    e.a.not_(r8d);
    e.a.mov(r9d, flag::kInterrupt);
    e.a.pext(r8d, r8d, r9d);
    e.a.mov(low(e.frame.shadow), r8d);
    set_system_flag(e, flag::kInterrupt, true);
}

void compose_flags(Emitter& e) {
    x86::Assembler& a = e.a;
    a.mov(r8, rax);
    flags_to_ax(a);
    a.mov(r10d, e.field(e.cpu.state.eflags));
    a.and_(r10d, ~(flag::kArithmetic | flag::kVirtual8086 | flag::kResume));
    a.movzx(r9d, al);
    a.shl(r9d, kOverflowBit);
    a.or_(r10d, r9d);
    a.rorx(r9d, eax, 8);
    a.and_(r9d, kLowFlags);
    a.or_(r10d, r9d);
    flags_from_ax(a);
    a.mov(rax, r8);
}

void emit_pushf(Emitter& e) {
    compose_flags(e);
    push_value(e, sized(r10, e.instruction().size), e.instruction().size);
}

void leave_if_flags_need_care(Emitter& e) {
    e.a.pext(r9d, r10d, low(e.frame.popf_leaves));
    e.leave_unless_zero(r9);
}

void load_flags(Emitter& e) {
    x86::Assembler& a = e.a;
    const x86::Mem eflags = e.field(e.cpu.state.eflags);
    a.mov(r9d, eflags);
    a.xor_(r9d, r10d);
    a.and_(r9d, system_flags_loaded(e.mode, e.cpu.model()));
    a.xor_(eflags, r9d);

    a.bt(r10d, kDirectionBit);
    a.sbb(r9d, r9d);
    a.or_(r9d, 1);
    a.mov(low(e.frame.direction), r9d);

    a.mov(r9, rax);
    a.rorx(eax, r10d, 24);
    a.bt(r10d, kOverflowBit);
    a.setc(al);
    flags_from_ax(a);
    a.mov(rax, r9);
}

void emit_popf(Emitter& e) {
    const u8 size = e.instruction().size;
    e.load(r10, e.access_stack(0, size, Use::Read));
    leave_if_flags_need_care(e);
    if (size == 4) leave_if_upper_flags_change(e);
    load_flags(e);
    e.step_stack(size);
}

}  // namespace turbo86::jit
