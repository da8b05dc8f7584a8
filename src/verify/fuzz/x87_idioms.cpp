// The x87 in loops, and under a control word that keeps changing.
#include "verify/fuzz/program_builder.h"
#include "verify/fuzz/transfers.h"

namespace turbo86::verify::idiom {
namespace {

/// Writes an instruction that sets all the x87's pointers, and leaves its stack as deep as it was.
void use_x87_operand(Writer& out, const Rm& operand) {
    out.emit(out.random.one_of({0xD8, 0xDC, 0xDA}), 0, out.random.one_of({0, 1, 2}), operand);
}

/// Changes something from which the x87's data pointer of the last turn was formed.
void disturb_data_pointer(Writer& out, const Rm& element, Reg counter) {
    if (element.base == Esp) {
        out.emit(0x50 + out.any_register());  // push
        out.emit(0x39, 0, Esp, Rm::of(Esp));  // cmp, which needs the new stack pointer
    } else if (element.segment == Es && out.random.percent(70)) {
        out.emit(0x8E, 0, Es, Rm::of(counter));
        out.changed_segments |= register_bit(Es);
    } else if (element.index == Eax) {
        out.emit(0x40 + Eax, 4);  // inc
    } else if (element.base != NoReg && element.base != Esp &&
               !out.counts_with(register_bit(element.base))) {
        out.emit(0x8D, element.address_size, element.base,
                 Rm::at(element.address_size, element.base, 4));  // lea
    }
}

/// A place on the stack, in an array that EAX indexes, in ES, or anywhere.
Rm choose_x87_element(Writer& out) {
    const unsigned way = out.random.below(4);
    if (way == 0 && out.environment.is_386()) return Rm::at(4, Esp, 0);
    Rm element = out.memory();
    if (way == 1 && out.environment.is_386()) {
        element = Rm::at(4, NoReg, data_pointer(out.random, out.environment));
        element.index = Eax;
        element.scale = out.random.below(4);
    }
    if (way == 2) element.segment = Es;
    return element;
}

void load_control_word(Writer& out, u16 control) {
    const Rm place = out.memory();
    out.store(place, control, 2);
    out.emit(0xD9, 0, 5, place);
}

/// Scales ST(0) to near the top of the range, and computes with it.
void provoke_overflow(Writer& out) {
    Random& random = out.random;
    const Rm exponent = out.memory();
    out.store(exponent, random.one_of({9000, 16380, 16383, 20000}), 2);
    out.emit(0xDF, 0, 0, exponent);                       // fild
    out.emit(0xD9).append(random.one_of({0xE8, 0xEB}));   // fld1, fldpi
    if (random.percent(40)) out.emit(0xD9).append(0xE0);  // fchs
    out.emit(0xD9).append(0xFD);                          // fscale
    out.emit(0xDD).append(0xD1);                          // fst st1
    const u8 escape = random.one_of({0xD8, 0xDC, 0xDE});
    out.emit(escape).append(random.one_of({0xC0, 0xC1, 0xC8, 0xC9}));  // fadd, fmul
}

}  // namespace

// A loop whose divisor reaches zero in a later turn, before that turn's first x87 instruction. The
// handler then sees the pointers of the turn before, which a translator may not have stored.
void x87_loop_with_fault(ProgramBuilder& builder) {
    constexpr unsigned kSign = static_cast<unsigned>(Condition::S);
    Writer& out = builder.out;
    Random& random = builder.random;
    const Reg counter = random.one_of({Ecx, Edx});
    const u8 used = register_bit(Eax) | register_bit(counter);
    if (!builder.environment.has_fpu || out.counts_with(used)) return;
    out.counters |= used;
    const Rm element = choose_x87_element(out);

    const Label top = out.new_label();
    out.mov(Eax, 0, element.address_size);
    out.mov(counter, random.between(1, 3), 1);
    if (random.percent(50)) use_x87_operand(out, out.memory());
    out.bind(top);
    if (random.percent(70)) disturb_data_pointer(out, element, counter);
    out.emit(0xF6, 1, 6, Rm::of(counter));  // div
    use_x87_operand(out, element);
    if (random.percent(30)) disturb_data_pointer(out, element, counter);
    out.emit(0xFE, 1, 1, Rm::of(counter));  // dec
    if (random.percent(65)) {
        out.jump_if(kSign + 1, top);
    } else {
        // The loop is entered again from outside its translation, after other x87 work.
        const Label done = out.new_label();
        out.jump_if(static_cast<unsigned>(Condition::O), top);
        out.jump_if(kSign, done);
        use_x87_operand(out, out.memory());
        out.emit(0xFF, 0, kJumpNear, pointer_to(out, top));
        out.bind(done);
    }
    out.counters &= ~used;
    out.repair(used);
}

// A library that masks more exceptions for a moment, and meets some of them.
void x87_mask_window(ProgramBuilder& builder) {
    constexpr u16 kModes = 0x1F80;
    Writer& out = builder.out;
    Random& random = builder.random;
    if (!builder.environment.has_fpu) return;
    const u16 usual = random.one_of({0x32, 0x32, 0x37, 0x30, 0x12}) | (random.bits() & kModes);
    if (random.percent(50)) out.emit(0xDB).append(random.one_of({0xE2, 0xE3}));  // fnclex, fninit
    load_control_word(out, usual);
    load_control_word(
        out, (usual | random.one_of({0x3F, 0x3F, 0x08, 0x01, 0x05})) ^ (random.bits() & kModes));
    if (random.percent(40)) provoke_overflow(out);
    for (unsigned count = random.between(1, 3); count != 0; --count) write_x87(out, nullptr);
    if (random.percent(30)) out.emit(0xD9, 0, 7, out.memory());  // fnstcw
    if (random.percent(30)) builder.write_some(2);
    if (random.percent(50)) load_control_word(out, usual);
}

}  // namespace turbo86::verify::idiom
