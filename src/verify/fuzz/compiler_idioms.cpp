// What compilers emit for checks, inner loops and `switch`, and rare instructions with the operands
// that they need to get past their first test.
#include "verify/fuzz/program_builder.h"
#include "verify/fuzz/transfers.h"

namespace turbo86::verify::idiom {
namespace {

void write_few_plain(ProgramBuilder& builder, unsigned max) {
    for (unsigned count = builder.random.below(max + 1); count != 0; --count) {
        builder.write_plain();
    }
}

Rm displaced(Rm place, u32 bytes) {
    place.displacement += bytes;
    return place;
}

void range_check(Writer& out, unsigned size) {
    const Rm bounds = out.memory();
    const unsigned index = out.scratch(size);
    const u32 lower = out.random.operand();
    const u32 upper = lower + out.random.one_of({0U, 5U, out.random.operand()});
    out.store(bounds, lower, size);
    out.store(displaced(bounds, size), upper, size);
    out.mov(index, out.random.one_of({lower, upper}) + out.random.between(-1, 1), size);
    out.emit(0x62, size, index, bounds);
}

void compare_and_exchange(Writer& out, unsigned size) {
    constexpr u8 kPair = register_bit(Eax) | register_bit(Edx);
    if (out.counts_with(kPair)) return;
    const Rm place = out.memory();
    const bool is_quadword = out.environment.model > Model::I486 && out.random.percent(50);
    out.emit(0x89, is_quadword ? 4 : size, Eax, place);
    if (is_quadword) {
        out.emit(0x89, 4, Edx, displaced(place, 4));
        out.emit(0x0FC7, 0, 1, place);
    } else {
        out.emit(0x0FB1, size, out.any_register(), place);
    }
    out.repair(kPair);
}

/// A call and a return with the given operand size, which need not be the code's own.
void sized_call(Writer& out, unsigned size) {
    const Label routine = out.new_label();
    const Label done = out.new_label();
    out.emit(0xE8, size).append_fixup(Fixup::Kind::Relative, routine, size);
    out.jump(done);
    out.bind(routine);
    out.emit(0xC3, size);
    out.bind(done);
}

/// Clears some part of a register, and loads a part that may be smaller or larger.
void load_into_cleared_register(Writer& out) {
    const unsigned reg = out.random.below(4);
    if (out.counts_with(register_bit(reg))) return;
    const unsigned cleared = out.any_size();
    const unsigned loaded = out.random.one_of({1, 2});
    out.emit(cleared == 1 ? 0x30 : 0x31, cleared, reg, Rm::of(reg));
    out.emit(loaded == 1 ? 0x8A : 0x8B, loaded, reg, out.memory());
    out.repair(register_bit(reg));
}

void nested_frame(Writer& out, unsigned size) {
    if (out.counts_with(register_bit(Ebp))) return;
    Item& enter = out.emit(0xC8, size);
    enter.append(4 * out.random.below(3), 2);
    enter.append(out.random.one_of({0, 1, 2, 3, 4, 31}));
    out.emit(0xC9, size);
}

}  // namespace

void rare_instruction(ProgramBuilder& builder) {
    Writer& out = builder.out;
    const Model model = builder.environment.model;
    const unsigned size = builder.environment.is_386() ? builder.random.one_of({2, 4}) : 2;
    const unsigned way = builder.random.below(8);
    if (way == 0 && model >= Model::I186) {
        range_check(out, size);
    } else if (way == 1 && model >= Model::I486) {
        compare_and_exchange(out, size);
    } else if (way == 2 && model >= Model::I186) {
        nested_frame(out, size);
    } else if (way == 3) {
        sized_call(out, size);
    } else if (way == 4 && builder.environment.is_386()) {
        out.emit(0x50 + out.any_register(), size);
        out.emit(0x8F, size, 0, Rm::at(4, Esp, builder.random.between(-4, 4)));  // pop [esp]
    } else if (way == 5) {
        out.emit(0x50 + Esp, size);
        out.emit(0x58 + Esp, size);
    } else if (way == 6) {
        load_into_cleared_register(out);
    } else {
        write_instruction(out, Family::Arithmetic);
        out.emit(0xCE);  // into
    }
}

// Room for locals, whose flags only a fault in the accesses behind it can show.
void stack_adjustment(ProgramBuilder& builder) {
    Writer& out = builder.out;
    const u32 bytes = 2 * builder.random.below(20);
    out.alu_with_immediate(alu::Sub, Rm::of(Esp), bytes, out.stack_size());
    if (builder.random.percent(40)) out.emit(0x8B, 0, out.scratch(), Rm::of(Esp));
    if (builder.random.percent(50)) edge_access(builder);
    write_instruction(out, Family::Moves);
    out.alu_with_immediate(alu::Add, Rm::of(Esp), bytes, out.stack_size());
    write_instruction(out, Family::Moves);
    write_instruction(out, Family::Arithmetic);
}

// A loop of a single block within another loop.
void inner_loop(ProgramBuilder& builder) {
    Random& random = builder.random;
    repeat(builder, random.between(1, 3), [&] {
        write_few_plain(builder, 1);
        repeat(builder, random.between(1, 9), [&] {
            write_few_plain(builder, 2);
            if (builder.environment.has_fpu && random.percent(60)) {
                write_x87(builder.out, nullptr);
            }
            write_few_plain(builder, 1);
        });
        write_few_plain(builder, 1);
    });
}

// An interpreter's loop: each case jumps back to a range check and an indirect jump.
void switch_loop(ProgramBuilder& builder) {
    Writer& out = builder.out;
    Random& random = builder.random;
    const unsigned counter = out.scratch();
    const u8 bit = register_bit(counter);
    if (counter == Esp || out.counts_with(bit)) return;
    const Label dispatch = out.new_label();
    const Label some_case = out.new_label();
    const Label default_case = out.new_label();
    const Label done = out.new_label();
    out.counters |= bit;
    out.mov(counter, random.between(2, 6), out.native_size());
    out.bind(dispatch);
    if (random.percent(90)) {      // The others never end, and have to notice an exit request.
        out.emit(0x48 + counter);  // dec
        out.jump_if(kZero, done);
    }
    write_few_plain(builder, 2);
    if (random.percent(60)) out.jump_if(random.below(16), default_case);
    out.emit(0xFF, 0, kJumpNear, pointer_to(out, some_case));
    for (const Label label : {some_case, default_case}) {
        out.bind(label);
        write_few_plain(builder, 2);
        out.jump(dispatch);
    }
    out.bind(done);
    out.counters &= ~bit;
    out.repair(bit);
}

}  // namespace turbo86::verify::idiom
