// What the runtime does when the host traps in emitted code, or the software TLB cannot serve an
// access. The interpreter then runs that instruction, and so raises any fault that the guest is
// due.
#include "jit/runtime.h"
#include "jit/x64/x87_masks.h"

namespace turbo86 {

using namespace jit;

namespace {

/// The next more careful form for an access whose address has wrapped or passed a limit.
AccessForm form_after(AccessForm form, CpuMode mode) {
    if (form == AccessForm::Exact && !mode.descriptors) return AccessForm::Checked;
    return static_cast<AccessForm>(static_cast<u8>(form) + 1);
}

}  // namespace

/// Runs in the signal handler. If mapping a page is all that the access needs, the host repeats it.
/// Otherwise emitted code is left, and after_trap() follows.
const u8* Jit::Runtime::on_trap(const Trap& trap) {
    if (!arena_.holds_code(trap.pc)) return nullptr;
    const Stubs& stubs = translations_.stubs();
    if (!trap.is_arithmetic) {
        // An indirect branch has met an exit request. It is done but for finding its host code.
        if (reinterpret_cast<std::uintptr_t>(trap.address) >= kTrappingTables) {
            return arena_.at(stubs.miss.offset);
        }
        // Emitted code holds no lock and is in the middle of nothing, so this may allocate.
        trap_outcome_ = fastmem_.map_for_access(trap.address, trap.is_write);
        if (trap_outcome_ == Fastmem::Outcome::Mapped) return trap.pc;
    } else if (const u8* next = pass_x87_guard(trap, jit_state_)) {
        return next;
    }
    trap_ = trap;
    jit_state_.trap_pc = trap.pc;
    return arena_.at(stubs.trap.offset);
}

/// Has the interpreter run the instruction that emitted code could not, and goes on behind it.
Jit::Runtime::Next Jit::Runtime::after_trap() {
    const bool trapped = jit_state_.reason == ExitReason::Trap;
    // A stub gives its return address, which may already belong to the next safepoint.
    const u8* pc = jit_state_.trap_pc - (trapped ? 0 : 1);
    Unit& unit = translations_.cache().unit_at(pc);
    const u32 index = unit.safepoint_at(pc);
    const std::span safepoints = unit.image->safepoints();
    const Safepoint& safepoint = safepoints[index];
    recover_state(unit, safepoint);
    if (!safepoint.is_instruction()) return {nullptr, Stop::Yield};  // It was a block's poll.

    exit_rate_.note_exit();
    reporter_.correct(unit, index, -1);
    if (trapped) reporter_.suffered(ProfileSink::Setback::Trap, unit, cpu_.state.eip);

    // Learning comes first, as it may translate, and the instruction may change the context.
    if (trapped) learn_from_trap(unit, safepoint);
    const Stop stop = interpret([this] { return interpreter_.step(); });
    if (trapped && !trap_.is_arithmetic && trap_outcome_ == Fastmem::Outcome::NotYet) {
        // The interpreter has just set the accessed or dirty bit, unless it faulted.
        fastmem_.map_for_access(trap_.address, trap_.is_write);
    }
    const Next next = resume_after(unit, index, stop);
    // The middle of a block is no place for a new unit to start.
    const bool in_block =
        !safepoint.ends_block && cpu_.state.eip == unit.eip_of(safepoints[index + 1]);
    if (next.code == nullptr && stop == Stop::None && in_block && !exit_rate_.wants_interpreter()) {
        return interpret_until_hot();
    }
    return next;
}

/// Asks for a form of the instruction that will not trap again for the same reason.
void Jit::Runtime::learn_from_trap(Unit& unit, const Safepoint& safepoint) {
    ++statistics.traps;
    const u32 eip = unit.eip_of(safepoint);
    if (trap_.is_arithmetic) {
        if (translations_.count_trap(unit, eip) >= tuning::kMaxArithmeticTraps) {
            translations_.demote(unit, eip, AccessForm::Interpreted);
        }
        return;
    }
    switch (trap_outcome_) {
        case Fastmem::Outcome::NotYet:
            if (translations_.count_trap(unit, eip) >= tuning::kMaxPagingTraps) {
                translations_.demote(unit, eip, AccessForm::Checked);
            }
            break;
        case Fastmem::Outcome::Unsuitable: {
            // A store to a page that holds code comes here, as do accesses to ROM and to devices.
            const auto page = fastmem_.watched_obstacle();
            if (page && translations_.try_to_evict_page(*page, unit)) break;
            translations_.demote(unit, eip, AccessForm::Checked);
            break;
        }
        case Fastmem::Outcome::NotShown: translations_.demote(unit, eip, AccessForm::Probed); break;
        default: translations_.demote(unit, eip, form_after(safepoint.access_form(), mode_));
    }
}

}  // namespace turbo86
