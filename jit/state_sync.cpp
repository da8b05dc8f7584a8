#include "jit/state_sync.h"

#include <algorithm>

#include "interp/descriptors.h"
#include "jit/host_flags.h"

namespace turbo86::jit {
namespace {

constexpr u64 kOffsetSpan = u64{1} << 32;

/// Calls `visit(reg, mask)` with the bits of each register that its host register holds. The two
/// usual cases get code of their own, with constant masks.
template <typename Visit>
[[gnu::always_inline]] inline void for_each_host_mask(RegisterSet wide, Visit visit) {
    const auto with = [&](RegisterSet set) __attribute__((always_inline)) {
#pragma GCC unroll 8
        for (unsigned reg = 0; reg < 8; ++reg) visit(reg, 0xFFFF | -(set >> reg & 1U));
    };
    if (wide == kAllRegisters) return with(kAllRegisters);
    if (wide == 0) return with(0);
    with(wide);
}

ViewKey linear_key(CpuMode mode) {
    return {.paging = mode.paging != 0,
            .user = mode.paging && mode.privilege() == Privilege::User,
            .a20 = mode.a20 != 0};
}

/// The view of a segment leaves out the pages at its ends that it does not fill.
ViewKey key_of(const Segment& segment, CpuMode mode) {
    const u32 skew = segment.base & kPageOffsetMask;
    ViewKey key = linear_key(mode);
    key.base = page_start(segment.base);
    key.first = page_start(skew + segment.lowest_offset() + kPageOffsetMask);
    key.last = page_start(std::min(skew + segment.highest_offset() + 1, kOffsetSpan)) - 1;
    return key;
}

}  // namespace

StateSync::StateSync(Cpu& cpu, CodeArena& arena, Fastmem& fastmem)
    : cpu_(cpu),
      arena_(arena),
      jit_state_(arena.state()),
      fastmem_(fastmem),
      tables_(cpu, jit_state_),
      transfers_(cpu, jit_state_, tables_) {
    jit_state_.watch_distance = cpu.bus.memory.watch_map() - cpu.bus.memory.backing();
    jit_state_.unusable = checks_for({.attributes = 0});
    jit_state_.unusable.attributes = ~0U;
    jit_state_.checks.fill(jit_state_.unusable);
    jit_state_.delay_chain = &jit_state_.delay_chain;
}

void StateSync::set_surroundings(CpuMode mode) {
    set_views(mode);
    set_checks();
    jit_state_.tlb = cpu_.mmu.tlb(mode.privilege()).data();
    tables_.refresh(mode);
}

void StateSync::to_jit_state(CpuMode mode, RegisterSet wide, i32 stack_offset) {
    const CpuState& state = cpu_.state;

    for_each_host_mask(
        wide, [&](unsigned reg, u32 mask) { jit_state_.registers[reg] = state.gpr[reg] & mask; });
    const u32 stack_mask = size_mask(mode.stack_size());
    u64& stack = jit_state_.registers[Esp];
    stack = (stack & ~stack_mask) | ((stack - stack_offset) & stack_mask);
    if (mode.stack_is_host_pointer()) stack += reinterpret_cast<u64>(jit_state_.segment_hosts[1]);

    jit_state_.flags = host_flags_of(state.eflags);
    jit_state_.direction = state.has_flag(flag::kDirection) ? -1 : 1;
    jit_state_.x87_edge = 0;
    jit_state_.intr = cpu_.bus.cpu.intr ? 1 : 0;
    jit_state_.popf_exit_flags = flag::kTrap | (cpu_.bus.cpu.intr ? flag::kInterrupt : 0);
    jit_state_.shadow = state.interrupt_shadow ? 1 : 0;
    jit_state_.fpu_error_signalled = cpu_.fpu.latches().error_signalled ? 1 : 0;
}

void StateSync::from_jit_state(CpuMode mode, RegisterSet wide, const LazyState& lazy) {
    if (lazy.x87.has_code || lazy.x87.data_size != 0) apply_x87_pointers(lazy.x87);
    CpuState& state = cpu_.state;
    state.eflags = eflags_at_exit(state.eflags, jit_state_, lazy);
    const u32 stack_mask = size_mask(mode.stack_size());
    u64& stack = jit_state_.registers[Esp];
    stack = (stack & ~stack_mask) | ((stack + lazy.stack_offset) & stack_mask);
    for_each_host_mask(wide, [&](unsigned reg, u32 mask) {
        state.gpr[reg] = (state.gpr[reg] & ~mask) | (jit_state_.registers[reg] & mask);
    });

    Segment& code = state.segment[Cs];
    if (mode.real_mode_code) code.base = u32{code.selector} << 4;
}

/// Rebuilds the x87's instruction and data pointers, which emitted code had left unwritten.
void StateSync::apply_x87_pointers(const LazyX87Pointers& lazy) {
    FpuPointers& pointers = cpu_.fpu.pointers;
    if (lazy.has_code) {
        pointers.code_offset = lazy.eip;
        pointers.code_selector = cpu_.state.segment[Cs].selector;
        pointers.opcode = lazy.opcode;
    }
    if (lazy.data_size == 0) return;
    const MemoryOperand& data = lazy.data;
    const auto value_of = [this](Reg reg) { return reg == NoReg ? 0 : jit_state_.registers[reg]; };
    pointers.data_selector = cpu_.state.segment[data.segment].selector;
    if (lazy.data_size == LazyX87Pointers::kOnlySelector) return;
    pointers.data_offset =
        (data.displacement + value_of(data.base) + (value_of(data.index) << data.scale)) &
        size_mask(lazy.data_size);
}

/// What the host register of ES, SS or DS holds for the segment that `index` has now.
u8* StateSync::host_of(Seg index, CpuMode mode, u8* linear_view) {
    const Segment& segment = cpu_.state.segment[index];
    // FS and GS have no host register, but share their cached descriptors with DS.
    if (mode.shape(index == Ss ? Ss : Ds) != SegmentShape::Flat) return linear_view + segment.base;
    if (!deserves_view(segment)) return linear_view + kIntoGuard;
    const ViewKey key = key_of(segment, mode);
    if (index != Ss && !fastmem_.has_room_for(key)) return linear_view + kIntoGuard;
    return fastmem_.origin(key) + (segment.base & kPageOffsetMask);
}

/// Makes all cached descriptors stale if a view has changed its key, and then returns true.
inline bool StateSync::notice_changed_views() {
    if (view_generation_ == fastmem_.generation()) return false;
    view_generation_ = fastmem_.generation();
    tables_.forget();
    return true;
}

/// Points the host registers of ES, SS and DS into the fastmem views that `mode` expects.
inline void StateSync::set_views(CpuMode mode) {
    const std::array<Segment, kSegmentCount>& segments = cpu_.state.segment;
    if (mode.shape(Ds) != SegmentShape::Flat) {
        u8* const view = jit_state_.linear_view = fastmem_.origin(linear_key(mode));
        jit_state_.segment_hosts = {view + segments[Es].base, view + segments[Ss].base,
                                    view + segments[Ds].base};
        notice_changed_views();
        return;
    }
    FlatViews& known = flat_views_;
    if (known.mode != mode.without_code_extent() || known.generation != fastmem_.generation() ||
        known.es != segments[Es] || known.ss != segments[Ss] || known.ds != segments[Ds]) {
        find_flat_views(mode);
    }
    jit_state_.linear_view = known.linear_view;
    jit_state_.segment_hosts = known.hosts;
}

/// Brings `flat_views_` up to date.
void StateSync::find_flat_views(CpuMode mode) {
    FlatViews& found = flat_views_;
    // The view for one segment may be made by growing the one that another has just been given.
    do {
        u8* const view = found.linear_view = fastmem_.origin(linear_key(mode));
        found.hosts = {host_of(Es, mode, view), host_of(Ss, mode, view), host_of(Ds, mode, view)};
    } while (notice_changed_views());
    found.mode = mode.without_code_extent();
    found.generation = fastmem_.generation();
    found.es = cpu_.state.segment[Es];
    found.ss = cpu_.state.segment[Ss];
    found.ds = cpu_.state.segment[Ds];
}

/// Brings the limits that emitted code checks against up to date.
inline void StateSync::set_checks() {
#pragma GCC unroll 6
    for (unsigned index = 0; index < kSegmentCount; ++index) {
        const Segment& segment = cpu_.state.segment[index];
        SegmentChecks& checks = jit_state_.checks[index];
        if (checks.limit != segment.limit || checks.attributes != segment.attributes) {
            checks = checks_for(segment);
        }
        checks.start = segment.base - checks.minus_lowest;
    }
    jit_state_.code_bias = kOffsetSpan - 1 - cpu_.state.segment[Cs].limit;
}

/// Turns a segment's limit and rights into the numbers by which emitted code checks an offset
/// without touching the flags. A forbidden kind of access gets a range with no valid offset.
SegmentChecks StateSync::checks_for(const Segment& segment) const {
    constexpr u64 kProbeSize = 0x10000;
    SegmentChecks checks;
    checks.limit = segment.limit;
    checks.attributes = segment.attributes;
    checks.highest = segment.highest_offset();
    checks.minus_lowest = -segment.lowest_offset();
    checks.start = segment.base - checks.minus_lowest;
    for (const bool writes : {false, true}) {
        const bool allowed = writes ? segment.is_writable() : segment.is_readable();
        const u64 lowest = checks.lowest[writes] = allowed ? segment.lowest_offset() : kOffsetSpan;
        const u64 valid = lowest <= checks.highest ? checks.highest + 1 - lowest : 0;
        checks.range_bias[writes] = kOffsetSpan - valid;
        const u64 size = lowest == 0 ? valid : 0;
        checks.bias[writes] = kOffsetSpan - size;
        checks.probe[writes] = arena_.base() + CodeArena::kOffsetProbeOffset + kProbeSize -
                               std::min(size, kProbeSize) - kProbeBias;
    }
    return checks;
}

/// A cache entry for what a segment register holds. Nothing unless loading its selector again
/// would give the same segment and write nothing.
std::optional<CachedDescriptor> StateSync::describe(Seg index, u32 key) {
    const Segment& segment = cpu_.state.segment[index];
    const u8* source = tables_.source_of(segment);
    if (source == nullptr) return {};
    return CachedDescriptor{checks_for(segment), jit_state_.descriptor_epoch + key, source,
                            load_unaligned<u64>(source), segment};
}

void StateSync::cache_descriptor(Seg index, CpuMode mode) {
    const Segment& segment = cpu_.state.segment[index];
    tables_.refresh(mode);
    const u32 key = load_key(mode, index) + segment.selector;
    CachedDescriptor& cached = jit_state_.descriptors[descriptor_slot(key)];
    if (cached.tag == jit_state_.descriptor_epoch + key && cached.segment == segment &&
        cached.raw == load_unaligned<u64>(cached.source)) {
        return;
    }
    u8* const host = host_of(index, mode, fastmem_.origin(linear_key(mode)));
    notice_changed_views();
    if (const auto entry = describe(index, key)) {
        cached = *entry;
        cached.host = host;
    }
}

void StateSync::cache_inspected_descriptor(CpuMode mode) {
    const u16 selector = jit_state_.inspected_selector;
    tables_.refresh(mode);
    const u8* source = tables_.visible_segment(selector);
    if (source == nullptr) return;
    const interp::Descriptor descriptor(load_unaligned<u64>(source));
    const u32 key = inspection_key(mode) + selector;
    CachedDescriptor& cached = jit_state_.descriptors[descriptor_slot(key)];
    cached = {{},
              jit_state_.descriptor_epoch + key,
              source,
              descriptor.bits(),
              descriptor.segment(selector)};
    cached.access_rights = descriptor.access_rights();
}

void StateSync::cache_code_descriptor(const BlockCache& blocks) {
    const Segment& code = cpu_.state.segment[Cs];
    tables_.refresh(blocks.context.mode);
    auto entry = describe(Cs, code.selector);
    // A triple fault can leave a CS that no transfer has checked.
    const u8 cpl = cpu_.state.cpl;
    if (!entry || !code.is_code() || code.dpl() != cpl || code.selector % 4 != cpl) return;
    entry->mode = blocks.context.mode;
    entry->max_target = std::min(code.limit, size_mask(code.is_big() ? 4 : 2));
    entry->table = blocks.table;
    entry->tables = blocks.tables;
    entry->highest_offset = &blocks.highest_offset;
    jit_state_.code_descriptors[descriptor_slot(code.selector)] = *entry;
}

}  // namespace turbo86::jit
