#include "interp/smm.h"

#include "interp/cyrix.h"
#include "interp/debug.h"
#include "interp/descriptors.h"
#include "interp/flags.h"
#include "interp/handlers.h"
#include "interp/modes.h"

// System management mode. Its memory is ordinary RAM: there is no chipset to hide it.

namespace turbo86::interp {
namespace {

/// What the 6x86 saves below the end of its SMM region.
struct CyrixHeader {
    u32 string_pointer;
    u32 io_data;
    u32 io_address;
    u32 reasons;
    u64 cs_descriptor;
    u16 cs_selector;
    u16 cpl_field;
    u32 next_eip;
    u32 current_eip;
    u32 cr0;
    u32 eflags;
    u32 dr7;

    static constexpr u32 kCodeWritable = 1U << 0;
    static constexpr u32 kBySmint = 1U << 3;
    static constexpr unsigned kCplShift = 5;
};
static_assert(sizeof(CyrixHeader) == 0x30);

/// What the Pentium saves below SMBASE + 10000h. Intel reserves the room between the revision and
/// the selectors, so the layout of the hidden registers there is ours.
struct PentiumSaveArea {
    u32 smm_base;
    u32 revision;
    u32 restart_flags;
    std::array<u32, 9> reserved;
    u32 cr4;
    u32 cpl;
    TableRegister gdtr;
    TableRegister idtr;
    std::array<Segment, kSegmentCount> segments;
    Segment ldtr;
    Segment task;
    std::array<u32, 2> more_reserved;
    std::array<u32, kSegmentCount> selectors;
    u32 ldt_selector;
    u32 task_selector;
    u32 dr7;
    u32 dr6;
    std::array<u32, 8> gpr;
    u32 eip;
    u32 eflags;
    u32 cr3;
    u32 cr0;

