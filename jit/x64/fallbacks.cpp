#include "jit/x64/fallbacks.h"

#include <bit>

namespace turbo86::jit {

FallbackId Fallbacks::id_for(FallbackKind kind) const {
    // The runtime decodes the instruction only once, and a patched field would go out of date.
    if (kind == FallbackKind::Interpret && cursor_.planned().has_patched_field()) {
        kind = FallbackKind::Refetch;
    }
    FallbackId id{};
    id.safepoint = code_.builder().last_safepoint_index();
    id.kind = kind;
    return id;
}

/// Leaves emitted code, and tells the runtime which instruction to run. The unit's number is added
/// to the ID when the unit is installed.
void Fallbacks::leave_with(FallbackId id) {
    code_.a.mov(code_.scratch.address().dword(), std::bit_cast<u32>(id));
    code_.builder().relocate(Relocation::Kind::UnitNumber, sizeof(u32));
    code_.jump(code_.stubs().fallback);
}

void Fallbacks::emit(FallbackKind kind) { leave_with(id_for(kind)); }

Label Fallbacks::label(FallbackKind kind) {
    return cold_.emplace_back(ColdFallback{code_.a.newLabel(), id_for(kind)}).label;
}

void Fallbacks::emit_cold_code() {
    for (const ColdFallback& cold : cold_) {
        code_.a.bind(cold.label);
        leave_with(cold.id);
    }
}

}  // namespace turbo86::jit
