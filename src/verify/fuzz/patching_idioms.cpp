// Idioms of self-modifying code.
#include "verify/fuzz/program_builder.h"

namespace turbo86::verify::idiom {
namespace {

using namespace layout;

constexpr u8 kStringStoreRegisters = register_bit(Edi) | register_bit(Esi) | register_bit(Ecx);

/// An instruction to be patched, and the field of it that can change without derailing the program.
struct PatchTarget {
    Item item;
    EncodedField field;
    u8 harmless_bits = 0xFF;  ///< The bits of the field's first byte that may change.
};

PatchTarget choose_victim(Writer& out) {
    Random& random = out.random;
    const unsigned size = out.any_size();
    const unsigned wide = size == 1 ? 0 : 1;
    const Rm target = out.destination(size);
    const unsigned way = random.below(8);
    if (way == 0) {
        // Patch the opcode bits that select one of the eight ALU operations.
        const Item& item =
            out.emit(8 * random.below(8) + 2 + wide, size, out.scratch(size), Rm::of(Eax));
        const EncodedField opcode{static_cast<u8>(item.length - 2), 1};
        return {out.retract(), opcode, 0x38};
    }
    if (way == 1) {
        const Rm place = out.memory();
        const EncodedField field =
            out.emit(random.one_of({0x88, 0x8A, 0x02}) + wide, size, out.scratch(size), place)
                .displacement;
        if (field.size != 0)
            return {out.retract(), {field.offset, std::min<u8>(field.size, out.dares(2) ? 4 : 1)}};
        out.retract();
    }
    if (way == 2 && out.environment.model >= Model::I186) {
        out.emit(0xC0 + wide, size, random.below(8), target).append_immediate(random.below(8), 1);
    } else if (way == 3 && size != 1) {
        out.emit(0x83, size, random.below(8), target).append_immediate(random.operand(), 1);
    } else if (way == 4) {
        out.emit((size == 1 ? 0xB0 : 0xB8) + out.scratch(size), size)
            .append_immediate(random.operand(), size);
    } else if (way == 5) {
        out.emit(random.one_of({0xC6, 0xF6}) + wide, size, 0, target)
            .append_immediate(random.operand(), size);
    } else {
        out.emit(0x80 + wide, size, random.below(8), target)
            .append_immediate(random.operand(), size);
    }
    const EncodedField field = out.last().immediate;
    return {out.retract(), field};
}

/// Returns a linear address through which to write to the program: its own, or an alias.
u32 choose_view_of_code(Writer& out) {
    const CaseEnvironment& environment = out.environment;
    const u32 offset = environment.code_linear % kCodeAreaSize;
    const u32 area = environment.code_linear - offset;
    if (out.random.percent(70) || environment.model == Model::I286) return area + offset;
    if (area == kCodeArea) return kCodeAlias + offset;
    return (area == kTwinArea && environment.is_386() ? kHighMemory + kCodeArea : kTwinArea) +
           offset;
}

/// Emits code that points ES:DI at `place`.
void point_destination_at(Writer& out, const Rm& place) {
    const unsigned reg = out.scratch();
    out.emit(0x8C, 0, place.segment.value_or(Ds), Rm::of(reg));
    out.emit(0x8E, 0, Es, Rm::of(reg));
    out.changed_segments |= register_bit(Es);
    out.emit(0x8D, place.address_size, Edi, place);
}

void store_by_string(Writer& out, const Rm& place, unsigned size) {
    if (out.counts_with(kStringStoreRegisters)) return out.store(place, out.random.operand(), size);
    point_destination_at(out, place);
    const bool repeats = out.random.percent(50);
    if (repeats) out.mov(Ecx, size, place.address_size);
    const unsigned step = repeats ? 1 : size;
    if (repeats) out.emit(0xFC);  // cld
    Item& item = out.emit_implied(out.random.one_of({0xAA, 0xAA, 0xA4}) + (step == 1 ? 0 : 1), step,
                                  Rm::at(place.address_size, NoReg, 0));
    if (repeats) item.prepend(0xF3);
    out.repair(kStringStoreRegisters);
}

void store_by_push(Writer& out, Rm place, unsigned size) {
    const CpuState& state = out.environment.state;
    const Segment& stack = state.segment[Ss];
    const u32 offset =
        place.displacement + state.segment[place.segment.value_or(Ds)].base - stack.base;
    const bool known = (out.changed_segments & register_bit(place.segment.value_or(Ds))) == 0;
    const unsigned saved = out.scratch();
    if (size == 1 || !known || offset >= stack.limit || (!stack.is_big() && offset > 0xFE00)) {
        out.emit(0x50 + saved, std::max(size, 2U));
        out.emit(0x8F, std::max(size, 2U), 0, place);  // pop
        return;
    }
    place.displacement = offset + size;
    place.address_size = out.stack_size();
    out.emit(0x8B, out.stack_size(), saved, Rm::of(Esp));
    out.emit(0x8D, out.stack_size(), Esp, place);
    out.emit(0x50 + out.any_register(), size);
    out.emit(0x8B, out.stack_size(), Esp, Rm::of(saved));
}

/// Emits a store of a random kind that hits the field of `victim`, which is bound to `label`.
void write_patch(Writer& out, Label label, const PatchTarget& victim) {
    Random& random = out.random;
    Rm place = out.reach(choose_view_of_code(out));
    place.target = label;
    const unsigned skipped = random.percent(25) ? random.below(victim.field.size) : 0;
    place.displacement += victim.field.offset + skipped;
    const unsigned room = victim.field.size - skipped;
    unsigned size = random.percent(30) ? 1 : room == 3 ? 2 : room;
    // At times the store also hits the bytes before or after the field.
    if (out.dares()) {
        size = out.any_size();
        place.displacement -= random.below(size);
    }

    const unsigned way = random.below(10);
    const unsigned wide = size == 1 ? 0 : 1;
    if (victim.harmless_bits != 0xFF) {
        out.alu_with_immediate(alu::Xor, place, random.bits() & victim.harmless_bits, 1);
    } else if (way == 0) {
        store_by_string(out, place, size);
    } else if (way == 1 && size != 1) {
        store_by_push(out, place, size);
    } else if (way == 2 && size != 1 && out.environment.has_fpu) {
        out.emit(size == 2 ? 0xDF : 0xDB, 0, 2, place);  // fist
    } else if (way < 5) {
        out.emit(0xFE + wide, size, random.below(2), place);  // inc, dec
    } else if (way < 8) {
        const unsigned reg = out.scratch(size);
        out.emit(random.one_of({0x88, 0x88, 0x86, 0x00, 0x30}) + wide, size, reg, place);
    } else {
        out.store(place, random.operand(), size);
    }
}

/// Emits a variable between two instructions, and code that uses it.
void variable_beside_code(ProgramBuilder& builder) {
    Writer& out = builder.out;
    const Label variable = out.new_label();
    const Label over = out.new_label();
    const unsigned size = out.any_size();
    out.emit(0xEB).append_fixup(Fixup::Kind::Relative, over, 1);
    out.bind(variable);
    out.emit(Item{}).append(0xF4F4F4F4, size);
    out.bind(over);
    write_patch(out, variable, {{}, {0, static_cast<u8>(size)}});
}

/// Emits an instruction, something that patches it, and a path that then runs it.
void patch_and_run(ProgramBuilder& builder) {
    Writer& out = builder.out;
    Random& random = builder.random;
    if (random.percent(15)) return variable_beside_code(builder);
    const PatchTarget victim = choose_victim(out);
    const Label label = out.new_label();
    const auto place_victim = [&] {
        out.bind(label);
        out.emit(victim.item);
    };
    const auto call_victim = [&] {
        out.emit(0xE8).append_fixup(Fixup::Kind::Relative, label, out.native_size());
    };

    const unsigned way = random.below(8);
    if (way < 3) {
        write_patch(out, label, victim);
        builder.write_some(random.below(3));
        place_victim();
    } else if (way == 3) {
        place_victim();
        builder.write_some(2);
        write_patch(out, label, victim);
    } else if (way < 6) {
        // The victim is in another translation, which runs before and after the patch.
        call_victim();
        write_patch(out, label, victim);
        call_victim();
        const unsigned caller = out.begin_subroutine();
        place_victim();
        out.emit(0xC3);
        out.resume(caller);
    } else {
        // The machine patches the victim, as DMA that a port write has started would.
        const bool at_port = random.percent(50);
        if (at_port) out.emit(0xE6).append(random.bits());
        place_victim();
        const u8 offset = victim.field.offset + random.below(victim.field.size);
        out.events.push_back({MachineEvent::Kind::PatchCode, at_port,
                              random.below(at_port ? 4 : 150), label, offset,
                              static_cast<u8>(random.bits() & victim.harmless_bits)});
    }
}

/// Repeats `body` often enough for the JIT to treat the patched bytes as volatile.
void repeat_or_write_once(ProgramBuilder& builder, const std::function<void()>& body) {
    if (!repeat(builder, builder.random.between(3, 8), body)) body();
}

}  // namespace

void self_modification(ProgramBuilder& builder) {
    if (builder.random.percent(60)) return patch_and_run(builder);
    repeat_or_write_once(builder, [&] { patch_and_run(builder); });
}

// Patches a constant in an idiom, from which the JIT may have drawn conclusions.
void patched_idiom(ProgramBuilder& builder) {
    Writer& out = builder.out;
    Random& random = builder.random;
    repeat_or_write_once(builder, [&] {
        const std::size_t first = out.section().size();
        const auto other =
            random.one_of({constant_shift, constant_shift, stack_frame, pushes_and_pops,
                           bounded_index, pointer_step, widened_byte, string_operation,
                           segment_load, flags_through_stack, edge_access, division, x87_control});
        other(builder);
        std::vector<std::pair<std::size_t, EncodedField>> fields;
        for (std::size_t index = first; index < out.section().size(); ++index) {
            const Item& item = out.section()[index];
            for (const EncodedField field : {item.immediate, item.immediate, item.displacement}) {
                if (field.size != 0) fields.emplace_back(index, field);
            }
        }
        if (fields.empty()) return;
        const auto [index, field] = random.among(fields);
        write_patch(out, out.label_item(index),
                    {{}, {field.offset, 1}, random.one_of<u8>({0x03, 0x0E})});
    });
}

// Emits a REP STOS that is long enough to be done in bulk, and whose last few bytes hit code.
void fill_over_code(ProgramBuilder& builder) {
    constexpr u8 kMovImmediate = 0xB8;
    constexpr u8 kUsed = kStringStoreRegisters | register_bit(Eax);
    Writer& out = builder.out;
    Random& random = builder.random;
    if (out.counts_with(kUsed)) return;
    const Label padding = out.new_label();
    const Label victim = out.new_label();
    const unsigned size = random.percent(60) ? 1 : 2;
    const unsigned count = 2 * Item::kLongest / size + random.between(1, 3 - size);
    const bool backward = random.percent(30);

    Rm start = out.reach(choose_view_of_code(out));
    start.target = padding;
    start.displacement += backward ? (count - 1) * size : 0;
    point_destination_at(out, start);
    out.mov(Eax, (kMovImmediate + out.scratch()) * 0x0101, 2);
    out.mov(Ecx, count, start.address_size);
    out.emit(backward ? 0xFD : 0xFC);  // std, cld
    out.emit_implied(size == 1 ? 0xAA : 0xAB, size, Rm::at(start.address_size, NoReg, 0))
        .prepend(0xF3);
    out.emit(0xEB).append_fixup(Fixup::Kind::Relative, victim, 1);
    out.bind(padding);
    for (int i = 0; i < 2; ++i) out.emit(Item{}).length = Item::kLongest;
    out.bind(victim);
    out.mov(out.scratch(), random.operand(), out.native_size());
    out.repair(kUsed);
}

}  // namespace turbo86::verify::idiom
