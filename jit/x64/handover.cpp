#include "jit/x64/handover.h"

#include <algorithm>

#include "interp/descriptors.h"

namespace turbo86::jit {
namespace {

constexpr u64 kOffsetSpan = u64{1} << 32;
constexpr u64 kEpochStep = 0x10000;  // It leaves room for a selector.
constexpr u32 kLahfFlags = flag::kArithmetic & 0xFF;

u32 mask_in_host(RegisterSet wide, unsigned reg) { return 0xFFFF | -(wide >> reg & 1U); }

}  // namespace

Handover::Handover(Cpu& cpu, Arena& arena, Windows& windows)
    : cpu_(cpu), arena_(arena), frame_(arena.frame()), windows_(windows) {
    frame_.watch_distance = cpu.bus.memory.watch_map() - cpu.bus.memory.backing();
    frame_.unusable = checks_for({.attributes = 0});
    frame_.unusable.attributes = ~0U;
    frame_.checks.fill(frame_.unusable);
    frame_.descriptor_epoch = kEpochStep;
    frame_.delay_chain = &frame_.delay_chain;
    cpu_.bus.memory.add_listener(*this);
    cpu_.mmu.page_tables().add_listener(*this);
}

Handover::~Handover() {
    cpu_.mmu.page_tables().remove_listener(*this);
    cpu_.bus.memory.remove_listener(*this);
}

void Handover::set_surroundings(Mode mode) {
    const CpuState& state = cpu_.state;
    set_windows(mode);
    set_checks();
    frame_.tlb = cpu_.mmu.tlb(mode.privilege()).data();
    if (mode.descriptors) {
        note_descriptor_setting();
    } else if (!mode.v86 && vector_table_ != state.idtr) {
        constexpr u32 kTableSize = 256 * 4;
        vector_table_ = state.idtr;
        frame_.vector_table = state.idtr.limit >= kTableSize - 1
                                  ? host_address(state.idtr.base, kTableSize)
                                  : nullptr;
    }
}

void Handover::to_frame(Mode mode, RegisterSet wide, i32 stack_steps) {
    const CpuState& state = cpu_.state;

#pragma GCC unroll 8
    for (unsigned i = 0; i < 8; ++i) frame_.registers[i] = state.gpr[i] & mask_in_host(wide, i);
    const u32 stack_mask = size_mask(mode.stack_size());
    u64& stack = frame_.registers[Esp];
    stack = (stack & ~stack_mask) | ((stack - stack_steps) & stack_mask);
    if (mode.stack_is_host_pointer()) stack += reinterpret_cast<u64>(frame_.segment_hosts[1]);

    frame_.flags = (state.eflags & kLahfFlags) << 8 | (state.has_flag(flag::kOverflow) ? 1 : 0);
    frame_.direction = state.has_flag(flag::kDirection) ? -1 : 1;
    frame_.x87_edge = 0;
    frame_.intr = cpu_.bus.cpu.intr ? 1 : 0;
    frame_.popf_leaves = flag::kTrap | (cpu_.bus.cpu.intr ? flag::kInterrupt : 0);
    frame_.shadow = state.interrupt_shadow ? 1 : 0;
    frame_.fpu_error_signalled = cpu_.fpu.latches().error_signalled ? 1 : 0;
}

void Handover::from_frame(Mode mode, RegisterSet wide, const Deferred& deferred) {
    apply_fpu_pointers(deferred);
    CpuState& state = cpu_.state;
    const u32 stack_mask = size_mask(mode.stack_size());
    u64& stack = frame_.registers[Esp];
    stack = (stack & ~stack_mask) | ((stack + deferred.stack_steps) & stack_mask);
#pragma GCC unroll 8
    for (unsigned i = 0; i < 8; ++i) {
        const u32 mask = mask_in_host(wide, i);
        state.gpr[i] = (state.gpr[i] & ~mask) | (frame_.registers[i] & mask);
    }

    const u32 host = (frame_.flags >> 8 & kLahfFlags) | ((frame_.flags & 1) * flag::kOverflow);
    state.eflags = (state.eflags & ~flag::kArithmetic) | (host & ~deferred.flags) |
                   (deferred.flag_values & deferred.flags);

    Segment& code = state.segment[Cs];
    if (mode.paragraph_code) code.base = u32{code.selector} << 4;
}

void Handover::apply_fpu_pointers(const Deferred& deferred) {
    FpuPointers& pointers = cpu_.fpu.pointers;
    if (deferred.has_fpu_code) {
        pointers.code_offset = deferred.fpu_eip;
        pointers.code_selector = cpu_.state.segment[Cs].selector;
        pointers.opcode = deferred.fpu_opcode;
    }
    if (deferred.fpu_data_size == 0) return;
    const MemoryOperand& data = deferred.fpu_data;
    const auto value_of = [this](Reg reg) { return reg == NoReg ? 0 : frame_.registers[reg]; };
    pointers.data_offset =
        (data.displacement + value_of(data.base) + (value_of(data.index) << data.scale)) &
        size_mask(deferred.fpu_data_size);
    pointers.data_selector = cpu_.state.segment[data.segment].selector;
}

void Handover::set_windows(Mode mode) {
    WindowKey key{.paging = mode.paging != 0,
                  .user = mode.paging && mode.privilege() == Privilege::User,
                  .a20 = mode.a20 != 0};
    frame_.linear_window = windows_.origin(key, ~0U);
    const Segment* flat =
        mode.shape(Es) == SegmentShape::Flat ? flat_segment_of(cpu_.state) : nullptr;
    u8* flat_origin = nullptr;
    if (flat != nullptr) {
        // The window leaves out a last page that the segment does not fill.
        const u32 skew = flat->base & kPageOffsetMask;
        const u32 limit = page_start(skew + flat->limit + 1) - 1;
        key.base = page_start(flat->base);
        key.whole = limit == ~0U;
        flat_origin = windows_.origin(key, limit) + skew;
    }
    u8** host = frame_.segment_hosts.data();
    for (const Seg index : {Es, Ss, Ds}) {
        const Segment& segment = cpu_.state.segment[index];
        if (flat == nullptr || mode.shape(index) != SegmentShape::Flat) {
            *host++ = frame_.linear_window + segment.base;
        } else {
            *host++ = flat_origin + (is_alike(segment, *flat) ? 0 : kIntoGuard);
        }
    }
}

void Handover::set_checks() {
    for (unsigned index = 0; index < kSegmentCount; ++index) {
        const Segment& segment = cpu_.state.segment[index];
        SegmentChecks& checks = frame_.checks[index];
        if (checks.limit != segment.limit || checks.attributes != segment.attributes) {
            checks = checks_for(segment);
        }
    }
    frame_.code_bias = kOffsetSpan - 1 - cpu_.state.segment[Cs].limit;
}

SegmentChecks Handover::checks_for(const Segment& segment) const {
    constexpr u64 kProbeSize = 0x10000;
    SegmentChecks checks;
    checks.limit = segment.limit;
    checks.attributes = segment.attributes;
    checks.highest = segment.highest_offset();
    for (const bool writes : {false, true}) {
        const bool allowed = writes ? segment.is_writable() : segment.is_readable();
        checks.lowest[writes] = allowed ? segment.lowest_offset() : kOffsetSpan;
        // A probe can check only an upper bound. Without one, every access takes the software path.
        const u64 size = checks.lowest[writes] == 0 ? checks.highest + 1 : 0;
        checks.bias[writes] = kOffsetSpan - size;
        checks.probe[writes] =
            arena_.offset_probe() + kProbeSize - std::min(size, kProbeSize) - kProbeBias;
    }
    return checks;
}

const u8* Handover::host_address(u32 linear, u32 size) {
    const auto translation = cpu_.mmu.peek(linear, Privilege::Supervisor);
    if (!translation || (linear & kPageOffsetMask) + size > kPageSize) return nullptr;
    const PhysicalPage page = cpu_.bus.memory.page_at(translation->physical);
    if (!page.is_backed()) return nullptr;
    return cpu_.bus.memory.backing() + page.backing + (linear & kPageOffsetMask);
}

void Handover::note_descriptor_setting() {
    const CpuState& state = cpu_.state;
    DescriptorSetting setting{state.gdtr, state.ldtr, 0, 0, state.cpl, state.is_paging()};
    if (const Segment* flat = flat_segment_of(state)) {
        setting.flat_base = flat->base;
        setting.flat_limit = flat->limit;
    }
    if (setting == descriptor_setting_) return;
    descriptor_setting_ = setting;
    frame_.descriptor_epoch += kEpochStep;
}

void Handover::forget_addresses() {
    frame_.descriptor_epoch += kEpochStep;
    vector_table_.reset();
}

std::optional<CachedDescriptor> Handover::describe(Seg index) {
    const CpuState& state = cpu_.state;
    const Segment& segment = state.segment[index];
    const u32 table =
        interp::selector::is_local(segment.selector) ? state.ldtr.base : state.gdtr.base;
    const u8* source = host_address(table + (segment.selector & ~7U), sizeof(u64));
    if (source == nullptr || !segment.has(attribute::kPresent)) return {};
    const auto raw = load_unaligned<u64>(source);
    // Loading it may have changed it, by a push or by its accessed bit.
    if (!segment.has(attribute::kAccessed) ||
        interp::Descriptor(raw).segment(segment.selector) != segment)
        return {};
    note_descriptor_setting();
    return CachedDescriptor{
        checks_for(segment), frame_.descriptor_epoch + segment.selector, source, raw, segment,
        kNeverFlat};
}

void Handover::cache_descriptor(Seg index) {
    const Segment& segment = cpu_.state.segment[index];
    CachedDescriptor& cached = frame_.descriptors[descriptor_slot(segment.selector)];
    if (cached.tag == frame_.descriptor_epoch + segment.selector && cached.segment == segment &&
        cached.raw == load_unaligned<u64>(cached.source)) {
        return;
    }
    auto entry = describe(index);
    if (!entry) return;

    if (can_be_flat(segment)) {
        const bool same = segment.base == descriptor_setting_.flat_base &&
                          segment.limit == descriptor_setting_.flat_limit;
        entry->kind = same ? kTheFlatOne : kAnotherFlatOne;
    }
    cached = *entry;
}

void Handover::cache_code_descriptor(const Space& space) {
    auto entry = describe(Cs);
    // A triple fault can leave a CS that no transfer has checked.
    const u8 cpl = cpu_.state.cpl;
    if (!entry || !entry->segment.is_code() || entry->segment.dpl() != cpl ||
        entry->segment.selector % 4 != cpl)
        return;
    entry->kind = space.context.mode.bits();
    entry->table = space.table;
    entry->highest_offset = &space.highest_offset;
    frame_.code_descriptors[descriptor_slot(entry->segment.selector)] = *entry;
}

}  // namespace turbo86::jit
