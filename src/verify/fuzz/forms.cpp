#include "verify/fuzz/forms.h"

#include <span>

#include "cpu/fpu_forms.h"

namespace turbo86::verify {
namespace {

/// What an instruction's ModRM byte names, as destination and source. Where it has no register
/// operand, that field is part of the opcode.
enum OperandShape : u8 {
    Bare,
    RmReg,
    RegRm,
    RegMem,
    Both,
    RmOnly,
    RmRead,
    MemOnly,
    InOpcode,
    Moffs
};
enum Constant : u8 { NoImm, Imm8, ImmFull, ImmCount };
/// With ByteOrWord, the opcode's low bit chooses.
enum OperandWidth : u8 { Word, Byte, ByteOrWord };

struct FormTemplate {
    u16 opcode;
    OperandShape shape = Bare;
    OperandWidth width = Word;
    Constant constant = NoImm;
    u8 digits = 0x01;  ///< A bit for each value that the register field may have.
    u8 clobbers = 0;
    Model since = Model::I8088;
    u8 variants = 1;  ///< So many opcodes, `stride` apart.
    u8 stride = 1;
};

constexpr u8 kAx = register_bit(Eax);
constexpr u8 kDx = register_bit(Edx);
constexpr Model kAny = Model::I8088;
constexpr Model k186 = Model::I186;
constexpr Model k286 = Model::I286;
constexpr Model k386 = Model::I386;
constexpr Model k486 = Model::I486;

constexpr FormTemplate kArithmeticForms[] = {
    {0x00, RmReg, ByteOrWord, NoImm, 0, 0, kAny, 8, 8},
    {0x02, RegRm, ByteOrWord, NoImm, 0, 0, kAny, 8, 8},
    {0x00, RmReg, ByteOrWord, NoImm, 0, 0, kAny, 8, 8},
    {0x04, Bare, ByteOrWord, ImmFull, 0, kAx, kAny, 8, 8},
    {0x80, RmOnly, ByteOrWord, ImmFull, 0xFF},
    {0x82, RmOnly, ByteOrWord, Imm8, 0xFF},
    {0x83, RmOnly, Word, Imm8, 0xFF},
    {0x84, RegRm, ByteOrWord},
    {0xA8, Bare, ByteOrWord, ImmFull},
    {0xF6, RmRead, ByteOrWord, ImmFull, 0x03},
    {0xF6, RmOnly, ByteOrWord, NoImm, 0x0C},
    {0xFE, RmOnly, ByteOrWord, NoImm, 0x03},
    {0x40, InOpcode, Word, NoImm, 0, 0, kAny, 2, 8},
};

constexpr FormTemplate kMoveForms[] = {
    {0x88, RmReg, ByteOrWord},
    {0x8A, RegRm, ByteOrWord},
    {0x88, RmReg, ByteOrWord},
    {0x8A, RegRm, ByteOrWord},
    {0xC6, RmOnly, ByteOrWord, ImmFull},
    {0xB0, InOpcode, Byte, ImmFull},
    {0xB8, InOpcode, Word, ImmFull},
    {0xA0, Moffs, ByteOrWord, NoImm, 0, kAx, kAny, 2, 2},
    {0x86, Both, ByteOrWord},
    {0x90, InOpcode, Word, NoImm, 0, kAx},
    {0x8C, RmOnly, Word, NoImm, 0x3F},
    {0x8D, RegMem},
    {0x98, Bare, Word, NoImm, 0, kAx | kDx, kAny, 2},
    {0x0FB6, RegRm, Word, NoImm, 0, 0, k386, 2},
    {0x0FBE, RegRm, Word, NoImm, 0, 0, k386, 2},
    {0x0FC8, InOpcode, Word, NoImm, 0, 0, k486},
    {0x0FC0, Both, ByteOrWord, NoImm, 0, 0, k486},
    {0x0FB0, RmReg, ByteOrWord, NoImm, 0, kAx, k486},
    {0x0FC7, MemOnly, Word, NoImm, 0x02, kAx | kDx, Model::Cyrix6x86},
};

constexpr FormTemplate kShiftForms[] = {
    {0xD0, RmOnly, ByteOrWord, NoImm, 0xFF},
    {0xD2, RmOnly, ByteOrWord, NoImm, 0xFF},
    {0xC0, RmOnly, ByteOrWord, ImmCount, 0xFF, 0, k186},
    {0xC0, RmOnly, ByteOrWord, ImmCount, 0xFF, 0, k186},
    {0x0FA4, RmReg, Word, ImmCount, 0, 0, k386, 2, 8},
    {0x0FA5, RmReg, Word, NoImm, 0, 0, k386, 2, 8},
};

constexpr FormTemplate kMultiplicationForms[] = {
    {0xF6, RmRead, ByteOrWord, NoImm, 0x30, kAx | kDx},
    {0xF6, RmRead, ByteOrWord, NoImm, 0xF0, kAx | kDx},
    {0x69, RegRm, Word, ImmFull, 0, 0, k186},
    {0x6B, RegRm, Word, Imm8, 0, 0, k186},
    {0x0FAF, RegRm, Word, NoImm, 0, 0, k386},
};

constexpr FormTemplate kBitForms[] = {
    {0x0FA3, RmReg, Word, NoImm, 0, 0, k386, 4, 8},
    {0x0FBA, RmOnly, Word, ImmCount, 0xF0, 0, k386},
    {0x0FBC, RegRm, Word, NoImm, 0, 0, k386, 2},
    {0x0F90, RmOnly, Byte, NoImm, 0x01, 0, k386, 16},
};

constexpr FormTemplate kDecimalForms[] = {
    {0x27, Bare, Byte, NoImm, 0, kAx, kAny, 4, 8},
    {0xD4, Bare, Byte, Imm8, 0, kAx, kAny, 2},
};

constexpr FormTemplate kFlagForms[] = {
    {0x9E, Bare, Byte, NoImm, 0, kAx, kAny, 2},
    {0xF5, Bare, Byte},
    {0xF8, Bare, Byte, NoImm, 0, 0, kAny, 2},
    {0xFC, Bare, Byte, NoImm, 0, 0, kAny, 2},
    {0xD6, Bare, Byte, NoImm, 0, kAx},
    {0x10, RmReg, ByteOrWord, NoImm, 0, 0, kAny, 2, 8},
    {0x0F90, RmOnly, Byte, NoImm, 0x01, 0, k386, 16},
};

// RDTSC and RDMSR are left to the random bytes: they show the count, which not every JIT keeps.
constexpr FormTemplate kSystemForms[] = {
    {0xE4, Bare, ByteOrWord, Imm8, 0, kAx, kAny, 2, 2},
    {0xEC, Bare, ByteOrWord, NoImm, 0, kAx, kAny, 2, 2},
    {0xE4, Bare, ByteOrWord, Imm8, 0, kAx, kAny, 2, 2},
    {0xFA, Bare, Byte, NoImm, 0, 0, kAny, 2},
    {0xCC, Bare, Byte, NoImm, 0, 0, kAny, 2, 2},
    {0x62, RegMem, Word, NoImm, 0, 0, k186},
    {0x63, RmReg, Word, NoImm, 0, 0, k286},
    {0x0F00, RmOnly, Word, NoImm, 0x33, 0, k286},
    {0x0F01, RmOnly, Word, NoImm, 0x93, 0, k286},
    {0x0F02, RegRm, Word, NoImm, 0, 0, k286, 2},
    {0x0F06, Bare, Byte, NoImm, 0, 0, k286},
    {0x0F08, Bare, Byte, NoImm, 0, 0, k486, 2},
    {0x0FA2, Bare, Byte, NoImm, 0, 0x0F, k486},
};

/// The forms that access memory at exactly the address that they are given.
constexpr FormTemplate kAccessForms[] = {
    {0x88, RmReg, ByteOrWord},
    {0x8A, RegRm, ByteOrWord},
    {0x88, RmReg, ByteOrWord},
    {0x8A, RegRm, ByteOrWord},
    {0x00, RmReg, ByteOrWord, NoImm, 0, 0, kAny, 8, 8},
    {0x02, RegRm, ByteOrWord, NoImm, 0, 0, kAny, 8, 8},
    {0x80, RmOnly, ByteOrWord, ImmFull, 0xFF},
    {0xC6, RmOnly, ByteOrWord, ImmFull},
    {0xFE, RmOnly, ByteOrWord, NoImm, 0x03},
};

std::span<const FormTemplate> forms_of(Family family) {
    switch (family) {
        case Family::Moves: return kMoveForms;
        case Family::Shifts: return kShiftForms;
        case Family::Multiplication: return kMultiplicationForms;
        case Family::Bits: return kBitForms;
        case Family::Decimal: return kDecimalForms;
        case Family::Flags: return kFlagForms;
        case Family::System: return kSystemForms;
        default: return kArithmeticForms;
    }
}

bool has_modrm(const FormTemplate& form) { return form.shape != Bare && form.shape < InOpcode; }

unsigned choose_digit(Random& random, u8 digits) {
    for (;;) {
        const unsigned digit = random.below(8);
        if ((digits >> digit & 1) != 0) return digit;
    }
}

void append_constant(Random& random, Item& item, Constant constant, unsigned size) {
    if (constant == Imm8) item.append_immediate(random.operand(), 1);
    if (constant == ImmFull) item.append_immediate(random.operand(), size);
    if (constant == ImmCount) {
        item.append_immediate(random.one_of<u32>({random.below(3), random.below(8 * size + 2),
                                                  random.below(36), random.operand()}),
                              1);
    }
}

Item& write_operands(Writer& out, const FormTemplate& form, u16 opcode, unsigned size,
                     const Rm* given) {
    const auto rm = [&](const Rm& chosen) { return given != nullptr ? *given : chosen; };
    const unsigned written = out.scratch(size);
    const unsigned read = out.any_register();
    const unsigned digit = form.digits == 0 ? 0 : choose_digit(out.random, form.digits);
    switch (form.shape) {
        case Bare: return out.emit(opcode, size);
        case InOpcode: return out.emit(opcode + written, size);
        case RmReg: return out.emit(opcode, size, read, rm(out.destination(size)));
        case RegRm: return out.emit(opcode, size, written, rm(out.source()));
        case RegMem: return out.emit(opcode, size, written, rm(out.memory()));
        case Both: return out.emit(opcode, size, written, rm(out.destination(size)));
        case RmOnly: return out.emit(opcode, size, digit, rm(out.destination(size)));
        case RmRead: return out.emit(opcode, size, digit, rm(out.source()));
        case MemOnly: return out.emit(opcode, size, digit, rm(out.memory()));
        case Moffs: break;
    }
    const Rm place = out.memory();
    Item& item = out.emit_implied(opcode, size, place);
    item.displacement = {item.length, place.address_size};
    item.append(out.dares() ? out.random.operand() : data_pointer(out.random, out.environment),
                place.address_size);
    return item;
}

/// Adds prefixes that are needless, forbidden or too many.
void add_odd_prefixes(Writer& out, Item& item) {
    constexpr std::array<u8, 7> kHarmless{0xF0, 0xF0, 0xF2, 0xF3, 0x3E, 0x26, 0x36};
    constexpr u8 kAddressSizePrefix = 0x67;
    for (int count = out.random.one_of({1, 1, 1, 1, 2, 3, 12}); count != 0; --count) {
        item.prepend(out.random.among(kHarmless));
    }
    if (out.environment.is_386() && out.dares()) item.prepend(kAddressSizePrefix);
}

/// Writes one form. Returns false if it does not suit the model, or the registers that are in use.
bool try_form(Writer& out, const FormTemplate& form, const Rm* given) {
    if (out.counts_with(form.clobbers) || (given != nullptr && !has_modrm(form))) return false;
    if (form.since > out.environment.model && !(out.dares() && out.random.percent(10)))
        return false;
    const unsigned size = form.width == Byte   ? 1
                          : form.width == Word ? out.word_size()
                                               : out.any_size();
    const u16 opcode = form.opcode + form.stride * out.random.below(form.variants) +
                       (form.width == ByteOrWord && size != 1 ? 1 : 0);
    Item& item = write_operands(out, form, opcode, size, given);
    append_constant(out.random, item, form.constant, size);
    if (out.random.percent(1 + out.environment.daring / 4)) add_odd_prefixes(out, item);
    out.repair(form.clobbers);
    return true;
}

void write_one_of(Writer& out, std::span<const FormTemplate> forms, const Rm* given) {
    constexpr int kAttempts = 6;
    for (int attempt = 0; attempt < kAttempts; ++attempt) {
        if (try_form(out, out.random.among(forms), given)) return;
    }
    try_form(out, out.random.among(kAccessForms), given);
}

}  // namespace

void write_x87(Writer& out, const Rm* given) {
    constexpr u8 kWait = 0x9B;
    constexpr u8 kFirstEscape = 0xD8;
    if (given == nullptr && out.random.percent(6)) {
        out.emit(kWait);
        return;
    }
    for (;;) {
        // Loads and stores are in the odd escapes.
        const u8 opcode = kFirstEscape + (out.random.below(8) | out.random.below(2));
        const bool has_memory = given != nullptr || out.random.percent(45);
        const u8 modrm = has_memory ? out.random.below(8) << 3 : 0xC0 + out.random.below(64);
        const FpuForm form = fpu_form(out.environment.model, opcode, modrm, 2);
        if (!form.is_valid() && !(out.dares() && out.random.percent(10))) continue;
        // Random bytes as a control word would unmask exceptions in most programs.
        const bool loads_control = form.op >= FpuOp::LoadControl && form.op <= FpuOp::Restore;
        if (loads_control && !out.dares(2)) continue;
        if (form.op == FpuOp::StatusToAx && out.counts_with(kAx)) continue;
        const Rm rm = given != nullptr ? *given : has_memory ? out.memory() : Rm::of(modrm & 7);
        out.emit(opcode, out.word_size(), modrm >> 3 & 7, rm);
        return;
    }
}

void write_instruction(Writer& out, Family family) {
    if (family != Family::X87) return write_one_of(out, forms_of(family), nullptr);
    // A rare form that programs use all the time.
    if (out.random.percent(4) && !out.counts_with(kAx)) {
        out.emit(0xDF, 0, 4, Rm::of(0));  // fnstsw ax
        return out.repair(kAx);
    }
    write_x87(out, nullptr);
}

void write_access(Writer& out, const Rm& rm, Family family) {
    write_one_of(out, forms_of(family), &rm);
}

void write_access(Writer& out, const Rm& rm) {
    const unsigned way = out.random.below(10);
    if (way == 0) {
        out.emit(0xFF, out.word_size(), 6, rm);  // push
        out.emit(0x8F, out.word_size(), 0, rm);  // pop
    } else if (way == 1 && out.environment.has_fpu) {
        write_x87(out, &rm);
    } else if (way == 5 && out.environment.is_386()) {
        // BT, BTS, BTR or BTC, with a bit number that stays near.
        const unsigned size = out.word_size();
        const unsigned number = out.scratch(size);
        out.mov(number, out.random.between(-20, 40), size);
        out.emit(0x0FA3 + 8 * out.random.below(4), size, number, rm);
    } else if (way < 5) {
        write_access(out, rm,
                     static_cast<Family>(out.random.below(static_cast<unsigned>(Family::Decimal))));
    } else {
        write_one_of(out, kAccessForms, &rm);
    }
}

}  // namespace turbo86::verify
