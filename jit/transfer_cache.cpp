// How a TransferCache replays a route. Nothing changes until the last check has passed.
#include "jit/transfer_cache.h"

#include <algorithm>
#include <utility>

#include "jit/host_flags.h"

namespace turbo86::jit {
namespace {

/// An interrupt from V86 mode keeps these above SS, in this order.
constexpr std::array kDataSegments{Es, Ds, Fs, Gs};
/// EIP, CS, EFLAGS, ESP, SS and the data segments.
constexpr u32 kV86FrameSize = 9 * sizeof(u32);

u32 with_masked(u32 whole, u32 part, u32 mask) { return (whole & ~mask) | (part & mask); }

u32 load_slot(const u8* at, unsigned size) {
    return size == 4 ? load_unaligned<u32>(at) : load_unaligned<u16>(at);
}

/// `size` bytes within one page of RAM, if accessing them needs no further action. A small kernel's
/// stack often shares its page with code, and the TLB has no plain entry for such a page.
[[gnu::noinline]] std::span<u8> bytes_without_tlb(Cpu& cpu, u32 linear, u32 size,
                                                  Privilege privilege, Access access) {
    PhysicalMemory& memory = cpu.bus.memory;
    const auto translation = cpu.mmu.peek(linear, privilege);
    if (!translation) return {};
    const PhysicalPage page = memory.page_at(translation->physical);
    if (page.kind != PageKind::Ram) return {};
    const u32 backing = page.backing + (linear & kPageOffsetMask);
    if (access == Access::Write) {
        u8 watches = 0;
        for (const u8 watch : std::span(memory.watch_map() + backing, size)) watches |= watch;
        if (!translation->writable || watches != 0) return {};
    }
    return {memory.unchecked_backing() + backing, size};
}

/// True if a return to `cpl` would have to make a usable segment register null.
bool is_too_privileged(const Segment& segment, unsigned cpl) {
    return segment.has(attribute::kPresent) && segment.dpl() < cpl &&
           !segment.has(attribute::kCode | attribute::kConforming);
}

}  // namespace

inline u32 TransferCache::register_value(Reg reg, RegisterSet wide) const {
    const auto in_host = static_cast<u32>(jit_state_.registers[reg]);
    return (wide & only(reg)) != 0 ? in_host : with_masked(state_.gpr[reg], in_host, 0xFFFF);
}

/// Up to `max_size` bytes at an offset, as far as they are valid in the segment, end by
/// `max_offset`, and can be reached in `mode` with no further action.
inline std::span<u8> TransferCache::plain_bytes(const Segment& segment, const SegmentChecks& checks,
                                                u32 offset, u32 max_offset, u32 max_size,
                                                CpuMode mode, Access access) {
    const u64 last = std::min<u64>(checks.highest, max_offset);
    if (offset < checks.lowest[access == Access::Write] || offset > last) return {};
    const u32 linear = segment.base + offset;
    const u32 size =
        std::min<u64>({max_size, last - offset + 1, kPageSize - (linear & kPageOffsetMask)});
    const Mmu::TlbEntry& entry =
        cpu_.mmu.tlb(mode.privilege())[(linear >> kPageShift) % Mmu::kTlbSize];
    if ((access == Access::Write ? entry.write_tag : entry.read_tag) == Mmu::tag_of(linear)) {
        return {reinterpret_cast<u8*>(entry.addend + linear), size};
    }
    return bytes_without_tlb(cpu_, linear, size, mode.privilege(), access);
}

/// Reads the far pointer of an indirect jump or call.
bool TransferCache::read_operand(const Site& site, Transit& transit) {
    const Instruction& in = site.instruction;
    if (!in.src.is_memory()) return false;
    const auto value_of = [&](Reg reg) -> u32 {
        if (reg == NoReg) return 0;
        return reg == Esp ? transit.esp : register_value(reg, site.wide);
    };
    const MemoryOperand& parts = in.memory;
    const u32 mask = size_mask(in.address_size);
    const u32 offset =
        (parts.displacement + value_of(parts.base) + (value_of(parts.index) << parts.scale)) & mask;
    const u32 size = in.size + sizeof(u16);
    const std::span pointer =
        plain_bytes(state_.segment[parts.segment], jit_state_.checks[parts.segment], offset, mask,
                    size, jit_state_.mode, Access::Read);
    if (pointer.size() != size) return false;
    transit.target = load_slot(pointer.data(), in.size);
    transit.key.selector = load_unaligned<u16>(&pointer[in.size]);
    return true;
}

/// Finds the frame of RETF or IRET, and reads the part that every such frame has.
inline bool TransferCache::read_return_address(const Instruction& in, Transit& transit) {
    const CpuMode mode = jit_state_.mode;
    const u32 mask = size_mask(mode.stack_size());
    const bool is_iret = in.op == Op::Iret;
    transit.frame = plain_bytes(state_.segment[Ss], jit_state_.checks[Ss], transit.esp & mask, mask,
                                kV86FrameSize + (is_iret ? 0 : in.immediate), mode, Access::Read);
    if (transit.frame.size() < (is_iret ? 3U : 2U) * in.size) return false;
    const u8* top = transit.frame.data();
    transit.target = load_slot(top, in.size);
    transit.key.selector = load_unaligned<u16>(top + in.size);
    if (is_iret) transit.popped_flags = load_slot(top + 2 * in.size, in.size);
    transit.key.popped_flags = transit.popped_flags & ~kFreeFlags;
    return true;
}

inline bool TransferCache::is_usable(const Route& route, const Key& key) const {
    if (route.key != key || route.epoch != tables_.gate_epoch() || !route.guards[0].holds() ||
        !route.guards[1].holds() || !route.guards[2].holds()) {
        return false;
    }
    // The route knows the new views only of the segments that it was made with.
    if (!route.changes_views || route.mode.shape(Ds) != SegmentShape::Flat || jit_state_.mode.v86) {
        return true;
    }
    const auto is_same = [&](Seg index) { return state_.segment[index] == route.segments[index]; };
    return is_same(Ds) && is_same(Es) && (route.switches_stack || is_same(Ss));
}

/// Writes the frame of a call or an interrupt, on the stack of the level that it goes to.
template <typename Slot>
bool TransferCache::push_frame(const Site& site, const Route& route, Transit& transit) {
    const CpuMode from = jit_state_.mode;
    const bool goes_inward = route.switches_stack;
    const Segment& stack = goes_inward ? route.segments[Ss] : state_.segment[Ss];
    u32 top = transit.esp;
    if (goes_inward) {
        constexpr u16 kWideTss = 1U << 3;
        const unsigned size = state_.task.has(kWideTss) ? 4 : 2;
        top = load_slot(route.inner_stack, size);
        if (load_unaligned<u16>(route.inner_stack + size) != stack.selector) return false;
    }
    const u32 mask = size_mask(route.mode.stack_size());
    top = (top - route.frame_size) & mask;
    const std::span frame =
        plain_bytes(stack, goes_inward ? route.stack_checks : jit_state_.checks[Ss], top, mask,
                    route.frame_size, route.mode, Access::Write);
    if (frame.size() != route.frame_size) return false;
    if (route.parameter_size != 0) {
        const u32 outer_mask = size_mask(from.stack_size());
        const std::span parameters =
            plain_bytes(state_.segment[Ss], jit_state_.checks[Ss], transit.esp & outer_mask,
                        outer_mask, route.parameter_size, from, Access::Read);
        if (parameters.size() != route.parameter_size) return false;
        std::memmove(&frame[2 * sizeof(Slot)], parameters.data(), parameters.size());
    }

    u8* next = frame.data();
    const auto put = [&](u32 value) {
        store_unaligned<Slot>(next, value);
        next += sizeof(Slot);
    };
    put(site.next_eip);
    put(state_.segment[Cs].selector);
    if (site.instruction.op == Op::Int) put(transit.eflags);
    if (goes_inward) {
        next += route.parameter_size;
        put(transit.esp);
        put(state_.segment[Ss].selector);
    }
    if (from.v86) {
        for (const Seg index : kDataSegments) {
            Segment& segment = state_.segment[index];
            put(std::exchange(segment.selector, 0));
            segment.attributes &= ~attribute::kPresent;
            jit_state_.checks[index] = jit_state_.unusable;
        }
    }
    transit.esp = with_masked(transit.esp, top, mask);
    return true;
}

/// Takes the frame of a return off the stack, and finds the stack of the level that it goes to.
template <typename Slot>
bool TransferCache::pop_frame(const Instruction& in, const Route& route, Transit& transit) {
    const u32 arguments = in.op == Op::Iret ? 0 : in.immediate;
    const u32 inner_size = (in.op == Op::Iret ? 3 : 2) * sizeof(Slot) + arguments;
    const u32 mask = size_mask(route.mode.stack_size());
    if (!route.switches_stack) {
        transit.esp = with_masked(transit.esp, transit.esp + inner_size, mask);
        return true;
    }
    if (transit.frame.size() < (route.mode.v86 ? kV86FrameSize : inner_size + 2 * sizeof(Slot))) {
        return false;
    }
    const u8* outer = &transit.frame[inner_size];
    if (route.mode.v86) {
        transit.esp = load_unaligned<u32>(outer);
        enter_v86_mode(route, outer + sizeof(u32));
        return true;
    }
    if (load_unaligned<u16>(outer + sizeof(Slot)) != route.segments[Ss].selector) return false;
#pragma GCC unroll 4
    for (const Seg index : kDataSegments) {
        if (is_too_privileged(state_.segment[index], route.mode.cpl)) return false;
    }
#pragma GCC unroll 4
    for (const Seg index : kDataSegments) {
        Segment& segment = state_.segment[index];
        if (!segment.has(attribute::kPresent) &&
            !segment.has(attribute::kCode | attribute::kConforming)) {
            segment.selector = 0;
        }
    }
    transit.esp = with_masked(transit.esp, load_unaligned<Slot>(outer) + arguments, mask);
    return true;
}

/// Loads SS and the data segments from the paragraphs in an IRET's frame.
void TransferCache::enter_v86_mode(const Route& route, const u8* selectors) {
    for (const Seg index : {Ss, Es, Ds, Fs, Gs}) {
        const auto paragraph = load_unaligned<u16>(selectors);
        state_.segment[index] = {.base = u32{paragraph} << 4, .selector = paragraph};
        jit_state_.checks[index] = route.stack_checks;
        selectors += sizeof(u32);
    }
}

/// Loads CS and any new SS, with all of the JitState that follows from them and from the new mode.
inline void TransferCache::load_segments(const Route& route) {
    const CpuMode mode = route.mode;
    state_.cpl = mode.cpl;
    state_.segment[Cs] = route.segments[Cs];
    jit_state_.checks[Cs] = route.code_checks;
    jit_state_.code_bias = ~route.segments[Cs].limit;
    jit_state_.mode = mode;
    jit_state_.tlb = route.tlb;
    if (route.switches_stack && !mode.v86) {
        state_.segment[Ss] = route.segments[Ss];
        jit_state_.checks[Ss] = route.stack_checks;
        jit_state_.segment_hosts[1] = route.segment_hosts[1];
    }
    if (!route.changes_views) return;
    jit_state_.linear_view = route.linear_view;
    unsigned slot = 0;
    for (const Seg index : {Es, Ss, Ds}) {
        jit_state_.segment_hosts[slot] = mode.shape(index) == SegmentShape::Flat
                                             ? route.segment_hosts[slot]
                                             : route.linear_view + state_.segment[index].base;
        ++slot;
    }
}

/// Brings the registers from a unit in which those in `wide` are whole into the new mode's form.
inline void TransferCache::load_registers(const Route& route, RegisterSet wide,
                                          const Transit& transit) {
    const RegisterSet new_wide = route.mode.wide_between_units();
    for (unsigned changed = wide ^ new_wide; changed != 0; changed &= changed - 1) {
        const auto reg = static_cast<Reg>(std::countr_zero(changed));
        const u32 value = state_.gpr[reg] = register_value(reg, wide);
        jit_state_.registers[reg] = (new_wide & only(reg)) != 0 ? value : value & 0xFFFF;
    }
    state_.gpr[Esp] = transit.esp;
    u64 stack = (new_wide & only(Esp)) != 0 ? transit.esp : transit.esp & 0xFFFF;
    if (route.mode.stack_is_host_pointer()) {
        stack += reinterpret_cast<u64>(jit_state_.segment_hosts[1]);
    }
    jit_state_.registers[Esp] = stack;
    state_.eflags = transit.eflags;
    jit_state_.flags = host_flags_of(transit.eflags);
    jit_state_.direction = (transit.eflags & flag::kDirection) != 0 ? -1 : 1;
}

TransferCache::Arrival TransferCache::replay(const Site& site) {
    const Instruction& in = site.instruction;
    Transit transit;
    const u32 esp = register_value(Esp, site.wide);
    transit.esp =
        with_masked(esp, esp + site.lazy.stack_offset, size_mask(jit_state_.mode.stack_size()));
    transit.eflags = eflags_at_exit(state_.eflags, jit_state_, site.lazy);
    transit.key.site = std::bit_cast<u32>(site.id);
    transit.key.system_flags = transit.eflags & ~kFreeFlags;

    const bool returns = in.op == Op::Iret || in.op == Op::RetFar;
    if (returns) {
        if (!read_return_address(in, transit)) return {};
    } else if (in.op == Op::JmpFar || in.op == Op::CallFar) {
        transit.key.selector = in.immediate2;
        transit.target = in.immediate;
    } else if (in.op != Op::Int && !read_operand(site, transit)) {
        return {};
    }

    const Route* route = routes_[slot_of(transit.key)].get();
    if (route == nullptr || !is_usable(*route, transit.key)) [[unlikely]] {
        want_route(in, transit.key);
        return {};
    }
    const u32 target = route->gate_offset.value_or(transit.target);
    if (target > route->max_target) return {};
    bool has_frame = true;
    if (returns) {
        has_frame = in.size == 4 ? pop_frame<u32>(in, *route, transit)
                                 : pop_frame<u16>(in, *route, transit);
    } else if (route->frame_size != 0) {
        has_frame = route->slot_size == 4 ? push_frame<u32>(site, *route, transit)
                                          : push_frame<u16>(site, *route, transit);
    }
    if (!has_frame) [[unlikely]] {
        if (route->switches_stack) want_route(in, transit.key);  // The stack may be another now.
        return {};
    }

    transit.eflags = route->system_flags | (transit.eflags & route->kept_flags) |
                     (transit.popped_flags & route->loaded_flags);
    load_segments(*route);
    load_registers(*route, site.wide, transit);
    return {route->blocks, target};
}

}  // namespace turbo86::jit
