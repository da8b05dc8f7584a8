#include "jit/x64/emitter.h"

namespace turbo86::jit {
namespace {

/// A 16-bit displacement is a small negative number or the address of an array. A wrong guess
/// costs a trap, and the instruction is then translated exactly.
i32 likely_displacement(const MemoryOperand& parts) {
    constexpr i32 kLowestBeforeArray = -256;
    if (parts.base == Esp) return static_cast<i32>(parts.displacement);
    const auto as_signed = static_cast<i16>(parts.displacement);
    const bool is_signed =
        parts.base == Ebp || (parts.base != NoReg && as_signed >= kLowestBeforeArray);
    return is_signed ? as_signed : static_cast<u16>(parts.displacement);
}

}  // namespace

Address Emitter::operand_address() const {
    return {instruction().memory, instruction().address_size, step_->patched_displacement};
}

void Emitter::offset_into(const x86::Gp& to, Address address) {
    if (address.patched) address.parts.displacement = 0;
    if (address.parts.base == Esp) address.parts.displacement += deferred.stack_steps;
    form_offset(to, address);
}

void Emitter::form_offset(const x86::Gp& to, const Address& address) {
    const MemoryOperand& parts = address.parts;
    const auto displacement = static_cast<i32>(parts.displacement);
    x86::Mem sum = x86::ptr(host_register(parts.base), displacement);
    if (address.patched) {
        load_patched_field(r9d, instruction().displacement_field);
        if (parts.base != NoReg) a.lea(r9d, x86::ptr(r9, host_register(parts.base)));
        sum.setBase(r9);
    } else if (parts.base == NoReg && parts.index == NoReg) {
        a.mov(to.r32(), parts.displacement & size_mask(address.size));
        return;
    } else if (parts.base == NoReg) {
        sum = x86::ptr(static_cast<u64>(i64{displacement}));
    } else if (parts.index == NoReg && displacement == 0) {
        load(to, host_register(parts.base, address.size));
        return;
    }
    if (parts.index != NoReg) sum.setIndex(host_register(parts.index), parts.scale);
    a.lea(to.r32(), sum);
    if (address.size == 2) a.movzx(to.r32(), to.r16());
}

x86::Mem Emitter::access(Address address, unsigned size, Use use) {
    MemoryOperand& parts = address.parts;
    if (address.patched) parts.displacement = 0;
    if (parts.base == Esp) parts.displacement += deferred.stack_steps;
    const bool writes = use != Use::Read;
    const unsigned width = size <= 4 ? size : 0;

    if (step_->form == AccessForm::Checked) {
        return sized(access_by_software(address, size, use), width);
    }
    if (mode.shape(parts.segment) == SegmentShape::Flat && step_->form != AccessForm::Probed)
        return sized(access_flat(address, size), width);

    if (address.size == 2 && step_->form == AccessForm::Fast && !address.patched &&
        parts.index == NoReg && (parts.base == NoReg || is_narrow(parts.base))) {
        const i32 displacement = likely_displacement(parts);
        const x86::Gp base = parts.base == NoReg ? x86::Gp() : host_register(parts.base);
        probes.check(parts.segment, writes, parts.base, displacement, size);
        return sized(in_segment(parts.segment, base.isValid() ? &base : nullptr, displacement),
                     width);
    }
    form_offset(r8, address);
    if (address.size == 2) {
        probes.check_r8(parts.segment, writes, size);
    } else {
        probe_limit(r8, static_cast<i32>(size) - 1, frame.checks[parts.segment].bias[writes]);
    }
    return sized(in_segment(parts.segment, &r8, 0), width);
}

x86::Mem Emitter::access_flat(const Address& address, unsigned size) {
    const MemoryOperand& parts = address.parts;
    const x86::Gp window = segment_register(parts.segment);
    const auto displacement = static_cast<i32>(parts.displacement);
    // A sum that should have wrapped lands in the guards around the window, or else in the part of
    // the first page that lies before a skewed segment.
    const bool from_top = parts.base == Esp && mode.stack_is_host_pointer();
    if (address.size == 4 && step_->form == AccessForm::Fast && !address.patched &&
        !(mode.skewed && displacement < 0) && !(from_top && parts.segment == Es)) {
        if (parts.base == NoReg || from_top) {
            x86::Mem memory = x86::ptr(from_top ? host_register(Esp) : window, displacement);
            if (parts.index != NoReg) memory.setIndex(host_register(parts.index), parts.scale);
            // If this does not trap, the stack pointer is within the window or just beside it.
            if (from_top && parts.index == NoReg && displacement == static_cast<i16>(displacement))
                stack_may_stray_ = false;
            return memory;
        }
        if (parts.index == NoReg)
            return x86::ptr(window, host_register(parts.base), 0, displacement);
    }
    form_offset(r8, address);
    if (address.size == 2) probes.check_r8_does_not_wrap(size);
    return x86::ptr(window, r8);
}

x86::Mem Emitter::access_by_software(const Address& address, unsigned size, Use use) {
    const Seg segment = address.parts.segment;
    form_offset(r8, address);
    if (address.size == 2 && mode.shape(segment) != SegmentShape::Paragraph)
        probes.check_r8_does_not_wrap(size);
    // Far transfers keep only the selector of CS up to date.
    if (segment == Cs)
        a.mov(field(cpu.state.segment[Cs].base), static_cast<i32>(context.code_base));
    a.mov(r9d, size);
    a.call(stubs.locate[segment][static_cast<unsigned>(use)]);
    return x86::ptr(r8);
}

x86::Mem Emitter::in_segment(Seg segment, const x86::Gp* offset, i32 displacement) {
    const auto plus_offset = [&](const x86::Gp& base, i32 more) {
        return offset != nullptr ? x86::ptr(base, *offset, 0, more) : x86::ptr(base, more);
    };
    if (has_host_register(segment) && mode.shape(segment) != SegmentShape::Flat)
        return plus_offset(segment_register(segment), displacement);

    constexpr u32 kLargestFoldedBase = 1U << 30;
    if (segment == Cs && context.code_base < kLargestFoldedBase) {
        a.mov(r9, low(frame.linear_window));
        a.lea(r8, plus_offset(r9, static_cast<i32>(context.code_base)));
    } else {
        a.mov(r9d, field(cpu.state.segment[segment].base));
        a.lea(sized(r8, step_->form == AccessForm::Fast ? 8 : 4), plus_offset(r9, 0));

        a.mov(r9, low(frame.linear_window));
        a.lea(r8, x86::ptr(r8, r9));
    }
    return x86::ptr(r8, displacement);
}

void Emitter::probe_limit(const x86::Gp& value, i32 extra, const u64& bias) {
    constexpr unsigned kToPageOffset = 32 - kPageShift;
    a.mov(r9, low(bias));
    a.lea(r9, x86::ptr(r9, value.r64(), 0, extra));
    a.rorx(r9, r9, kToPageOffset);
    a.movzx(r9d, x86::byte_ptr(r9d, workshop_.arena.limit_probe()));
}

void Emitter::touch(const x86::Mem& memory, unsigned size) {
    if (step_->form == AccessForm::Checked) return;
    for (const unsigned offset : {0U, size - 1}) {
        const x86::Mem byte = sized(memory.cloneAdjusted(offset), 1);
        a.movzx(r9d, byte);
        a.mov(byte, r9b);
    }
}

x86::Mem Emitter::access_stack(i32 offset, unsigned size, Use use) {
    if (step_->form == AccessForm::Fast) stack_may_stray_ = false;
    return access({{Ss, Esp, NoReg, 0, static_cast<u32>(offset)}, mode.stack_size()}, size, use);
}

bool Emitter::stack_access_keeps_r8() const {
    return step_->form == AccessForm::Fast &&
           (mode.stack_is_host_pointer() || (!mode.stack32 && is_narrow(Esp)));
}

void Emitter::step_stack(i32 bytes) {
    deferred.stack_steps += bytes;
    stack_may_stray_ |= step_->form != AccessForm::Fast;
}

void Emitter::skip_stack(i32 bytes) {
    deferred.stack_steps += bytes;
    stack_may_stray_ |= bytes != 0;
}

void Emitter::settle_stack() {
    const i32 steps = std::exchange(deferred.stack_steps, 0);
    const bool may_stray = std::exchange(stack_may_stray_, false);
    if (steps == 0) return;
    settle_fpu_data(only(Esp));
    const x86::Mem top = x86::ptr(r14, steps);
    if (mode.stack_is_host_pointer() && !may_stray) {
        a.lea(r14, top);
    } else if (mode.stack32) {
        a.lea(r14d, top);
        if (mode.stack_is_host_pointer()) a.lea(r14, x86::ptr(r14, segment_register(Ss)));
    } else if (probes.stays_in_range(Esp, steps)) {
        a.lea(r14d, top);
        probes.shift(Esp, steps);
    } else {
        a.lea(r14w, top);
        probes.forget(only(Esp));
    }
}

void Emitter::stack_pointer_was_set(bool is_whole) {
    deferred.stack_steps = 0;
    stack_may_stray_ = false;
    probes.forget(only(Esp));
    if (!mode.stack_is_host_pointer()) return;
    if (!is_whole) a.mov(r14d, r14d);
    a.lea(r14, x86::ptr(r14, segment_register(Ss)));
}

}  // namespace turbo86::jit
