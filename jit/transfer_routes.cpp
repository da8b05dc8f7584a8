// How a TransferCache makes a route from what the interpreter has done.
#include <algorithm>

#include "interp/descriptors.h"
#include "jit/transfer_cache.h"

namespace turbo86::jit {
namespace {

using interp::DescriptorKind;

bool is_far_return(const Instruction& in) { return in.op == Op::Iret || in.op == Op::RetFar; }

/// A mode without all that a far transfer can change.
CpuMode lasting_part_of(CpuMode mode) {
    mode = mode.without_code_extent();
    mode.descriptors = mode.v86 = mode.real_mode_code = 0;
    mode.cpl = mode.io_privileged = 0;
    mode.code32 = mode.stack32 = mode.skewed_stack = mode.shapes = 0;
    return mode;
}

bool have_same_views(CpuMode one, CpuMode other) {
    return one.v86 == other.v86 && one.shape(Ds) == other.shape(Ds) &&
           (!one.paging || one.privilege() == other.privilege());
}

}  // namespace

/// Where the descriptor is that a jump, a call or an interrupt goes through.
const u8* TransferCache::named_descriptor(const Instruction& in, u16 selector) {
    if (in.op != Op::Int) return tables_.descriptor_address(selector);
    const u8 vector = in.immediate;
    return tables_.host_address(state_.idtr.base + vector * sizeof(u64), sizeof(u64));
}

/// Call before the interpreter makes a transfer that has no route yet. It notes what record() will
/// need to know of the earlier state, unless such a transfer can never be replayed.
void TransferCache::want_route(const Instruction& in, const Key& key) {
    u64 descriptor = 0;
    if (is_far_return(in)) {
        // With NT an IRET switches tasks. Whether it can change a Cyrix's ID flag varies.
        const bool has_cyrix_id = cpu_.model() == Model::Cyrix6x86 &&
                                  ((key.system_flags | key.popped_flags) & flag::kId) != 0;
        if (in.op == Op::Iret && ((key.system_flags & flag::kNestedTask) != 0 || has_cyrix_id)) {
            return;
        }
    } else {
        const u8* source = named_descriptor(in, key.selector);
        if (source == nullptr) return;
        descriptor = load_unaligned<u64>(source);
    }
    wanted_ = {key, jit_state_.mode, descriptor};
}

/// Fills in what the descriptor of a jump, a call or an interrupt decides. Returns false if it
/// leads to another task, or has been overwritten by the frame.
bool TransferCache::describe_gate(const Instruction& in, const WantedRoute& wanted, Route& route) {
    const Guard guard{named_descriptor(in, wanted.key.selector), wanted.descriptor};
    if (guard.source == nullptr || !guard.holds()) return false;
    route.guards[2] = guard;
    const interp::Descriptor gate(guard.raw);
    switch (gate.kind()) {
        case DescriptorKind::Code: return true;
        case DescriptorKind::CallGate:
            if (route.switches_stack)
                route.parameter_size = gate.gate_parameters() * gate.gate_size();
            break;
        case DescriptorKind::InterruptGate: route.kept_flags &= ~flag::kInterrupt; break;
        case DescriptorKind::TrapGate: break;
        default: return false;
    }
    route.slot_size = gate.gate_size();
    route.gate_offset = gate.gate_offset();
    return true;
}

/// Fills in what a call or an interrupt pushes, and where it finds an inner level's stack.
bool TransferCache::describe_frame(const Instruction& in, const WantedRoute& wanted, Route& route) {
    if (!is_call(in.op)) return true;
    const unsigned slots =
        (in.op == Op::Int ? 3 : 2) + (route.switches_stack ? 2 : 0) + (wanted.mode.v86 ? 4 : 0);
    route.frame_size = slots * route.slot_size + route.parameter_size;
    if (!route.switches_stack) return true;
    const u32 size = state_.task.has(interp::kSystem32) ? 4 : 2;
    route.inner_stack =
        tables_.host_address(state_.task.base + (1 + 2 * state_.cpl) * size, size + sizeof(u16));
    return route.inner_stack != nullptr;
}

/// Ties the route to the descriptors of the segments that it loads.
bool TransferCache::guard_segments(Route& route) {
    if (route.mode.v86) return true;
    const auto guard = [&](Seg index, Guard& to) {
        to.source = tables_.source_of(state_.segment[index]);
        if (to.source != nullptr) to.raw = load_unaligned<u64>(to.source);
        return to.source != nullptr;
    };
    return guard(Cs, route.guards[0]) && (!route.switches_stack || guard(Ss, route.guards[1]));
}

/// Keeps the outcome of the transfer that the interpreter has just made as a route, unless a replay
/// could not be exact or emitted code makes such a transfer itself.
void TransferCache::record(const WantedRoute& wanted, const Instruction& in,
                           const BlockCache& blocks) {
    static constexpr std::array<u8, sizeof(u64)> kZeros{};
    const CpuMode mode = blocks.context.mode;
    // Emitted code cannot run with these flags.
    if ((state_.eflags & (flag::kTrap | flag::kResume | flag::kAlignmentCheck)) != 0 ||
        lasting_part_of(mode) != lasting_part_of(wanted.mode)) {
        return;
    }

    Route route;
    route.guards.fill({kZeros.data(), 0});
    route.mode = mode;
    route.slot_size = in.size;
    route.switches_stack = mode.cpl != wanted.mode.cpl;
    route.changes_views = !have_same_views(mode, wanted.mode);
    route.system_flags = state_.eflags & ~kFreeFlags;
    if (in.op == Op::Iret) {
        route.loaded_flags = kFreeFlags & ~(wanted.mode.io_privileged ? 0 : flag::kInterrupt);
    }
    route.kept_flags = kFreeFlags & ~route.loaded_flags;
    if (!is_far_return(in) &&
        (!describe_gate(in, wanted, route) || !describe_frame(in, wanted, route))) {
        return;
    }
    // Emitted code makes such a transfer itself, once the interpreter has cached the descriptor.
    const bool is_plain = in.op != Op::Iret && !route.gate_offset &&
                          mode.without_code_extent() == wanted.mode.without_code_extent() &&
                          wanted.key.selector == state_.segment[Cs].selector &&
                          state_.segment[Cs].dpl() == mode.cpl;
    if (is_plain || !guard_segments(route)) return;

    route.key = wanted.key;
    route.epoch = tables_.gate_epoch();
    route.blocks = &blocks;
    route.max_target = std::min(state_.segment[Cs].limit, size_mask(mode.code32 ? 4 : 2));
    std::copy_n(state_.segment.begin(), route.segments.size(), route.segments.begin());
    route.segment_hosts = jit_state_.segment_hosts;
    route.linear_view = jit_state_.linear_view;
    route.tlb = jit_state_.tlb;
    route.code_checks = jit_state_.checks[Cs];
    route.stack_checks = jit_state_.checks[Ss];
    std::unique_ptr<Route>& slot = routes_[slot_of(route.key)];
    if (slot == nullptr) slot = std::make_unique<Route>();
    *slot = route;
}

}  // namespace turbo86::jit
