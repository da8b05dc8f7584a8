// Branches, loops and calls.
#include <utility>

#include "verify/fuzz/composer.h"

namespace turbo86::verify::idiom {
namespace {

constexpr unsigned kConditionCount = 16;
constexpr unsigned kNotZero = 5;
constexpr unsigned kZero = 4;
constexpr u8 kCx = register_bit(Ecx);

/// The ModRM digits of opcode FFh.
enum : u8 { kCallNear = 2, kCallFar, kJumpNear, kJumpFar };

void jump_short(Writer& out, u8 opcode, Label target) {
    out.emit(opcode).append_fixup(Fixup::Kind::Relative, target, 1);
}

/// A register or a variable that holds the address of `target`.
Rm pointer_to(Writer& out, Label target) {
    const unsigned size = out.native_size();
    const Rm place = out.destination(size);
    out.append_address(out.emit(0xC7, size, 0, place), target, size);
    return place;
}

/// CS, or another name for the same bytes, and what that adds to their offsets.
std::pair<u16, u32> choose_code_segment(Writer& out) {
    const CpuState& state = out.environment.state;
    const u16 usual = state.segment[Cs].selector;
    if (out.random.percent(60)) return {usual, 0};
    if (!state.uses_descriptors()) return {usual - (layout::kCodeShift >> 4), layout::kCodeShift};
    if (out.dares()) return {out.environment.selector(layout::OtherSizeCode), 0};
    // By way of the LDT, or with another RPL.
    if (out.random.percent(25))
        return {out.random.one_of({usual - layout::kDescriptorSize + 4, usual & ~3U, usual ^ 1U}),
                0};
    return {out.environment.selector(layout::ShiftedCode), layout::kCodeShift};
}

void transfer_far(Writer& out, bool is_call, Label target, std::pair<u16, u32> segment) {
    const auto [selector, shift] = segment;
    const unsigned size = out.native_size();
    if (out.random.percent(60)) {
        Item& item = out.emit(is_call ? 0x9A : 0xEA);
        out.append_address(item, target, size, shift);
        return item.append(selector, 2);
    }
    Rm place = out.memory();
    out.append_address(out.emit(0xC7, size, 0, place), target, size, shift);
    place.displacement += size;
    out.store(place, selector, 2);
    place.displacement -= size;
    out.emit(0xFF, size, is_call ? kCallFar : kJumpFar, place);
}

/// Makes a subroutine return to elsewhere than a predictor of returns would have it.
void disturb_return_address(Composer& composer, Label elsewhere) {
    Writer& out = composer.out;
    const unsigned reg = out.scratch();
    out.emit(0x58 + reg);  // pop
    if (composer.random.percent(50)) {
        out.append_address(out.emit(0xB8 + reg), elsewhere, out.native_size());
    }
    if (composer.random.percent(30)) {
        out.emit(0xFF, 0, kJumpNear, Rm::of(reg));
    } else {
        out.emit(0x50 + reg);  // push
    }
}

/// Pushes what the subroutine's RET is to drop, and gives the number of bytes.
unsigned push_arguments(Writer& out) {
    const unsigned count = out.random.one_of({0, 0, 0, 1, 2});
    for (unsigned i = 0; i < count; ++i) out.emit(0x50 + out.any_register());
    return count * out.native_size();
}

void write_return(Writer& out, bool far, unsigned dropped, unsigned size) {
    // The 8086 ignores the opcode's second bit.
    const u8 alias = out.environment.model <= Model::I8086 && out.random.percent(20) ? 2 : 0;
    const u8 opcode = (far ? 0xCA : 0xC2) - alias;
    if (dropped == 0 && out.random.percent(90)) {
        out.emit(opcode + 1, size);
    } else {
        out.emit(opcode, size).append(dropped, 2);
    }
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

void near_call(Composer& composer) {
    Writer& out = composer.out;
    if (!composer.routines.empty() && composer.random.percent(50)) {
        const Composer::Routine routine = composer.random.among(composer.routines);
        if ((out.counters & ~routine.counters) != 0) return;
        return out.emit(0xE8).append_fixup(Fixup::Kind::Relative, routine.entry, out.native_size());
    }
    const Label entry = out.new_label();
    const Label later = out.new_label();
    const unsigned dropped = push_arguments(out);
    unsigned size = out.native_size();
    if (composer.random.percent(25)) {
        out.emit(0xFF, 0, kCallNear, pointer_to(out, entry));
    } else {
        if (!composer.environment.code32() || out.dares()) size = out.word_size();
        out.emit(0xE8, size).append_fixup(Fixup::Kind::Relative, entry, size);
    }
    composer.write_some(1);
    out.bind(later);

    const unsigned caller = out.begin_subroutine();
    out.bind(entry);
    composer.write_some(4);
    const bool odd = composer.random.percent(15);
    if (odd) disturb_return_address(composer, later);
    write_return(out, false, dropped, size);
    out.resume(caller);
    if (!odd && dropped == 0 && size == out.native_size())
        composer.routines.push_back({entry, out.counters});
}

void far_call(Composer& composer) {
    Writer& out = composer.out;
    const Label entry = out.new_label();
    const unsigned dropped = push_arguments(out);
    const unsigned way = composer.random.below(8);
    const bool as_interrupt = way < 2 && dropped == 0;
    if (as_interrupt) out.emit(0x9C);  // pushf
    if (way % 4 == 0) {
        out.emit(0x0E);  // push cs
        out.emit(0xE8).append_fixup(Fixup::Kind::Relative, entry, out.native_size());
    } else {
        transfer_far(out, true, entry, choose_code_segment(out));
    }
    // The same routine again, perhaps under another name.
    if (dropped == 0 && !as_interrupt && composer.random.percent(40)) {
        transfer_far(out, true, entry, choose_code_segment(out));
    }

    const unsigned caller = out.begin_subroutine();
    out.bind(entry);
    if (composer.random.percent(30)) out.emit(0x8C, 0, Cs, Rm::of(out.scratch()));
    composer.write_some(3);
    if (as_interrupt) {
        out.emit(0xCF);
    } else {
        write_return(out, true, dropped, out.dares() ? out.word_size() : 0);
    }
    out.resume(caller);
}

// The descriptor of a far target, or of the caller, changes between one transfer and the next.
void code_descriptor_edit(Composer& composer) {
    // A byte of a descriptor, and bits of it: the limit, the base, the type, the privilege, the
    // size.
    constexpr std::array<std::pair<u8, u8>, 11> kEdits{{{1, 0xFF},
                                                        {1, 0x80},
                                                        {0, 0xFF},
                                                        {2, 0x01},
                                                        {4, 0x01},
                                                        {5, 0x01},
                                                        {5, 0x02},
                                                        {5, 0x04},
                                                        {5, 0x60},
                                                        {5, 0x88},
                                                        {6, 0x40}}};
    Writer& out = composer.out;
    Random& random = composer.random;
    if (!composer.environment.state.uses_descriptors()) return;
    const bool is_shifted = random.percent(70);
    const std::pair<u16, u32> segment{
        composer.environment.selector(is_shifted ? layout::ShiftedCode : layout::Code),
        is_shifted ? layout::kCodeShift : 0};
    const u16 edited = random.percent(75) ? segment.first & ~3 : layout::Code;
    const std::pair<u8, u8> edit = random.among(kEdits);
    const bool is_call = random.percent(70);
    repeat(composer, random.between(3, 6), [&] {
        const Label entry = out.new_label();
        const Label back = out.new_label();
        transfer_far(out, is_call, entry, segment);
        out.bind(back);
        if (is_call && random.percent(50)) transfer_far(out, true, entry, segment);
        out.alu_with_immediate(alu::Xor, out.reach(layout::kGdt + edited + edit.first), edit.second,
                               1);

        const unsigned caller = out.begin_subroutine();
        out.bind(entry);
        if (random.percent(40))
            write_access(out, Rm::at(out.native_size(), NoReg, layout::kDataOffset, Cs));
        composer.write_some(1);
        if (is_call) {
            write_return(out, true, 0, 0);
        } else {
            transfer_far(out, false, back, {composer.environment.state.segment[Cs].selector, 0});
        }
        out.resume(caller);
    });
}

void recursion(Composer& composer) {
    Writer& out = composer.out;
    const unsigned counter = out.scratch();
    if (composer.loop_depth != 0 || counter == Esp) return;
    const Label entry = out.new_label();
    const Label bottom = out.new_label();
    const Label back = out.new_label();
    out.mov(counter, composer.random.one_of({3, 20, 70}), out.native_size());
    out.emit(0xE8).append_fixup(Fixup::Kind::Relative, entry, out.native_size());
    out.bind(back);

    const unsigned caller = out.begin_subroutine();
    out.bind(entry);
    out.emit(0x48 + counter);  // dec
    out.jump_if(kZero, bottom);
    out.emit(0xE8).append_fixup(Fixup::Kind::Relative, entry, out.native_size());
    out.bind(bottom);
    if (composer.random.percent(30)) {
        out.jump(back);  // Like longjmp: none of the calls returns.
    } else {
        composer.write_plain();
        out.emit(0xC3);
    }
    out.resume(caller);
}

void far_jump(Composer& composer) {
    Writer& out = composer.out;
    const Label there = out.new_label();
    const Label back = out.new_label();
    transfer_far(out, false, there, choose_code_segment(out));
    out.bind(there);
    composer.write_plain();
    transfer_far(out, false, back, {composer.environment.state.segment[Cs].selector, 0});
    out.bind(back);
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
