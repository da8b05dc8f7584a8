#include "cpu/cr0_reads.h"
#include "interp/debug.h"
#include "interp/handlers.h"
#include "interp/modes.h"
#include "interp/segments.h"

// Control, debug and test registers, and the caches, which are not modelled.

namespace turbo86::interp {
namespace {

u32 read_cr0(const Core& core) { return core.state.cr0 | cr0_bits_read_as_ones(core.model); }

/// On a return to real mode a segment keeps its limit, which gives unreal mode, but loses its
/// access restrictions.
void give_real_mode_rights(Segment& segment) {
    const u16 kept = attribute::kBig | attribute::kPageGranular |
                     (segment.is_code() ? 0 : attribute::kExpandDown);
    segment.attributes = (segment.attributes & kept) | attribute::kRealMode;
}

void write_cr0(Core& core, u32 value) {
    CpuState& state = core.state;
    value = cr0_from(core.model, value);
    if ((value & (cr0::kPaging | cr0::kProtectedMode)) == cr0::kPaging ||
        (value & (kNotWriteThrough | kCacheDisable)) == kNotWriteThrough) {
        raise(Vector::GeneralProtection);
    }
    if ((state.cr0 & ~value & cr0::kProtectedMode) != 0) {
        for (Segment& segment : state.segment) give_real_mode_rights(segment);
    }
    state.cr0 = value;
}

u32 read_control_register(const Core& core, unsigned index) {
    switch (index) {
        case 0: return read_cr0(core);
        case 2: return core.state.cr2;
        case 3: return core.state.cr3;
        default: return core.state.cr4;
    }
}

void write_control_register(Core& core, unsigned index, u32 value) {
    switch (index) {
        case 0: write_cr0(core, value); break;
        case 2: core.state.cr2 = value; break;
        case 3: core.state.cr3 = value; break;
        default:
            if ((value & ~cr4::kExisting) != 0) raise(Vector::GeneralProtection);
            core.state.cr4 = value;
    }
    core.cpu.mmu.refresh();
}

/// A write to TR6 stores TR7 in the TLB under test, or looks an address up there.
void run_tlb_test(RareState& rare) {
    constexpr u32 kLookUp = 1U << 0;
    constexpr u32 kValid = 1U << 11;
    constexpr u32 kAttributes = 0x540;  // D, U and W. Below each is its complement.
    constexpr u32 kHit = 1U << 4;
    constexpr u32 kWayShift = 2;
    constexpr u32 kWays = 4;
    constexpr u32 kSets = 8;
    const u32 command = rare.tr[6];
    u32& data = rare.tr[7];
    const auto entry = [&](u32 way) {
        return &rare.test_tlb[2 * (kSets * way + (command >> kPageShift) % kSets)];
    };
    if ((command & kLookUp) == 0) {
        u32* const slot = entry((data >> kWayShift) % kWays);
        slot[0] = command & (~kPageOffsetMask | kValid | kAttributes);
        slot[1] = page_start(data);
        return;
    }
    data &= ~kHit;
    for (u32 way = 0; way < kWays; ++way) {
        const u32 tag = entry(way)[0];
        const u32 accepted = (tag & command) | (~tag & command << 1);
        if (((tag ^ command) & (~kPageOffsetMask | kValid)) == 0 &&
            (accepted & kAttributes) == kAttributes) {
            data = entry(way)[1] | kHit | way << kWayShift;
        }
    }
}

u32 read_special(Core& core, const Operand& operand) {
    switch (operand.kind) {
        case OperandKind::Control: return read_control_register(core, operand.index);
        case OperandKind::Debug: return read_debug_register(core, operand.index);
        default: return core.state.rare.tr[operand.index];
    }
}

void mov_from_special(Core& core, const Instruction& in) {
    core.require_privilege();
    core.state.gpr[in.dst.index] = read_special(core, in.src);
}

void mov_to_special(Core& core, const Instruction& in) {
    core.require_privilege();
    const unsigned index = in.dst.index;
    const u32 value = core.state.gpr[in.src.index];
    if (in.dst.kind == OperandKind::Control) return write_control_register(core, index, value);
    if (in.dst.kind == OperandKind::Debug) return write_debug_register(core, index, value);
    core.state.rare.tr[index] = value;
    if (index == 6) run_tlb_test(core.state.rare);
}

void smsw(Core& core, const Instruction& in) { write_word_or_register(core, in, read_cr0(core)); }

/// LMSW can set PE, but not clear it.
void lmsw(Core& core, const Instruction& in) {
    constexpr u32 kClearable =
        cr0::kMonitorCoprocessor | cr0::kEmulateCoprocessor | cr0::kTaskSwitched;
    core.require_privilege();
    const u16 word = core.read<u16>(in, in.src);
    core.state.cr0 = (core.state.cr0 & ~kClearable) | (word & (kClearable | cr0::kProtectedMode));
}

void clts(Core& core, const Instruction& /*in*/) {
    core.require_privilege();
    core.state.cr0 &= ~cr0::kTaskSwitched;
}

/// INVD, WBINVD and INVLPG have nothing to do: there is no cache, and the TLB is always coherent.
void invalidate(Core& core, const Instruction& /*in*/) { core.require_privilege(); }

}  // namespace

void define_special_registers(HandlerTable& table) {
    table.define(Op::MovFromSpecial, mov_from_special);
    table.define(Op::MovToSpecial, mov_to_special);
    table.define(Op::Smsw, smsw);
    table.define(Op::Lmsw, lmsw);
    table.define(Op::Clts, clts);
    for (const Op op : {Op::Invd, Op::Wbinvd, Op::Invlpg}) table.define(op, invalidate);
}

}  // namespace turbo86::interp
