// The guest's x87 is the host's, with the guest's own control word. So an unmasked exception
// traps at the very instruction at which the guest has to report it. x87_masks.h explains the one
// case in which the two control words differ.
#include <tuple>

#include "jit/x64/emitters.h"
#include "jit/x64/x87_emitters.h"
#include "jit/x64/x87_masks.h"

namespace turbo86::jit {
namespace {

constexpr u8 kFirstEscape = 0xD8;
constexpr u8 kRegField = 0x38;

u8 escape_of(const Instruction& in) { return kFirstEscape | (in.opcode & 7); }

/// The prefix of the guard behind an instruction that computes.
u8 guard_for(const Instruction& in, FpuForm form) {
    constexpr u8 kToStackRegister = 0xDC;
    constexpr u8 kToStackRegisterAndPop = 0xDE;
    constexpr u8 kFunctions = 0xD9;
    const u8 escape = escape_of(in);
    if (form.writes_memory) return x87_guard::kNoResult;
    if (escape == kFunctions) return x87_guard::kFullResult;  // FSCALE, FYL2X and FYL2XP1.
    if (form.memory_size != 0) return x87_guard::kRoundedResult;
    if (escape == kToStackRegister) return x87_guard::kRoundedResult + in.modrm % 8;
    if (escape == kToStackRegisterAndPop) return x87_guard::kRoundedResult + (in.modrm - 1) % 8;
    return x87_guard::kRoundedResult;
}

/// True if the host MMU makes all checks of the instruction's memory operand, and emitted code runs
/// nothing before the instruction that needs the Address register.
bool is_plain_computation(const EmitContext& e, const PlannedInstruction& planned) {
    const Instruction& in = planned.instruction;
    if (!planned.is_emitted() || planned.guarded_bytes != 0 || planned.is_slowed ||
        in.op != Op::Fpu || fpu_form(e.model(), in.opcode, in.modrm, in.size).is_control()) {
        return false;
    }
    return !has_memory_operand(in) ||
           (planned.form == AccessForm::Fast && in.address_size == 4 && in.memory.base != Esp &&
            e.mode.shape(in.memory.segment) == SegmentShape::Flat);
}

/// True if only x87 instructions lie between this one and the next access, and that is to the same
/// place, as in `a[i] += x`.
bool next_access_is_the_same(const EmitContext& e) {
    const auto parts_of = [](const MemoryOperand& m) {
        return std::tie(m.segment, m.base, m.index, m.scale, m.displacement);
    };
    if (!is_plain_computation(e, e.planned())) return false;
    for (const PlannedInstruction& later : e.cursor.rest_of_block()) {
        if (!is_plain_computation(e, later)) break;
        if (has_memory_operand(later.instruction)) {
            return parts_of(later.instruction.memory) == parts_of(e.instruction().memory);
        }
    }
    return false;
}

/// Emits an instruction that the host runs as it is.
void emit_native(EmitContext& e, FpuForm form) {
    const Instruction& in = e.instruction();
    if (form.memory_size == 0) {
        e.a.db(escape_of(in));
        e.a.db(in.modrm);
        return;
    }
    const AccessKind kind = form.writes_memory ? AccessKind::Modify : AccessKind::Read;
    HostMemory memory = e.kept_operand ? *std::exchange(e.kept_operand, std::nullopt)
                                       : e.memory.operand(form.memory_size, kind);
    // The host stores 80 bits in two parts, and stores nothing after an unmasked exception.
    if (form.writes_memory && form.memory_size > 8) {
        e.memory.check_writable(memory, form.memory_size);
    }
    emit_x87_memory_form(e, memory);
    if (memory.scratch.is_held() && next_access_is_the_same(e)) e.kept_operand = std::move(memory);
}

void emit_computation(EmitContext& e, FpuForm form) {
    const Instruction& in = e.instruction();
    if (!form.is_native) require_affine_infinity(e);
    emit_native(e, form);
    if (e.mode.defers_x87_masks) {
        e.a.db(guard_for(in, form));
        e.a.fwait();
    }

    e.x87.set_code(fpu_opcode(in.opcode, in.modrm));
    if (form.memory_size == 0) return;
    MemoryOperand data = in.memory;
    if (data.base == Esp) data.displacement += e.stack.offset();
    e.x87.set_data(data);
}

}  // namespace

// It has asmjit assemble an FLD for the address, and then changes the opcode, which spares a table
// of all mnemonics.
void emit_x87_memory_form(EmitContext& e, const x86::Mem& memory) {
    const std::size_t start = e.a.offset();
    e.a.fld(sized(memory, 4));
    u8* opcode = e.a.bufferData() + start;
    while (*opcode != kFirstEscape + 1) ++opcode;  // Past the prefixes.
    opcode[0] = escape_of(e.instruction());
    opcode[1] |= e.instruction().modrm & kRegField;
}

void emit_x87(EmitContext& e) {
    const Instruction& in = e.instruction();
    e.code.builder().note_fpu_use();
    if (in.op == Op::Wait) {
        e.a.fwait();
        return;
    }
    switch (const FpuForm form = fpu_form(e.model(), in.opcode, in.modrm, in.size); form.op) {
        case FpuOp::Compute:
        case FpuOp::Compare: return emit_computation(e, form);
        case FpuOp::StoreStatus:
        case FpuOp::StatusToAx: return emit_native(e, form);
        case FpuOp::LoadControl: return emit_fldcw(e);
        case FpuOp::StoreControl: return emit_fnstcw(e);
        case FpuOp::ClearExceptions: return emit_fnclex(e);
        case FpuOp::Initialize: return emit_fninit(e);
        case FpuOp::StoreEnvironment:
        case FpuOp::Save: return emit_store_environment(e, form);
        case FpuOp::LoadEnvironment:
        case FpuOp::Restore: return emit_load_environment(e, form);
        case FpuOp::EnableInterrupts: return set_interrupt_mask(e, false);
        case FpuOp::DisableInterrupts: return set_interrupt_mask(e, true);
        case FpuOp::Ignored:
        case FpuOp::Invalid: return;
    }
}

}  // namespace turbo86::jit
