#include "interp/core.h"

#include "cpu/clocks.h"
#include "interp/debug.h"

namespace turbo86::interp {

namespace {
constexpr u32 kSegmentSize = 0x10000;
}

void raise(Vector vector, u32 error_code) { throw Fault{vector, error_code}; }

u32 Core::check_access(Seg segment, u32 offset, u32 size, u32 alignment, Access access) {
    const Segment& cache = state.segment[segment];
    const bool has_right = access == Access::Write ? cache.is_writable() : cache.is_readable();
    const bool within =
        offset >= cache.lowest_offset() && u64{offset} + size - 1 <= cache.highest_offset();
    if (!has_right || !within) {
        if (wraps_offsets()) {
            return offset < kSegmentSize && offset + size > kSegmentSize ? kSegmentSize - offset
                                                                         : size;
        }
        // In real mode the 286 has one exception for every overrun.
        const bool is_stack = segment == Ss && (model != Model::I286 || !state.is_real_mode());
        raise(is_stack ? Vector::StackFault : Vector::GeneralProtection);
    }
    const u32 linear = cache.base + offset;
    if (alignment > 1 && linear % alignment != 0 && checks_alignment()) {
        raise(Vector::AlignmentCheck);
    }
    return size;
}

void Core::note_access(u32 linear, u32 size, Access access) {
    if (has_breakpoints(state)) debug_causes |= data_breakpoints_at(state, linear, size, access);
}

void Core::load_bytes(Seg segment, u32 offset, std::span<u8> to, u32 alignment) {
    const u32 base = state.segment[segment].base;
    const u32 head = check_access(segment, offset, to.size(), alignment, Access::Read);
    cpu.mmu.read_bytes(base + offset, to.first(head), cpu.mmu.privilege());
    if (head != to.size()) cpu.mmu.read_bytes(base, to.subspan(head), cpu.mmu.privilege());
    note_access(base + offset, head, Access::Read);
}

void Core::store_bytes(Seg segment, u32 offset, std::span<const u8> from, u32 alignment) {
    const u32 base = state.segment[segment].base;
    const u32 head = check_access(segment, offset, from.size(), alignment, Access::Write);
    cpu.mmu.write_bytes(base + offset, from.first(head), cpu.mmu.privilege());
    if (head != from.size()) cpu.mmu.write_bytes(base, from.subspan(head), cpu.mmu.privilege());
    note_access(base + offset, head, Access::Write);
}

void Core::check_store_slowly(Seg segment, u32 offset, u32 size, u32 alignment) {
    const u32 head = check_access(segment, offset, size, alignment, Access::Write);
    cpu.mmu.check_write(state.segment[segment].base + offset, head, cpu.mmu.privilege());
}

void Core::count_rounds(const Instruction& in, u32 rounds) {
    if (cpu.config.counts_clocks && has_variable_clocks(model, in)) {
        cpu.counters.ticks += u64{rounds} * clocks_per_round(model, in);
    }
}

}  // namespace turbo86::interp
