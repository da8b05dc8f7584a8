#pragma once

#include <concepts>
#include <vector>

#include "jit/x64/host_code.h"
#include "jit/x64/plan_cursor.h"

namespace turbo86::jit {

/// Emits the ways by which a unit has the interpreter run the instruction at its latest safepoint.
class Fallbacks {
public:
    Fallbacks(HostCode& code, const PlanCursor& cursor) : code_(code), cursor_(cursor) {}

    /// Falls back right here.
    void emit(FallbackKind kind);
    /// A label in the unit's cold code that falls back.
    Label label(FallbackKind kind);
    /// Falls back if `value` is nonzero, without touching the flags. It destroys `value`.
    void unless_zero(const Scratch& value, FallbackKind kind = FallbackKind::Interpret) {
        unless_zero(
            value, [] {}, kind);
    }
    /// Like unless_zero(), with a few instructions that run only on the way to the fallback.
    template <std::invocable EmitBefore>
    void unless_zero(const Scratch& value, EmitBefore emit_before,
                     FallbackKind kind = FallbackKind::Interpret) {
        // JRCXZ is the one conditional jump that needs no flag.
        x86::Assembler& a = code_.a;
        const Label zero = a.newLabel();
        a.xchg(rcx, value.qword());
        a.jecxz(rcx, zero);
        a.mov(rcx, value.qword());
        emit_before();
        a.jmp(label(kind));
        a.bind(zero);
        a.mov(rcx, value.qword());
    }

    /// How many labels have been made so far.
    std::size_t label_count() const { return cold_.size(); }
    void emit_cold_code();

private:
    struct ColdFallback {
        Label label;
        FallbackId id;
    };

    FallbackId id_for(FallbackKind kind) const;
    void leave_with(FallbackId id);

    HostCode& code_;
    const PlanCursor& cursor_;
    std::vector<ColdFallback> cold_;
};

}  // namespace turbo86::jit