    static constexpr u32 kOffset = 0xFEF8;
    static constexpr u32 kRelocatableRevision = 0x00020000;
};
static_assert(PentiumSaveArea::kOffset + sizeof(PentiumSaveArea) == 0x10000);

Segment unlimited_segment(u32 base) {
    return {base, ~0U, static_cast<u16>(base >> 4),
            attribute::kRealMode | attribute::kPageGranular};
}

void enter_smm(Core& core, u32 cr0, u32 base, u32 entry) {
    load_mode(core, cr0, 0, 0);
    core.state.dr[7] = dr7::kAlwaysSet;
    core.state.segment[Cs] = unlimited_segment(base);
    core.state.rare.in_smm = true;
    core.next_eip = entry;
    core.debug_causes = 0;
}

void enter_cyrix_smm(Core& core, SmmRegion region, u32 reasons) {
    const CpuState& state = core.state;
    const Segment& code = state.segment[Cs];
    CyrixHeader header{};
    header.string_pointer = state.gpr[Edi];
    header.reasons = reasons | flag_if(code.is_writable(), CyrixHeader::kCodeWritable);
    header.cs_descriptor = Descriptor::of(code).bits();
    header.cs_selector = code.selector;
    header.cpl_field = state.cpl << CyrixHeader::kCplShift;
    header.next_eip = core.next_eip;
    header.current_eip = state.eip;
    header.cr0 = state.cr0;
    header.eflags = state.eflags;
    header.dr7 = state.dr[7];
    core.cpu.bus.memory.write_value(region.end - sizeof header, header);
    enter_smm(core, kCacheDisable | kNotWriteThrough, region.start, 0);
}

void leave_cyrix_smm(Core& core, SmmRegion region) {
    const auto header = core.cpu.bus.memory.read<CyrixHeader>(region.end - sizeof(CyrixHeader));
    load_mode(core, header.cr0, header.eflags, (header.cpl_field >> CyrixHeader::kCplShift) & 3);
    core.state.segment[Cs] = Descriptor(header.cs_descriptor).segment(header.cs_selector);
    core.state.dr[7] = header.dr7 | dr7::kAlwaysSet;
    core.next_eip = header.next_eip;
}

void enter_pentium_smm(Core& core) {
    constexpr u32 kEntry = 0x8000;
    constexpr u32 kCleared =
        cr0::kProtectedMode | cr0::kEmulateCoprocessor | cr0::kTaskSwitched | cr0::kPaging;
    CpuState& state = core.state;
    PentiumSaveArea area{};
    area.smm_base = state.rare.smm_base;
    area.revision = PentiumSaveArea::kRelocatableRevision;
    area.cr4 = state.cr4;
    area.cpl = state.cpl;
    area.gdtr = state.gdtr;
    area.idtr = state.idtr;
    area.segments = state.segment;
    area.ldtr = state.ldtr;
    area.task = state.task;
    for (unsigned i = 0; i < kSegmentCount; ++i) area.selectors[i] = state.segment[i].selector;
    area.ldt_selector = state.ldtr.selector;
    area.task_selector = state.task.selector;
    area.dr7 = state.dr[7];
    area.dr6 = state.dr[6];
    area.gpr = state.gpr;
    area.eip = core.next_eip;
    area.eflags = state.eflags;
    area.cr3 = state.cr3;
    area.cr0 = state.cr0;
    core.cpu.bus.memory.write_value(area.smm_base + PentiumSaveArea::kOffset, area);
    state.cr4 = 0;
    state.segment.fill(unlimited_segment(0));
    enter_smm(core, state.cr0 & ~kCleared, area.smm_base, kEntry);
}

void leave_pentium_smm(Core& core) {
    CpuState& state = core.state;
    const auto area =
        core.cpu.bus.memory.read<PentiumSaveArea>(state.rare.smm_base + PentiumSaveArea::kOffset);
    state.rare.smm_base = area.smm_base;
    state.cr4 = area.cr4 & cr4::kExisting;
    state.cr3 = area.cr3;
    state.gdtr = area.gdtr;
    state.idtr = area.idtr;
    state.segment = area.segments;
    state.ldtr = area.ldtr;
    state.task = area.task;
    state.dr[7] = area.dr7 | dr7::kAlwaysSet;
    state.dr[6] = area.dr6 | dr6::kAlwaysSet;
    state.gpr = area.gpr;
    core.next_eip = area.eip;
    load_mode(core, area.cr0, area.eflags, area.cpl & 3);
}

/// The 6x86's SMM instructions exist only at CPL 0, once SMM is set up and open.
SmmRegion require_cyrix_smm(const Core& core) {
    const RareState& rare = core.state.rare;
    const auto region = cyrix_smm_region(rare);
    if (!region || core.state.cpl != 0 || !(rare.in_smm || has_smm_access(rare))) {
        raise(Vector::InvalidOpcode);
    }
    return *region;
}

void smint(Core& core, const Instruction& /*in*/) {
    if (core.state.rare.in_smm) raise(Vector::InvalidOpcode);
    enter_cyrix_smm(core, require_cyrix_smm(core), CyrixHeader::kBySmint);
}

void rsm(Core& core, const Instruction& /*in*/) {
    if (core.model == Model::Cyrix6x86) {
        leave_cyrix_smm(core, require_cyrix_smm(core));
    } else if (core.state.rare.in_smm) {
        leave_pentium_smm(core);
    } else {
        raise(Vector::InvalidOpcode);
    }
    core.state.rare.in_smm = false;
}

/// The operand of SVDC, RSDC and their kin: a descriptor, then its selector.
using SavedSegment = std::array<u8, 10>;

Segment& segment_named_by(Core& core, const Instruction& in) {
    switch (in.op) {
        case Op::Svdc: return core.state.segment[in.src.index];
        case Op::Rsdc: return core.state.segment[in.dst.index];
        case Op::Svldt:
        case Op::Rsldt: return core.state.ldtr;
        default: return core.state.task;
    }
}

void save_segment(Core& core, const Instruction& in) {
    require_cyrix_smm(core);
    const Segment& segment = segment_named_by(core, in);
    SavedSegment saved;
    store_unaligned(saved.data(), Descriptor::of(segment).bits());
    store_unaligned(saved.data() + sizeof(u64), segment.selector);
    core.store_bytes(in.memory.segment, core.offset_of(in), saved, 1);
}

void restore_segment(Core& core, const Instruction& in) {
    require_cyrix_smm(core);
    SavedSegment saved;
    core.load_bytes(in.memory.segment, core.offset_of(in), saved, 1);
    segment_named_by(core, in) = Descriptor(load_unaligned<u64>(saved.data()))
                                     .segment(load_unaligned<u16>(saved.data() + sizeof(u64)));
}

}  // namespace

void take_smi(Core& core) {
    if (core.state.rare.in_smm) return;
    core.next_eip = core.state.eip;
    if (core.model == Model::Pentium) {
        enter_pentium_smm(core);
    } else if (const auto region = cyrix_smm_region(core.state.rare)) {
        enter_cyrix_smm(core, *region, 0);
    }
    core.state.eip = core.next_eip;
}

void define_smm(HandlerTable& table) {
    table.define(Op::Smint, smint);
    table.define(Op::Rsm, rsm);
    for (const Op op : {Op::Svdc, Op::Svldt, Op::Svts}) table.define(op, save_segment);
    for (const Op op : {Op::Rsdc, Op::Rsldt, Op::Rsts}) table.define(op, restore_segment);
}

}  // namespace turbo86::interp
