// The stack, strings, addresses at an edge, and operands that a translator can know in advance.
#include "verify/fuzz/program_builder.h"
#include "verify/fuzz/x87_values.h"

namespace turbo86::verify::idiom {
namespace {

constexpr u8 kStringRegisters = register_bit(Ecx) | register_bit(Esi) | register_bit(Edi);

void push_anything(Writer& out, unsigned size) {
    constexpr std::array<u16, kSegmentCount> kSegmentPushes{0x06, 0x0E, 0x16, 0x1E, 0x0FA0, 0x0FA8};
    const unsigned way = out.random.below(10);
    if (way == 0) {
        out.emit(kSegmentPushes[out.random.below(out.environment.is_386() ? 6 : 4)], size);
    } else if (way == 1 && out.environment.model >= Model::I186) {
        const bool is_short = out.random.percent(50);
        out.emit(is_short ? 0x6A : 0x68, size)
            .append_immediate(out.random.operand(), is_short ? 1 : size);
    } else if (way < 4) {
        out.emit(0xFF, size, 6, out.source());
    } else {
        out.emit(0x50 + out.random.below(8), size);
    }
}

void pop_anywhere(Writer& out, unsigned size) {
    const unsigned way = out.random.below(10);
    if (way == 0) {
        out.alu_with_immediate(alu::Add, Rm::of(Esp), size, out.stack_size());
    } else if (way < 3) {
        out.emit(0x8F, size, 0, out.destination(size));
    } else {
        out.emit(0x58 + out.scratch(), size);
    }
}

/// An offset in `segment` at which something begins or ends.
u32 choose_edge(Writer& out, Seg name, unsigned address_size) {
    const CaseEnvironment& environment = out.environment;
    const Segment& segment = environment.state.segment[name];
    const unsigned way = out.random.below(10);
    if (way < 3) return address_size == 4 && way == 0 ? 0x11000 : 0x10000;
    if (way < 6) return segment.limit + 1;
    if (way == 6)
        return address_size == 4 ? out.random.one_of({0U, 0x8000'0000U, 0 - segment.base}) : 0;
    if (way == 7)
        return page_start(segment.base + environment.pointer_bias + layout::kDataOffset) -
               segment.base;
    return out.random.one_of({layout::kRamBytes, layout::kDevice, layout::kDevice + 0x100,
                              layout::kRom, kMiB, layout::kCodeAlias,
                              page_start(environment.code_linear), environment.code_linear - 8}) -
           segment.base;
}

/// Where a string starts, so that `bytes` of it stay in the data or go over an edge.
u32 choose_string_start(Writer& out, Seg segment, unsigned address_size, u32 bytes) {
    if (!out.dares(2) && !out.random.percent(5)) return data_pointer(out.random, out.environment);
    const u32 edge = choose_edge(out, segment, address_size);
    return edge + out.random.between(-static_cast<i32>(bytes) - 2, static_cast<i32>(bytes / 2) + 2);
}

/// Leaves a value in `reg` whose range a translator may work out, and gives the largest.
u32 limit_range(Writer& out, Reg reg, unsigned size) {
    const unsigned way = out.random.below(6);
    if (way == 0 && out.environment.is_386()) {
        const bool from_word = out.random.percent(40);
        const bool is_signed = out.random.percent(25);
        out.emit((is_signed ? 0x0FBE : 0x0FB6) + (from_word ? 1 : 0), size, reg, out.source());
        return from_word ? 0xFFFF : 0xFF;
    }
    if (way == 1 && out.environment.model >= Model::I186) {
        const unsigned kept = out.random.between(1, 12);
        out.emit(0xC1, size, out.random.one_of({5, 5, 7}), Rm::of(reg))
            .append(8 * size - kept);  // shr, sar
        return (1U << kept) - 1;
    }
    if (way == 2 && reg < Esp) {
        out.emit(0x31, size, reg, Rm::of(reg));  // xor
        const unsigned half = out.random.one_of({0, 0, 4});
        out.emit(0x8A, 1, reg + half, out.source());
        return half == 0 ? 0xFF : 0xFF00;
    }
    const u32 mask = out.random.one_of({1, 3, 0x0E, 0xFF, 0xFFE, 0x7FFF, 0xFFFE, 0xFFFF});
    out.alu_with_immediate(alu::And, Rm::of(reg), mask, size);
    return mask;
}

}  // namespace

void pushes_and_pops(ProgramBuilder& builder) {
    Writer& out = builder.out;
    const unsigned size = out.word_size();
    if (builder.environment.model >= Model::I186 && builder.random.percent(12)) {
        // The upper half of ESP is no part of a 16-bit stack's pointer, but PUSHAD stores it.
        const bool marks = size > out.stack_size() && builder.random.percent(50);
        if (marks) out.alu_with_immediate(alu::Xor, Rm::of(Esp), 0x5A'0000, 4);
        out.emit(0x60, size);
        if (marks) out.alu_with_immediate(alu::Xor, Rm::of(Esp), 0x5A'0000, 4);
        builder.write_some(3);
        out.emit(0x61, size);
        return;
    }
    const unsigned count = builder.random.between(1, 4);
    for (unsigned i = 0; i < count; ++i) {
        push_anything(out, size);
        builder.write_some(builder.random.below(2));
    }
    builder.write_some(2);
    for (unsigned i = out.dares() ? builder.random.below(count + 1) : 0; i < count; ++i) {
        pop_anywhere(out, size);
        builder.write_some(builder.random.below(2));
    }
}

void stack_frame(ProgramBuilder& builder) {
    constexpr u8 kBp = register_bit(Ebp);
    Writer& out = builder.out;
    if (out.counts_with(kBp)) return;
    const bool has_enter = builder.environment.model >= Model::I186;
    const unsigned size = out.dares() ? out.word_size() : out.native_size();
    const u32 locals =
        out.dares() ? builder.random.operand() & 0xFFFF : 4 * builder.random.below(12);
    if (has_enter && builder.random.percent(40)) {
        Item& enter = out.emit(0xC8, size);
        enter.append(locals, 2);
        enter.append(builder.random.one_of({0, 0, 0, 1, 2, 3, 33}));
    } else {
        out.emit(0x50 + Ebp, size);
        out.emit(0x8B, size, Ebp, Rm::of(Esp));
        out.alu_with_immediate(alu::Sub, Rm::of(Esp), locals, size);
    }
    out.counters |= kBp;
    for (unsigned count = builder.random.between(1, 3); count != 0; --count) {
        write_access(out, Rm::at(out.native_size(), Ebp, -2 * builder.random.between(2, 12)));
        builder.write_some(1);
    }
    if (builder.random.percent(15)) out.alu_with_immediate(alu::And, Rm::of(Esp), -8, size);
    out.counters &= ~kBp;
    if (has_enter && builder.random.percent(50)) {
        out.emit(0xC9, size);
        return;
    }
    if (builder.random.percent(70)) {
        out.emit(0x8B, size, Esp, Rm::of(Ebp));
    } else {
        out.emit(0x8D, size, Esp, Rm::at(out.native_size(), Ebp, 0));
    }
    out.emit(0x58 + Ebp, size);
}

void flags_through_stack(ProgramBuilder& builder) {
    Writer& out = builder.out;
    const unsigned size = out.word_size();
    out.emit(0x9C, size);
    builder.write_some(2);
    if (builder.random.percent(60)) {
        const unsigned reg = out.scratch();
        out.emit(0x58 + reg, size);
        if (builder.random.percent(40)) return;
        const u32 rare = flag::kTrap | flag::kNestedTask | flag::kResume | flag::kVirtual8086 |
                         flag::kAlignmentCheck;
        const u32 toggled = builder.random.bits() & (out.dares(2) ? ~0U : ~rare);
        out.alu_with_immediate(alu::Xor, Rm::of(reg), toggled, size);
        out.emit(0x50 + reg, size);
    }
    out.emit(0x9D, size);
}

void string_operation(ProgramBuilder& builder) {
    constexpr u8 kXlat = 0xD7;
    Writer& out = builder.out;
    Random& random = builder.random;
    if (out.counts_with(kStringRegisters | register_bit(Eax))) return;
    const unsigned size = out.any_size();
    Rm source = Rm::at(out.address_size(), NoReg, 0);
    if (random.percent(20)) source.segment = random.one_of({Es, Ss, Cs, out.data_segment()});
    if (random.percent(8)) {
        out.emit_implied(kXlat, 0, source);
        return;
    }

    const bool repeats = random.percent(65);
    u32 count = random.one_of<u32>(
        {random.below(3), random.below(12), random.below(80), random.percent(10) ? 1100U : 33U});
    u32 from =
        choose_string_start(out, source.segment.value_or(Ds), source.address_size, count * size);
    u32 to = random.percent(35) ? from + random.between(-5, 9)
                                : choose_string_start(out, Es, source.address_size, count * size);
    if (random.below(200) == 0) {
        // About as many rounds as one attempt makes, through all of a segment or a data area.
        count = kMaxRepeats + random.between(-2, 2);
        from = layout::kDataArea - builder.environment.state.segment[Es].base;
        to = from + random.below(3);
    }
    if (random.percent(5)) {
        to = out.point_at(Es, layout::kDevice + random.below(0x100));
    } else if (source.address_size == 2 && random.percent(10)) {
        (random.percent(50) ? from : to) = 0xFFFF - random.below(count * size + 1);
    }
    if (random.percent(35)) out.emit(random.one_of({0xFC, 0xFD}));  // cld, std

    const bool has_ports =
        builder.environment.model >= Model::I186 && count < 12 && random.percent(15);
    const u8 opcode = has_ports ? random.one_of({0x6C, 0x6E})
                                : random.one_of({0xA4, 0xA4, 0xA6, 0xAA, 0xAA, 0xAC, 0xAE});
    // A second run of the instruction finds its pages in the TLB.
    for (unsigned times = random.one_of({1, 1, 2}); times != 0; --times) {
        if (repeats) out.mov(Ecx, count, source.address_size);
        if (random.percent(85)) out.mov(Esi, from, source.address_size);
        if (random.percent(85) || builder.environment.code32())
            out.mov(Edi, to, source.address_size);
        Item& item = out.emit_implied(opcode + (size == 1 ? 0 : 1), size, source);
        if (repeats) item.prepend(random.one_of({0xF3, 0xF3, 0xF2}));
    }
    if (builder.environment.code32()) out.repair(kStringRegisters | register_bit(Eax));
}

void edge_access(ProgramBuilder& builder) {
    Writer& out = builder.out;
    Random& random = builder.random;
    Rm rm = Rm::at(out.address_size(), NoReg, 0);
    if (random.percent(80)) rm.base = out.address_register(rm.address_size).value_or(NoReg);
    if (random.percent(30))
        rm.segment = random.one_of({Ss, Cs, out.data_segment(), out.data_segment()});
    const u32 edge =
        choose_edge(out, rm.segment.value_or(rm.base == Ebp ? Ss : Ds), rm.address_size);
    const u32 offset = edge + random.one_of({-1, -1, -2, -3, -4, 0, random.between(-11, 4)});
    rm.displacement =
        rm.base == NoReg
            ? offset
            : random.one_of<u32>({0, 0, static_cast<u32>(random.between(-9, 9)), random.operand()});
    if (rm.base != NoReg) {
        out.mov(rm.base, offset - rm.displacement, rm.address_size);
        // By way of the stack, the value is no constant to the translator.
        if (random.percent(40)) {
            out.emit(0x50 + rm.base, rm.address_size);
            out.emit(0x58 + rm.base, rm.address_size);
        }
    }
    // Neighbours, whose checks may be merged, and of which a later one is the first to fail.
    const unsigned count = random.one_of({1, 1, 2, 3});
    const i32 stride = random.one_of({1, 2, 4, -2});
    rm.displacement -= stride * (count - 1);
    for (unsigned i = 0; i < count; ++i, rm.displacement += stride) {
        write_access(out, rm);
        if (random.percent(15)) builder.write_plain();
    }
    if (rm.base != NoReg) out.repair(register_bit(rm.base));
}

void bounded_index(ProgramBuilder& builder) {
    Writer& out = builder.out;
    Random& random = builder.random;
    const unsigned size = out.address_size();
    const std::optional<Reg> reg = out.address_register(size);
    if (!reg) return;
    if (random.percent(40)) out.alu_with_immediate(alu::Or, Rm::of(*reg), ~0U, size);
    u32 largest = limit_range(out, *reg, out.dares() ? out.word_size() : size);
    // What follows must widen the known range, or end it.
    for (unsigned count = random.below(3); count != 0; --count) {
        const unsigned way = random.below(4);
        if (way == 0) {
            out.emit(random.one_of({0x40, 0x48}) + *reg, size);  // inc, dec
        } else if (way == 1) {
            out.emit(0x01, size, *reg, Rm::of(*reg));  // add
            largest *= 2;
        } else if (way == 2) {
            out.emit(0xD1, size, 4, Rm::of(*reg));  // shl
            largest *= 2;
        } else {
            builder.write_plain();
        }
    }
    Rm rm = Rm::at(size, *reg, 0);
    if (size == 4 && random.percent(50)) {
        std::swap(rm.base, rm.index);
        rm.scale = random.below(4);
    }
    const u32 edge = choose_edge(out, rm.base == Ebp ? Ss : Ds, size);
    rm.displacement = random.percent(50) ? data_pointer(random, builder.environment)
                                         : edge - (largest << rm.scale) + random.between(-4, 1);
    write_access(out, rm);
    out.repair(register_bit(*reg));
}

// Steps a register between two accesses through it, so that the first one's check no longer holds.
void pointer_step(ProgramBuilder& builder) {
    Writer& out = builder.out;
    Random& random = builder.random;
    const Rm rm = out.memory();
    if (rm.base == NoReg || rm.base == Esp || out.counts_with(register_bit(rm.base))) return;
    write_access(out, rm);
    const u32 step =
        out.dares(2) ? random.one_of({0x7FFF, 0x8000, 0x7FF0}) : random.between(-8, 40);
    if (random.percent(50)) {
        out.alu_with_immediate(alu::Add, Rm::of(rm.base), step, rm.address_size);
    } else {
        out.emit(0x8D, rm.address_size, rm.base, Rm::at(rm.address_size, rm.base, step));
    }
    write_access(out, rm);
}

void constant_shift(ProgramBuilder& builder) {
    Writer& out = builder.out;
    Random& random = builder.random;
    if (out.counts_with(register_bit(Ecx))) return;
    const u32 count =
        random.one_of<u32>({0, 1, random.below(9), random.below(34), 32, random.operand()});
    out.mov(Ecx, count, out.any_size());
    builder.write_some(random.below(3));
    const unsigned size = out.any_size();
    const Rm target = out.destination(size);
    if (size != 1 && builder.environment.is_386() && random.percent(20)) {
        const unsigned source = out.any_register();
        out.emit(random.one_of({0x0FA5, 0x0FAD}), size, source, target);
    } else {
        out.emit(size == 1 ? 0xD2 : 0xD3, size, random.below(8), target);
    }
    out.repair(register_bit(Ecx));
}

// Emits one of the 8086's ways to widen a byte to a word, or a near miss of one.
void widened_byte(ProgramBuilder& builder) {
    constexpr unsigned kToHighByte = 4;
    Writer& out = builder.out;
    Random& random = builder.random;
    const unsigned low = out.scratch(1) % kToHighByte;
    const unsigned high = random.percent(80) ? low + kToHighByte : out.scratch(1);
    out.emit(0x8A, 1, low, out.source());
    if (random.percent(20)) builder.write_plain();
    const unsigned way = random.below(5);
    if (way == 0 && !out.counts_with(register_bit(Eax))) {
        out.emit(0x98, out.word_size());  // cbw
    } else if (way == 1) {
        out.mov(high, random.one_of({0U, random.bits()}), 1);
    } else {
        const unsigned other = random.percent(80) ? high : random.below(8);
        out.emit(8 * random.one_of({alu::Xor, alu::Xor, alu::Sub, alu::Sbb}) + 2, 1, high,
                 Rm::of(other));
    }
}

// Emits a division whose quotient usually fits, or only just does not.
void division(ProgramBuilder& builder) {
    constexpr u8 kDividend = register_bit(Eax) | register_bit(Edx);
    Writer& out = builder.out;
    Random& random = builder.random;
    if (out.counts_with(kDividend)) return;
    const unsigned size = out.any_size();
    const bool is_signed = random.percent(50);
    if (random.percent(25)) out.mov(Eax, (1U << (8 * size - 1)) + random.between(-1, 1), size);
    if (is_signed && random.percent(80)) {
        out.emit(size == 1 ? 0x98 : 0x99, std::max(size, 2U));  // cbw, cwd
    } else {
        out.mov(size == 1 ? 4 : unsigned{Edx}, random.one_of({0, 0, 0, 1, -1}), size);
    }
    const Rm divisor = out.source();
    if (random.percent(25) &&
        (!divisor.is_register ||
         (size != 1 && !out.counts_with(register_bit(divisor.index_of_register)) &&
          divisor.index_of_register != Esp))) {
        out.store(divisor, random.between(-2, 3), size);
    }
    out.emit(size == 1 ? 0xF6 : 0xF7, size, is_signed ? 7 : 6, divisor);
    out.repair(kDividend);
}

void x87_control(ProgramBuilder& builder) {
    Writer& out = builder.out;
    const Rm place = out.memory();
    const unsigned size = out.word_size();
    if (builder.random.percent(60)) {
        out.store(place, random_control_word(builder.random, builder.environment.daring + 10), 2);
        out.emit(0xD9, 0, 5, place);  // fldcw
    } else {
        const u8 opcode = builder.random.one_of({0xD9, 0xDD});
        write_instruction(out, Family::X87);
        out.emit(opcode, size, 6, place);  // fnstenv, fnsave
        out.emit(opcode, size, 4, place);  // fldenv, frstor
    }
    for (unsigned count = builder.random.between(1, 4); count != 0; --count)
        write_instruction(out, Family::X87);
}

}  // namespace turbo86::verify::idiom
