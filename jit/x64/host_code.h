#pragma once

#include "jit/ir/features.h"
#include "jit/x64/jit_state.h"
#include "jit/x64/scratch.h"
#include "jit/x64/stubs.h"
#include "jit/x64/unit_builder.h"

namespace turbo86::jit {

/// What all units of one JIT are emitted with. `cpu` and `state` serve for their layout and the
/// CPU's model alone: no live state goes into host code.
struct EmitSettings {
    const Cpu& cpu;
    const JitState& state;
    const Stubs& stubs;
    const Features& features;
    bool counts;    ///< Emitted code counts instructions and ticks: see JitOptions::count.
    bool profiles;  ///< Emitted code counts how often each block runs.
};

/// A displacement or an immediate that a relocation will overwrite. It makes the assembler choose
/// the longest encoding.
constexpr i32 kPlaceholder32 = 0x7FFF'FFFF;
constexpr i16 kPlaceholder16 = 0x7FFF;

/// The host code of the unit that is being emitted, with the ways to refer to things outside it.
class HostCode {
public:
    HostCode(const EmitSettings& settings, UnitBuilder& builder)
        : a(builder.assembly().assembler), settings_(settings), builder_(builder) {}

    const Cpu& cpu() const { return settings_.cpu; }
    const JitState& state() const { return settings_.state; }
    const Stubs& stubs() const { return settings_.stubs; }
    bool has(Feature feature) const { return settings_.features.has(feature); }
    bool counts() const { return settings_.counts; }
    UnitBuilder& builder() { return builder_; }

    /// The operand for a field of cpu().
    template <typename T>
    x86::Mem cpu_field(const T& field) const {
        return field_of(cpu(), field);
    }

    /// Emits `id operands..., [field]` for a field of state().
    template <typename T, typename... Operands>
    void emit_on_state(Inst::Id id, const T& field, const Operands&... operands) {
        a.emit(id, operands..., state_operand(field));
        builder_.relocate(Relocation::Kind::ArenaAddress, sizeof(u32));
    }
    template <typename T>
    void load_state(const x86::Gp& to, const T& field) {
        emit_on_state(Inst::kIdMov, field, to);
    }
    template <typename T>
    void store_state(const T& field, const x86::Gp& from) {
        a.mov(state_operand(field), from);
        builder_.relocate(Relocation::Kind::ArenaAddress, sizeof(u32));
    }
    template <typename T>
    void store_state(const T& field, i32 value) {
        static_assert(sizeof field == sizeof value);
        a.mov(state_operand(field), value);
        builder_.relocate(Relocation::Kind::ArenaAddress, sizeof(u32) + sizeof value);
    }

    void call(Stub stub) { branch_to(kCallOpcode, stub); }
    void jump(Stub stub) { branch_to(kJumpOpcode, stub); }

    x86::Assembler& a;
    ScratchPool scratch;

private:
    static constexpr u8 kCallOpcode = 0xE8;
    static constexpr u8 kJumpOpcode = 0xE9;

    /// The JitState is at the start of the arena, so a field's offset is its offset in the arena.
    template <typename T>
    x86::Mem state_operand(const T& field) const {
        return x86::ptr_abs(offset_within(state(), field), kOperandSize<T>);
    }

    /// Assembles the branch as if the unit lay at the start of the arena.
    void branch_to(u8 opcode, Stub stub) {
        std::array<u8, 1 + sizeof(u32)> bytes{opcode};
        store_unaligned<u32>(&bytes[1], stub.offset - (a.offset() + bytes.size()));
        a.embed(bytes.data(), bytes.size());
        builder_.relocate(Relocation::Kind::ArenaDistance, sizeof(u32));
    }

    const EmitSettings& settings_;
    UnitBuilder& builder_;
};

}  // namespace turbo86::jit
