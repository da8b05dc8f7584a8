// Branches and loops.
#include <utility>

#include "verify/fuzz/program_builder.h"
#include "verify/fuzz/transfers.h"

namespace turbo86::verify::idiom {
namespace {

constexpr unsigned kConditionCount = 16;
constexpr u8 kCx = register_bit(Ecx);

void jump_short(Writer& out, u8 opcode, Label target) {
    out.emit(opcode).append_fixup(Fixup::Kind::Relative, target, 1);
}

/// The end of a loop that counts down in `counter`.
void close_loop(ProgramBuilder& builder, unsigned counter, Label top) {
    Writer& out = builder.out;
    const unsigned way = builder.random.below(8);
    if (counter == Ecx && way < 5) {
        return jump_short(out, builder.random.one_of({0xE2, 0xE2, 0xE2, 0xE1, 0xE0}), top);
    }
    if (way % 2 == 0) {
        out.emit(0x48 + counter);  // dec
    } else {
        out.alu_with_immediate(alu::Sub, Rm::of(counter), 1, out.native_size());
    }
    if (builder.random.percent(60))
        return out.jump_if(builder.random.one_of({kNotZero, kNotZero, 0xFU}), top);
    const Label done = out.new_label();
    out.jump_if(kZero, done);
    builder.write_some(2);
    if (builder.random.percent(25)) {
        out.emit(0xFF, 0, kJumpNear, pointer_to(out, top));
    } else {
        out.jump(top);
    }
    out.bind(done);
}

}  // namespace

void branch(ProgramBuilder& builder) {
    Writer& out = builder.out;
    const Label otherwise = out.new_label();
    const unsigned way = builder.random.below(16);
    if (way == 0 && !out.counts_with(kCx)) {
        // JCXZ and the three LOOPs, forwards.
        out.emit_implied(0xE0 + builder.random.below(4), 0, Rm::at(out.address_size(), NoReg, 0))
            .append_fixup(Fixup::Kind::Relative, otherwise, 1);
    } else if (way == 1) {
        jump_short(out, 0xEB, otherwise);
    } else if (way == 2 && builder.environment.model <= Model::I8086) {
        jump_short(out, 0x60 + builder.random.below(kConditionCount), otherwise);
    } else {
        out.jump_if(builder.random.below(kConditionCount), otherwise);
    }
    builder.write_some(3);
    if (builder.random.percent(60)) return out.bind(otherwise);
    const Label join = out.new_label();
    if (builder.random.percent(50)) {
        out.jump(join);
    } else {
        jump_short(out, 0xEB, join);
    }
    out.bind(otherwise);
    builder.write_some(3);
    out.bind(join);
}

bool repeat(ProgramBuilder& builder, unsigned rounds, const std::function<void()>& body) {
    constexpr unsigned kDeepestNest = 2;
    Writer& out = builder.out;
    const unsigned counter = builder.random.percent(30) ? unsigned{Ecx} : out.scratch();
    const u8 bit = register_bit(counter);
    if (builder.loop_depth == kDeepestNest || counter == Esp || out.counts_with(bit) ||
        (builder.environment.pointer_registers & bit) != 0) {
        return false;
    }
    out.mov(counter, rounds, out.native_size());
    const Label top = out.new_label();
    out.bind(top);
    out.counters |= bit;
    ++builder.loop_depth;
    body();
    close_loop(builder, counter, top);
    --builder.loop_depth;
    out.counters &= ~bit;
    return true;
}

void loop(ProgramBuilder& builder) {
    repeat(builder, builder.choose_rounds(), [&] {
        builder.write_some(5);
        builder.write_some(5);
    });
}

// Emits a loop through an array. The x87's pointers outlive the registers that they were formed
// from.
void x87_loop(ProgramBuilder& builder) {
    Writer& out = builder.out;
    Random& random = builder.random;
    if (!builder.environment.has_fpu) return;
    if (random.percent(50)) write_x87(out, nullptr);
    repeat(builder, builder.choose_rounds(), [&] {
        const Rm element = out.memory();
        const auto step = [&] {
            const Reg pointer = random.one_of({element.base, element.index});
            if (pointer == NoReg || pointer == Esp || out.counts_with(register_bit(pointer)))
                return;
            if (random.percent(30)) {
                out.emit(random.one_of({0x40, 0x48}) + pointer, out.word_size());  // inc, dec
            } else {
                out.alu_with_immediate(random.one_of({alu::Add, alu::Sub}), Rm::of(pointer),
                                       random.between(-8, 8), out.word_size());
            }
        };
        if (random.percent(30)) step();
        if (random.percent(30)) random.one_of({segment_load, pushes_and_pops})(builder);
        if (random.percent(30)) random.one_of({division, edge_access})(builder);
        for (unsigned count = random.below(3); count != 0; --count) {
            write_instruction(out, random.one_of({Family::X87, Family::Moves}));
        }
        write_x87(out, &element);
        if (random.percent(30)) write_x87(out, &element);
        if (random.percent(70)) step();
        if (random.percent(30)) builder.write_some(2);
    });
}

// Branches that cross and join at will, among instructions that cannot fault. Anywhere else, every
// flag is soon live for the sake of some memory access, which hides a slip in working that out.
void flag_maze(ProgramBuilder& builder) {
    Writer& out = builder.out;
    Random& random = builder.random;
    std::vector<Label> rooms(random.between(3, 6));
    for (Label& room : rooms) room = out.new_label();
    const unsigned usual_share = std::exchange(out.memory_share, 0);
    const auto branch_beyond = [&](std::size_t room) {
        out.jump_if(random.below(kConditionCount),
                    rooms[room + 1 + random.below(rooms.size() - room - 1)]);
    };
    if (random.percent(60)) branch_beyond(0);
    for (std::size_t room = 0; room + 1 < rooms.size(); ++room) {
        out.bind(rooms[room]);
        for (unsigned count = random.one_of({1, 1, 2}); count != 0; --count) {
            write_instruction(out,
                              random.one_of({Family::Arithmetic, Family::Arithmetic, Family::Shifts,
                                             Family::Shifts, Family::Shifts, Family::Multiplication,
                                             Family::Bits, Family::Flags}));
        }
        if (random.percent(75)) branch_beyond(room);
    }
    out.bind(rooms.back());
    out.memory_share = usual_share;
    if (random.percent(20)) return;
    // The flags go into a sum, or what follows would overwrite them unseen.
    const unsigned reg = out.scratch();
    out.emit(0x9C);        // pushf
    out.emit(0x58 + reg);  // pop
    out.emit(0x01, 0, reg, out.memory());
}

// Emits an endless loop, to check that each way of closing a cycle notices the tick limit and an
// exit request.
void endless_loop(ProgramBuilder& builder) {
    Writer& out = builder.out;
    const Label top = out.new_label();
    out.bind(top);
    builder.write_some(builder.random.below(3));
    const unsigned way = builder.random.below(7);
    if (way == 0) {
        out.jump(top);
    } else if (way == 1) {
        out.emit(0xF9);  // stc
        out.jump_if(static_cast<unsigned>(Condition::B), top);
    } else if (way == 2) {
        out.emit(0xFF, 0, kJumpNear, pointer_to(out, top));
    } else if (way == 3) {
        transfer_far(out, false, top, {builder.environment.state.segment[Cs].selector, 0});
    } else if (way == 4) {
        out.emit(0xFF, 0, 6, pointer_to(out, top));  // push
        out.emit(0xC3);                              // ret
    } else if (way == 5) {
        out.mov(Ecx, 2, out.native_size());
        jump_short(out, 0xE2, top);  // loop
    } else {
        out.emit(0x58 + out.scratch());  // pop
        out.emit(0xE8).append_fixup(Fixup::Kind::Relative, top, out.native_size());
    }
}

void indirect_jump(ProgramBuilder& builder) {
    Writer& out = builder.out;
    const Label first = out.new_label();
    const Label second = out.new_label();
    const Label chosen = out.new_label();
    const Rm place = pointer_to(out, first);
    out.jump_if(builder.random.below(kConditionCount), chosen);
    out.append_address(out.emit(0xC7, 0, 0, place), second, out.native_size());
    out.bind(chosen);
    if (builder.random.percent(25)) {
        out.emit(0xFF, 0, 6, place);  // push
        out.emit(0xC3);               // ret
    } else {
        out.emit(0xFF, out.dares() ? out.word_size() : 0, kJumpNear, place);
    }
    out.bind(first);
    builder.write_some(2);
    out.bind(second);
}

// Emits overlapping instructions: one path runs a MOV, and the other runs its immediate.
void overlapping_code(ProgramBuilder& builder) {
    constexpr std::array<u8, 6> kOneByteInstructions{0x90, 0xF5, 0xF8, 0xF9, 0x9E, 0xFC};
    Writer& out = builder.out;
    const Label outer = out.new_label();
    out.jump_if(builder.random.below(kConditionCount), outer);
    out.last().fixup.addend = 1;
    out.bind(outer);
    Item& item = out.emit(0xB8 + out.scratch());
    for (unsigned i = 0; i < out.native_size(); ++i)
        item.append(builder.random.among(kOneByteInstructions));
}

void software_interrupt(ProgramBuilder& builder) {
    Writer& out = builder.out;
    if (builder.random.percent(25)) {
        out.emit(builder.random.one_of({0xCC, 0xCE, 0xCE, 0xF1}));
    } else {
        out.emit(0xCD).append(out.dares() ? builder.random.bits()
                                          : layout::kFirstPlainVector + builder.random.below(4));
    }
}

void random_bytes(ProgramBuilder& builder) {
    Writer& out = builder.out;
    Item item;
    if (builder.random.percent(30)) item.append(0x0F);
    while (item.length < 12)
        item.append(builder.random.percent(20) ? builder.random.operand() : builder.random.bits());
    // Mostly one whole instruction, so that the program goes on after it.
    const auto decoded = builder.environment.decoder->decode(
        std::span(item.bytes).first(item.length), builder.environment.code32());
    item.length = decoded && decoded->length != 0 && builder.random.percent(85)
                      ? decoded->length
                      : builder.random.between(1, 6);
    out.emit(item);
}

}  // namespace turbo86::verify::idiom
