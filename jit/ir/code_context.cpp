#include "jit/ir/code_context.h"

namespace turbo86::jit {
namespace {

/// Emitted code adds a lower base of CS to an address as a signed 32-bit displacement.
constexpr u32 kMaxFoldedCodeBase = 1U << 30;

bool is_plain_data(const Segment& segment) {
    using namespace attribute;
    return (segment.attributes & (kPresent | kCode | kExpandDown | kWritable)) ==
           (kPresent | kWritable);
}

u32 shape_bits(Seg segment, SegmentShape shape) { return static_cast<u32>(shape) << (2 * segment); }

u32 real_mode_shapes(const CpuState& state) {
    u32 shapes = 0;
#pragma GCC unroll 6
    for (const Seg index : {Es, Cs, Ss, Ds, Fs, Gs}) {
        const Segment& segment = state.segment[index];
        if (segment.limit == 0xFFFF && is_plain_data(segment)) {
            shapes |= shape_bits(index, SegmentShape::RealMode);
        }
    }
    return shapes;
}

}  // namespace

CpuMode mode_of(const Cpu& cpu, bool allow_flat) {
    const CpuState& state = cpu.state;
    const Segment& code = state.segment[Cs];
    CpuMode mode{};
    mode.descriptors = state.uses_descriptors();
    mode.v86 = state.is_v86_mode();
    mode.cpl = state.cpl;
    mode.io_privileged = state.cpl <= state.iopl();
    mode.code32 = code.is_big();
    mode.stack32 = state.segment[Ss].is_big();
    mode.paging = state.is_paging();
    mode.a20 = cpu.bus.memory.a20();
    mode.fpu_usable =
        cpu.config.has_fpu && (state.cr0 & (cr0::kEmulateCoprocessor | cr0::kTaskSwitched)) == 0;
    mode.full_code_limit = code.limit >= size_mask(code.is_big() ? 4 : 2);
    mode.high_code_base = code.base >= kMaxFoldedCodeBase;
    if (!mode.descriptors) {
        mode.real_mode_code = code.attributes == attribute::kRealMode && code.limit == 0xFFFF &&
                              code.base == u32{code.selector} << 4;
        mode.shapes = real_mode_shapes(state);
    } else if (mode.code32 && allow_flat) {
        const Segment& stack = state.segment[Ss];
        mode.shapes = shape_bits(Es, SegmentShape::Flat) | shape_bits(Ds, SegmentShape::Flat);
        if (stack.is_big() && deserves_view(stack)) {
            mode.shapes |= shape_bits(Ss, SegmentShape::Flat);
            mode.skewed_stack = (stack.base & kPageOffsetMask) != 0;
        }
    }
    return mode;
}

}  // namespace turbo86::jit
