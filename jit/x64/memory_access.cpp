#include "jit/x64/memory_access.h"

#include "jit/ir/tuning.h"

namespace turbo86::jit {
namespace {

/// Guesses whether a 16-bit displacement is a small negative number or the address of an array. A
/// wrong guess costs a trap, and the instruction is then translated with its address wrapped.
i32 likely_displacement(const MemoryOperand& parts) {
    if (parts.base == Esp) return static_cast<i32>(parts.displacement);
    const auto as_signed = static_cast<i16>(parts.displacement);
    const bool is_signed =
        parts.base == Ebp || (parts.base != NoReg && as_signed >= tuning::kMinNegativeDisplacement);
    return is_signed ? as_signed : static_cast<u16>(parts.displacement);
}

}  // namespace

GuestAddress MemoryAccess::operand_address() const {
    const Instruction& in = cursor_.instruction();
    return {in.memory, in.address_size, cursor_.planned().patched_displacement};
}

/// Restates an address in terms of the host's registers, in which ESP may lag behind.
GuestAddress MemoryAccess::with_lazy_state(GuestAddress address) const {
    if (address.patched) address.parts.displacement = 0;
    if (address.parts.base == Esp) address.parts.displacement += stack_.offset();
    return address;
}

void MemoryAccess::offset_into(const x86::Gp& to, const GuestAddress& address) {
    operands_.form_offset(to, with_lazy_state(address));
}

HostMemory MemoryAccess::at(const GuestAddress& address, unsigned size, AccessKind kind) {
    const GuestAddress actual = with_lazy_state(address);
    const AccessForm form = cursor_.planned().form;
    const bool is_flat = cursor_.mode().shape(address.parts.segment) == SegmentShape::Flat;
    const bool needs_both_limits =
        form == AccessForm::Probed && cursor_.mode().descriptors && address.parts.segment != Cs;
    const bool writes = kind != AccessKind::Read;
    HostMemory memory = form == AccessForm::Checked ? through_software_tlb(actual, size, kind)
                        : needs_both_limits         ? between_limits(actual, size, writes)
                        : is_flat                   ? through_flat_view(actual, size)
                                                    : through_linear_view(actual, size, writes);
    memory.setSize(size <= 4 ? size : 0);
    return memory;
}

HostMemory MemoryAccess::on_stack(i32 offset, unsigned size, AccessKind kind) {
    if (cursor_.planned().form == AccessForm::Fast) stack_.note_checked();
    return at({{Ss, Esp, NoReg, 0, static_cast<u32>(offset)}, cursor_.mode().stack_size()}, size,
              kind);
}

bool MemoryAccess::stack_spares_address() const {
    const CpuMode mode = cursor_.mode();
    return cursor_.planned().form == AccessForm::Fast &&
           (mode.stack_is_host_pointer() || (!mode.stack32 && cursor_.is_narrow(Esp)));
}

/// Checks the segment's limit with probes, and leaves paging to the view of linear addresses.
HostMemory MemoryAccess::through_linear_view(const GuestAddress& address, unsigned size,
                                             bool writes) {
    const MemoryOperand& parts = address.parts;
    if (address.size == 2 && cursor_.planned().form == AccessForm::Fast && !address.patched &&
        parts.index == NoReg && (parts.base == NoReg || cursor_.is_narrow(parts.base))) {
        const i32 displacement = likely_displacement(parts);
        probes_.check(parts.segment, writes, parts.base, displacement, size);
        const x86::Gp base = parts.base == NoReg ? x86::Gp() : host_register(parts.base);
        return add_segment_base(parts.segment, base, displacement, {});
    }
    Scratch offset = code_.scratch.address();
    operands_.form_offset(offset.qword(), address);
    if (address.size == 2) {
        probes_.check_offset(offset, parts.segment, writes, size);
    } else {
        probes_.check_limit(offset, static_cast<i32>(size) - 1,
                            code_.state().checks[parts.segment].bias[writes]);
    }
    const x86::Gp base = offset.qword();
    return add_segment_base(parts.segment, base, 0, std::move(offset));
}

/// Checks both ends of the segment, so it serves segments of every shape and size.
HostMemory MemoryAccess::between_limits(const GuestAddress& address, unsigned size, bool writes) {
    const SegmentChecks& checks = code_.state().checks[address.parts.segment];
    Scratch place = code_.scratch.address();
    const auto add = [&](const auto& field, unsigned width) {
        const Scratch addend = code_.scratch.temp();
        code_.load_state(addend.sized(width), field);
        code_.a.lea(place.sized(width), x86::ptr(place.qword(), addend.qword()));
    };
    operands_.form_offset(place.qword(), address);
    if (address.size == 2) probes_.check_no_wrap(place, size);
    add(checks.minus_lowest, 4);
    probes_.check_limit(place, static_cast<i32>(size) - 1, checks.range_bias[writes]);
    add(checks.start, 4);
    add(code_.state().linear_view, 8);
    const x86::Mem memory = x86::ptr(place.qword());
    return HostMemory(memory, std::move(place));
}

/// Leaves all checks to the host MMU, as the segment's view holds only pages that are valid in it.
HostMemory MemoryAccess::through_flat_view(const GuestAddress& address, unsigned size) {
    const MemoryOperand& parts = address.parts;
    const CpuMode mode = cursor_.mode();
    const x86::Gp view = segment_register(parts.segment);
    const auto displacement = static_cast<i32>(parts.displacement);
    // A sum that should have wrapped lands in the guards around the view.
    const bool from_top = parts.base == Esp && mode.stack_is_host_pointer();
    const bool is_high_constant = parts.base == NoReg && parts.index == NoReg && displacement < 0;
    if (address.size == 4 && cursor_.planned().form == AccessForm::Fast && !address.patched &&
        !is_high_constant && !(from_top && parts.segment != Ss)) {
        if (parts.base == NoReg || from_top) {
            x86::Mem memory = x86::ptr(from_top ? host_register(Esp) : view, displacement);
            if (parts.index != NoReg) memory.setIndex(host_register(parts.index), parts.scale);
            // If this does not trap, the stack pointer is within the view or just beside it.
            if (from_top && parts.index == NoReg &&
                displacement == static_cast<i16>(displacement)) {
                stack_.note_checked();
            }
            return HostMemory(memory);
        }
        if (parts.index == NoReg) {
            return HostMemory(x86::ptr(view, host_register(parts.base), 0, displacement));
        }
        if (parts.index == parts.base && parts.scale == 0) {
            return HostMemory(x86::ptr(view, host_register(parts.base), 1, displacement));
        }
        // A scaled index is rarely negative, and often the last thing that the access waits for.
        if (parts.scale == 1 || parts.scale == 2) {
            Scratch array = code_.scratch.address();
            code_.a.lea(array.qword(), x86::ptr(view, host_register(parts.base)));
            const x86::Mem element =
                x86::ptr(array.qword(), host_register(parts.index), parts.scale, displacement);
            return HostMemory(element, std::move(array));
        }
    }
    Scratch offset = code_.scratch.address();
    operands_.form_offset(offset.qword(), address);
    if (address.size == 2) probes_.check_no_wrap(offset, size);
    const x86::Mem memory = x86::ptr(view, offset.qword());
    return HostMemory(memory, std::move(offset));
}

/// The operand for `offset` plus `displacement` in a segment, within the view of linear addresses.
/// An invalid `offset` stands for none. `held` is the Address register if `offset` is in it.
HostMemory MemoryAccess::add_segment_base(Seg segment, const x86::Gp& offset, i32 displacement,
                                          Scratch held) {
    const auto plus_offset = [&](const x86::Gp& base, i32 more) {
        return offset.isValid() ? x86::ptr(base, offset, 0, more) : x86::ptr(base, more);
    };
    const CpuMode mode = cursor_.mode();
    if (has_host_register(segment)) {
        return HostMemory(plus_offset(segment_register(segment), displacement), std::move(held));
    }

    x86::Assembler& a = code_.a;
    if (!held.is_held()) held = code_.scratch.address();
    const x86::Gp sum = held.qword();
    const Scratch part = code_.scratch.temp();
    if (segment == Cs && !mode.high_code_base) {
        code_.load_state(part.qword(), code_.state().linear_view);
        a.lea(sum, plus_offset(part.qword(), kPlaceholder32));
        code_.builder().relocate(Relocation::Kind::CodeBase, sizeof(u32));
    } else {
        a.mov(part.dword(), code_.cpu_field(code_.cpu().state.segment[segment].base));
        const bool wraps = cursor_.planned().form != AccessForm::Fast;
        a.lea(held.sized(wraps ? 4 : 8), plus_offset(part.qword(), 0));
        code_.load_state(part.qword(), code_.state().linear_view);
        a.lea(sum, x86::ptr(sum, part.qword()));
    }
    return HostMemory(x86::ptr(sum, displacement), std::move(held));
}

void MemoryAccess::check_writable(const x86::Mem& memory, unsigned size) {
    if (cursor_.planned().form == AccessForm::Checked) return;  // The stub has checked it all.
    const Scratch value = code_.scratch.temp();
    if (size == 2 || size == 4) {
        // A store of a part would stall the load of the whole that follows.
        operands_.load(value.qword(), sized(memory, size));
        code_.a.mov(sized(memory, size), value.sized(size));
        return;
    }
    for (const unsigned offset : {0U, size - 1}) {
        const x86::Mem byte = sized(memory, 1, offset);
        code_.a.movzx(value.dword(), byte);
        code_.a.mov(byte, value.byte());
    }
}

}  // namespace turbo86::jit
