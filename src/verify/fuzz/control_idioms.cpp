// Branches and loops.
#include <utility>

#include "verify/fuzz/composer.h"
#include "verify/fuzz/transfers.h"

namespace turbo86::verify::idiom {
namespace {

constexpr unsigned kConditionCount = 16;
constexpr u8 kCx = register_bit(Ecx);

void jump_short(Writer& out, u8 opcode, Label target) {
    out.emit(opcode).append_fixup(Fixup::Kind::Relative, target, 1);
}

/// The end of a loop that counts down in `counter`.
void close_loop(Composer& composer, unsigned counter, Label top) {
    Writer& out = composer.out;
    const unsigned way = composer.random.below(8);
    if (counter == Ecx && way < 5) {
        return jump_short(out, composer.random.one_of({0xE2, 0xE2, 0xE2, 0xE1, 0xE0}), top);
    }
    if (way % 2 == 0) {
        out.emit(0x48 + counter);  // dec
    } else {
        out.alu_with_immediate(alu::Sub, Rm::of(counter), 1, out.native_size());
    }
    if (composer.random.percent(60))
        return out.jump_if(composer.random.one_of({kNotZero, kNotZero, 0xFU}), top);
    const Label done = out.new_label();
    out.jump_if(kZero, done);
    composer.write_some(2);
    if (composer.random.percent(25)) {
        out.emit(0xFF, 0, kJumpNear, pointer_to(out, top));
    } else {
        out.jump(top);
    }
    out.bind(done);
}

}  // namespace

void branch(Composer& composer) {
    Writer& out = composer.out;
    const Label otherwise = out.new_label();
    const unsigned way = composer.random.below(16);
    if (way == 0 && !out.counts_with(kCx)) {
        // JCXZ and the three LOOPs, forwards.
        out.emit_implied(0xE0 + composer.random.below(4), 0, Rm::at(out.address_size(), NoReg, 0))
            .append_fixup(Fixup::Kind::Relative, otherwise, 1);
    } else if (way == 1) {
        jump_short(out, 0xEB, otherwise);
    } else if (way == 2 && composer.environment.model <= Model::I8086) {
        jump_short(out, 0x60 + composer.random.below(kConditionCount), otherwise);
    } else {
        out.jump_if(composer.random.below(kConditionCount), otherwise);
    }
    composer.write_some(3);
    if (composer.random.percent(60)) return out.bind(otherwise);
    const Label join = out.new_label();
    if (composer.random.percent(50)) {
        out.jump(join);
    } else {
        jump_short(out, 0xEB, join);
    }
    out.bind(otherwise);
    composer.write_some(3);
    out.bind(join);
}

bool repeat(Composer& composer, unsigned rounds, const std::function<void()>& body) {
    constexpr unsigned kDeepestNest = 2;
    Writer& out = composer.out;
    const unsigned counter = composer.random.percent(30) ? unsigned{Ecx} : out.scratch();
    const u8 bit = register_bit(counter);
    if (composer.loop_depth == kDeepestNest || counter == Esp || out.counts_with(bit) ||
        (composer.environment.pointer_registers & bit) != 0) {
        return false;
    }
    out.mov(counter, rounds, out.native_size());
    const Label top = out.new_label();
    out.bind(top);
    out.counters |= bit;
    ++composer.loop_depth;
    body();
    close_loop(composer, counter, top);
    --composer.loop_depth;
    out.counters &= ~bit;
    return true;
}

void loop(Composer& composer) {
    repeat(composer, composer.choose_rounds(), [&] {
        composer.write_some(5);
        composer.write_some(5);
    });
}

// A walk through an array. The x87's pointers outlive the registers that they were formed from.
void x87_loop(Composer& composer) {
    Writer& out = composer.out;
    Random& random = composer.random;
    if (!composer.environment.has_fpu) return;
    if (random.percent(50)) write_x87(out, nullptr);
    repeat(composer, composer.choose_rounds(), [&] {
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
        if (random.percent(30)) random.one_of({segment_load, pushes_and_pops})(composer);
        if (random.percent(30)) random.one_of({division, edge_access})(composer);
        for (unsigned count = random.below(3); count != 0; --count) {
            write_instruction(out, random.one_of({Family::X87, Family::Moves}));
        }
        write_x87(out, &element);
        if (random.percent(30)) write_x87(out, &element);
        if (random.percent(70)) step();
        if (random.percent(30)) composer.write_some(2);
    });
}

// Branches that cross and join at will, among instructions that cannot fault. Anywhere else, every
// flag is soon live for the sake of some memory access, which hides a slip in working that out.
void flag_maze(Composer& composer) {
    Writer& out = composer.out;
    Random& random = composer.random;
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

// Only the tick limit or Attention ends it, and each way to close a cycle has to notice.
void endless_loop(Composer& composer) {
    Writer& out = composer.out;
    const Label top = out.new_label();
    out.bind(top);
    composer.write_some(composer.random.below(3));
    const unsigned way = composer.random.below(7);
    if (way == 0) {
        out.jump(top);
    } else if (way == 1) {
        out.emit(0xF9);  // stc
        out.jump_if(static_cast<unsigned>(Condition::B), top);
    } else if (way == 2) {
        out.emit(0xFF, 0, kJumpNear, pointer_to(out, top));
    } else if (way == 3) {
        transfer_far(out, false, top, {composer.environment.state.segment[Cs].selector, 0});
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

void indirect_jump(Composer& composer) {
    Writer& out = composer.out;
    const Label first = out.new_label();
    const Label second = out.new_label();
    const Label chosen = out.new_label();
    const Rm place = pointer_to(out, first);
    out.jump_if(composer.random.below(kConditionCount), chosen);
    out.append_address(out.emit(0xC7, 0, 0, place), second, out.native_size());
    out.bind(chosen);
    if (composer.random.percent(25)) {
        out.emit(0xFF, 0, 6, place);  // push
        out.emit(0xC3);               // ret
    } else {
        out.emit(0xFF, out.dares() ? out.word_size() : 0, kJumpNear, place);
    }
    out.bind(first);
    composer.write_some(2);
    out.bind(second);
}

// One path runs a MOV, and the other runs its immediate.
void overlapping_code(Composer& composer) {
    constexpr std::array<u8, 6> kOneByteInstructions{0x90, 0xF5, 0xF8, 0xF9, 0x9E, 0xFC};
    Writer& out = composer.out;
    const Label outer = out.new_label();
    out.jump_if(composer.random.below(kConditionCount), outer);
    out.last().fixup.addend = 1;
    out.bind(outer);
    Item& item = out.emit(0xB8 + out.scratch());
    for (unsigned i = 0; i < out.native_size(); ++i)
        item.append(composer.random.among(kOneByteInstructions));
}

void software_interrupt(Composer& composer) {
    Writer& out = composer.out;
    if (composer.random.percent(25)) {
        out.emit(composer.random.one_of({0xCC, 0xCE, 0xCE, 0xF1}));
    } else {
        out.emit(0xCD).append(out.dares() ? composer.random.bits()
                                          : layout::kFirstPlainVector + composer.random.below(4));
    }
}

void random_bytes(Composer& composer) {
    Writer& out = composer.out;
    Item item;
    if (composer.random.percent(30)) item.append(0x0F);
    while (item.length < 12)
        item.append(composer.random.percent(20) ? composer.random.operand()
                                                : composer.random.bits());
    // Mostly one whole instruction, so that the program goes on after it.
    const auto decoded = composer.environment.decoder->decode(
        std::span(item.bytes).first(item.length), composer.environment.code32());
    item.length = decoded && decoded->length != 0 && composer.random.percent(85)
                      ? decoded->length
                      : composer.random.between(1, 6);
    out.emit(item);
}

}  // namespace turbo86::verify::idiom
