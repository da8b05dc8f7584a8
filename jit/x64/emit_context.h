#pragma once

#include "jit/x64/exits.h"
#include "jit/x64/memory_access.h"

namespace turbo86::jit {

/// What the emitter of an instruction works with.
///
/// All emitters keep one rule: change no guest register, flag or memory before the last thing that
/// can leave emitted code, as the interpreter will then run the instruction from its start.
struct EmitContext {
    EmitContext(const EmitSettings& settings, UnitBuilder& builder, const PlanCursor& place,
                LazyState& lazy)
        : cursor(place),
          mode(place.mode()),
          code(settings, builder),
          a(code.a),
          scratch(code.scratch),
          operands(code, cursor),
          probes(code, mode),
          x87(code, cursor, operands, lazy.x87),
          stack(code, cursor, probes, x87, lazy.stack_offset),
          memory(code, cursor, operands, probes, stack),
          flags(code, cursor, lazy),
          fallbacks(code, cursor),
          budget(code, fallbacks),
          exits(code, cursor, operands, budget, {lazy, stack, x87, flags}) {}

    const PlannedInstruction& planned() const { return cursor.planned(); }
    const Instruction& instruction() const { return cursor.instruction(); }
    Model model() const { return code.cpu().model(); }

    /// The host's form of a register, an immediate, or a memory operand with its checks emitted.
    HostOperand operand(const Operand& operand, AccessKind kind) {
        if (operand.is_register()) return HostOperand(host_register(operand));
        if (!operand.is_memory()) return operands.immediate();
        HostMemory place = memory.operand(operand.size, kind);
        return HostOperand(place, std::move(place.scratch));
    }

    /// Zero-extends `from` into a scratch register, which may be the one that `from` holds.
    template <typename T>
    Scratch load(ScratchRole role, Holding<T> from) {
        from.scratch.release();
        Scratch to = scratch.take(role);
        operands.load(to.qword(), from);
        return to;
    }

    /// Moves 32 bits to another scratch register, and releases the one that they were in.
    Scratch move_to(ScratchRole role, Scratch from) {
        Scratch to = scratch.take(role);
        a.mov(to.dword(), from.dword());
        from.release();
        return to;
    }

    // Each part uses only those above it.
    const PlanCursor& cursor;
    const CpuMode mode;
    HostCode code;
    x86::Assembler& a;
    ScratchPool& scratch;
    Operands operands;
    Probes probes;
    X87Pointers x87;
    StackPointer stack;
    MemoryAccess memory;
    Flags flags;
    Fallbacks fallbacks;
    TickBudget budget;
    Exits exits;
    /// The memory operand of an earlier x87 instruction, which a later one will use again.
    std::optional<HostMemory> kept_operand;
};

}  // namespace turbo86::jit
