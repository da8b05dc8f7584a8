#include "cpu/opcode_map.h"

#include <array>
#include <utility>

namespace turbo86::opcode_map {
namespace {

using enum Op;
using A = Arg;
using enum Group;
using enum Model;

constexpr std::array kAluOps{Add, Or, Adc, Sbb, And, Sub, Xor, Cmp};
constexpr std::array kShiftOps{Rol, Ror, Rcl, Rcr, Shl, Shr, Shl, Sar};

/// One map of 256 opcodes. Rows that are added later are those of `since` and newer models.
struct OpcodePage {
    std::array<Form, 256> forms{};
    Model since = I8088;

    constexpr Form& set(unsigned opcode, Op op, A dst = A::None, A src = A::None,
                        A third = A::None) {
        const A sized = dst == A::None ? src : dst;
        const bool is_byte =
            sized == A::Eb || sized == A::Gb || sized == A::Zb || sized == A::Al || sized == A::Ob;
        const bool has_modrm = needs_modrm(dst) || needs_modrm(src);
        return forms[opcode] = {op, dst, src, third, since, Group::None, is_byte, has_modrm};
    }
    constexpr void set_run(unsigned first, unsigned count, Op op, A dst, A src = A::None) {
        for (unsigned i = 0; i < count; ++i) set(first + i, op, dst, src);
    }
    constexpr void set_group(unsigned opcode, Group group, A dst, A src = A::None) {
        set(opcode, Invalid, dst, src).group = group;
    }
    constexpr void set_only0(unsigned opcode, Op op, A dst, A src = A::None) {
        set(opcode, op, dst, src).group = Only0;
    }
    constexpr void set_string(unsigned opcode, Op op) {
        set(opcode, op).is_byte = true;
        set(opcode + 1, op);
    }
};

constexpr void add_arithmetic(OpcodePage& page) {
    for (unsigned i = 0; i < kAluOps.size(); ++i) {
        page.set(8 * i + 0, kAluOps[i], A::Eb, A::Gb);
        page.set(8 * i + 1, kAluOps[i], A::Ev, A::Gv);
        page.set(8 * i + 2, kAluOps[i], A::Gb, A::Eb);
        page.set(8 * i + 3, kAluOps[i], A::Gv, A::Ev);
        page.set(8 * i + 4, kAluOps[i], A::Al, A::Ib);
        page.set(8 * i + 5, kAluOps[i], A::Av, A::Iv);
    }
    page.set(0x27, Daa);
    page.set(0x2F, Das);
    page.set(0x37, Aaa);
    page.set(0x3F, Aas);
    page.set_run(0x40, 8, Inc, A::Zv);
    page.set_run(0x48, 8, Dec, A::Zv);
    page.set_group(0x80, Alu, A::Eb, A::Ib);
    page.set_group(0x81, Alu, A::Ev, A::Iv);
    page.set_group(0x82, Alu, A::Eb, A::Ib);
    page.set_group(0x83, Alu, A::Ev, A::Is);
    page.set(0x84, Test, A::Eb, A::Gb);
    page.set(0x85, Test, A::Ev, A::Gv);
    page.set(0x98, Cbw);
    page.set(0x99, Cwd);
    page.set(0xA8, Test, A::Al, A::Ib);
    page.set(0xA9, Test, A::Av, A::Iv);
    page.set_group(0xD0, Shift, A::Eb, A::One);
    page.set_group(0xD1, Shift, A::Ev, A::One);
    page.set_group(0xD2, Shift, A::Eb, A::Cl);
    page.set_group(0xD3, Shift, A::Ev, A::Cl);
    page.set(0xD4, Aam, A::None, A::Ib);
    page.set(0xD5, Aad, A::None, A::Ib);
    page.set(0xD6, Salc);
    page.set_run(0xD8, 8, Fpu, A::Esc);
    page.set_group(0xF6, Unary, A::Eb);
    page.set_group(0xF7, Unary, A::Ev);
    page.set_group(0xFE, IncDec, A::Eb);
}

constexpr void add_transfers(OpcodePage& page) {
    for (const unsigned opcode : {0x06, 0x0E, 0x16, 0x1E}) {
        page.set(opcode, PushSegment, A::None, A::Sz);
        page.set(opcode + 1, PopSegment, A::Sz);
    }
    page.set_run(0x50, 8, Push, A::None, A::Zv);
    page.set_run(0x58, 8, Pop, A::Zv);
    page.set(0x86, Xchg, A::Eb, A::Gb);
    page.set(0x87, Xchg, A::Ev, A::Gv);
    page.set(0x88, Mov, A::Eb, A::Gb);
    page.set(0x89, Mov, A::Ev, A::Gv);
    page.set(0x8A, Mov, A::Gb, A::Eb);
    page.set(0x8B, Mov, A::Gv, A::Ev);
    page.set(0x8C, MovFromSegment, A::Ewv, A::Sw);
    page.set(0x8D, Lea, A::Gv, A::M);
    page.set(0x8E, MovToSegment, A::Sw, A::Ew);
    page.set_only0(0x8F, Pop, A::Ev);
    page.set(0x90, Nop);
    page.set_run(0x91, 7, Xchg, A::Zv, A::Av);
    page.set(0x9C, Pushf);
    page.set(0x9D, Popf);
    page.set(0x9E, Sahf);
    page.set(0x9F, Lahf);
    page.set(0xA0, Mov, A::Al, A::Ob);
    page.set(0xA1, Mov, A::Av, A::Ov);
    page.set(0xA2, Mov, A::Ob, A::Al);
    page.set(0xA3, Mov, A::Ov, A::Av);
    page.set_string(0xA4, Movs);
    page.set_string(0xA6, Cmps);
    page.set_string(0xAA, Stos);
    page.set_string(0xAC, Lods);
    page.set_string(0xAE, Scas);
    page.set_run(0xB0, 8, Mov, A::Zb, A::Ib);
    page.set_run(0xB8, 8, Mov, A::Zv, A::Iv);
    page.set(0xC4, LoadFarPointer, A::Gv, A::Mp, A::Es);
    page.set(0xC5, LoadFarPointer, A::Gv, A::Mp, A::Ds);
    page.set_only0(0xC6, Mov, A::Eb, A::Ib);
    page.set_only0(0xC7, Mov, A::Ev, A::Iv);
    page.set(0xD7, Xlat).is_byte = true;
    for (const auto& [opcode, port] : {std::pair{0xE4, A::Ib}, std::pair{0xEC, A::Dx}}) {
        page.set(opcode + 0, In, A::Al, port);
        page.set(opcode + 1, In, A::Av, port);
        page.set(opcode + 2, Out, A::Al, port);
        page.set(opcode + 3, Out, A::Av, port);
    }
}

constexpr void add_control(OpcodePage& page) {
    page.set_run(0x70, 16, Jcc, A::None, A::Jb);
    page.set(0x9A, CallFar, A::None, A::Ap);
    page.set(0x9B, Wait);
    page.set(0xC2, Ret, A::None, A::Iw);
    page.set(0xC3, Ret);
    page.set(0xCA, RetFar, A::None, A::Iw);
    page.set(0xCB, RetFar);
    page.set(0xCC, Int3);
    page.set(0xCD, Int, A::None, A::Ib);
    page.set(0xCE, Into);
    page.set(0xCF, Iret);
    page.set(0xE0, Loopne, A::None, A::Jb);
    page.set(0xE1, Loope, A::None, A::Jb);
    page.set(0xE2, Loop, A::None, A::Jb);
    page.set(0xE3, Jcxz, A::None, A::Jb);
    page.set(0xE8, Call, A::None, A::Jv);
    page.set(0xE9, Jmp, A::None, A::Jv);
    page.set(0xEA, JmpFar, A::None, A::Ap);
    page.set(0xEB, Jmp, A::None, A::Jb);
    page.set(0xF4, Hlt);
    page.set(0xF5, Cmc);
    page.set(0xF8, Clc);
    page.set(0xF9, Stc);
    page.set(0xFA, Cli);
    page.set(0xFB, Sti);
    page.set(0xFC, Cld);
    page.set(0xFD, Std);
    page.set_group(0xFF, Indirect, A::Ev);
}

constexpr OpcodePage one_byte_page() {
    OpcodePage page;
    add_arithmetic(page);
    add_transfers(page);
    add_control(page);
    page.since = I186;
    page.set(0x60, Pusha);
    page.set(0x61, Popa);
    page.set(0x62, Bound, A::Gv, A::Ma);
    page.set(0x68, Push, A::None, A::Iv);
    page.set(0x69, ImulTruncated, A::Gv, A::Ev, A::Iv);
    page.set(0x6A, Push, A::None, A::Is);
    page.set(0x6B, ImulTruncated, A::Gv, A::Ev, A::Is);
    page.set_string(0x6C, Ins);
    page.set_string(0x6E, Outs);
    page.set_group(0xC0, Shift, A::Eb, A::Ib);
    page.set_group(0xC1, Shift, A::Ev, A::Ib);
    page.set(0xC8, Enter, A::None, A::IwIb);
    page.set(0xC9, Leave);
    page.since = I286;
    page.set(0x63, Arpl, A::Ew, A::Gw);
    page.since = I386;
    page.set(0xF1, Icebp);
    return page;
}

constexpr void add_386(OpcodePage& page) {
    page.since = I386;
    page.set(0x07, Loadall386);
    // UMOV, which outside an in-circuit emulator is a plain move.
    page.set(0x10, Mov, A::Eb, A::Gb);
    page.set(0x11, Mov, A::Ev, A::Gv);
    page.set(0x12, Mov, A::Gb, A::Eb);
    page.set(0x13, Mov, A::Gv, A::Ev);
    page.set(0x20, MovFromSpecial, A::Rd, A::Cd);
    page.set(0x21, MovFromSpecial, A::Rd, A::Dd);
    page.set(0x22, MovToSpecial, A::Cd, A::Rd);
    page.set(0x23, MovToSpecial, A::Dd, A::Rd);
    page.set(0x24, MovFromSpecial, A::Rd, A::Td);
    page.set(0x26, MovToSpecial, A::Td, A::Rd);
    page.set_run(0x80, 16, Jcc, A::None, A::Jv);
    page.set_run(0x90, 16, Setcc, A::Eb);
    for (const unsigned opcode : {0xA0, 0xA8}) {
        page.set(opcode, PushSegment, A::None, A::Sz);
        page.set(opcode + 1, PopSegment, A::Sz);
    }
    page.set(0xA3, Bt, A::Ev, A::Gv);
    page.set(0xA4, Shld, A::Ev, A::Gv, A::Ib);
    page.set(0xA5, Shld, A::Ev, A::Gv, A::Cl);
    page.set(0xAB, Bts, A::Ev, A::Gv);
    page.set(0xAC, Shrd, A::Ev, A::Gv, A::Ib);
    page.set(0xAD, Shrd, A::Ev, A::Gv, A::Cl);
    page.set(0xAF, ImulTruncated, A::Gv, A::Ev, A::Dst);
    page.set(0xB2, LoadFarPointer, A::Gv, A::Mp, A::Ss);
    page.set(0xB3, Btr, A::Ev, A::Gv);
    page.set(0xB4, LoadFarPointer, A::Gv, A::Mp, A::Fs);
    page.set(0xB5, LoadFarPointer, A::Gv, A::Mp, A::Gs);
    page.set(0xB6, Movzx, A::Gv, A::Eb);
    page.set(0xB7, Movzx, A::Gv, A::Ew);
    page.set_group(0xBA, Bit, A::Ev, A::Ib);
    page.set(0xBB, Btc, A::Ev, A::Gv);
    page.set(0xBC, Bsf, A::Gv, A::Ev);
    page.set(0xBD, Bsr, A::Gv, A::Ev);
    page.set(0xBE, Movsx, A::Gv, A::Eb);
    page.set(0xBF, Movsx, A::Gv, A::Ew);
}

constexpr OpcodePage two_byte_page() {
    OpcodePage page;
    page.since = I286;
    page.set_group(0x00, Local, A::Ewv);
    page.set_group(0x01, Global, A::Ms);
    page.set(0x02, Lar, A::Gv, A::Ew);
    page.set(0x03, Lsl, A::Gv, A::Ew);
    page.set(0x05, Loadall286);
    page.set(0x06, Clts);
    add_386(page);
    page.since = I486;
    page.set(0x08, Invd);
    page.set(0x09, Wbinvd);
    page.set(0xB0, Cmpxchg, A::Eb, A::Gb);
    page.set(0xB1, Cmpxchg, A::Ev, A::Gv);
    page.set(0xC0, Xadd, A::Eb, A::Gb);
    page.set(0xC1, Xadd, A::Ev, A::Gv);
    page.set_run(0xC8, 8, Bswap, A::Zv);
    page.since = Cyrix6x86;
    page.set(0x78, Svdc, A::Mt, A::Sw);
    page.set(0x79, Rsdc, A::Sw, A::Mt);
    page.set_only0(0x7A, Svldt, A::Mt);
    page.set_only0(0x7B, Rsldt, A::None, A::Mt);
    page.set_only0(0x7C, Svts, A::Mt);
    page.set_only0(0x7D, Rsts, A::None, A::Mt);
    page.set(0x7E, Smint);
    page.set(0xA2, Cpuid);
    page.set(0xAA, Rsm);
    page.since = Pentium;
    page.set(0x30, Wrmsr);
    page.set(0x31, Rdtsc);
    page.set(0x32, Rdmsr);
    page.set_group(0xC7, Wide, A::Mq);
    return page;
}

constexpr OpcodePage kOneBytePage = one_byte_page();
constexpr OpcodePage kTwoBytePage = two_byte_page();

/// The last model to have a two-byte opcode.
constexpr Model last_with(u8 opcode) {
    if (opcode == 0x05) return I286;
    if (opcode == 0x07) return I386;
    if (opcode >= 0x10 && opcode <= 0x13) return I486;
    if (opcode == 0x24 || opcode == 0x26 || (opcode >= 0x78 && opcode <= 0x7E)) return Cyrix6x86;
    return Pentium;
}

/// Returns the opcode that an unused one acts as on the 8086, which does not decode all their bits.
constexpr u8 alias_on_8086(u8 opcode) { return opcode < 0x70 ? opcode | 0x10 : opcode | 0x02; }

constexpr Form as(Form form, Op op) {
    form.op = op;
    return form;
}

constexpr Form as(Form form, Op op, A dst, A src) {
    form.dst = dst;
    form.src = src;
    return as(form, op);
}

Form unary_member(const Form& form, unsigned reg) {
    constexpr std::array kOps{Test, Test, Not, Neg, Mul, Imul, Div, Idiv};
    if (kOps[reg] == Test) return as(form, Test, form.dst, form.is_byte ? A::Ib : A::Iv);
    return kOps[reg] >= Mul ? as(form, kOps[reg], A::None, form.dst) : as(form, kOps[reg]);
}

Form indirect_member(Model model, Form form, unsigned reg) {
    if (reg < 2) return as(form, reg == 0 ? Inc : Dec);
    if (model > I8086 && (form.group == IncDec || reg == 7)) return as(form, Invalid);
    form.is_byte = false;
    switch (reg) {
        case 2: return as(form, CallIndirect, A::None, A::Ev);
        case 3: return as(form, CallFarIndirect, A::None, A::Mp);
        case 4: return as(form, JmpIndirect, A::None, A::Ev);
        case 5: return as(form, JmpFarIndirect, A::None, A::Mp);
        default: return as(form, Push, A::None, A::Ev);
    }
}

Form local_member(const Form& form, unsigned reg) {
    constexpr std::array kOps{Sldt, Str, Lldt, Ltr, Verr, Verw, Invalid, Invalid};
    return reg < 2 ? as(form, kOps[reg]) : as(form, kOps[reg], A::None, A::Ew);
}

Form global_member(Model model, const Form& form, unsigned reg) {
    switch (reg) {
        case 0: return as(form, Sgdt);
        case 1: return as(form, Sidt);
        case 2: return as(form, Lgdt, A::None, A::Ms);
        case 3: return as(form, Lidt, A::None, A::Ms);
        case 4: return as(form, Smsw, A::Ewv, A::None);
        case 6: return as(form, Lmsw, A::None, A::Ew);
        case 7: return as(form, model >= I486 ? Invlpg : Invalid, A::None, A::M);
        default: return as(form, Invalid);
    }
}

}  // namespace

Form form_of(Model model, u16 opcode) {
    const u8 low = opcode;
    if (opcode != low) {
        const Form& form = kTwoBytePage.forms[low];
        return model >= form.since && model <= last_with(low) ? form : Form{};
    }
    if (low == 0x0F && model > I8086) return {};
    const Form& form = kOneBytePage.forms[low];
    if (model <= I8086 && (form.since > model || (low >= 0x64 && low <= 0x67))) {
        return kOneBytePage.forms[alias_on_8086(low)];
    }
    return model >= form.since ? form : Form{};
}

Form member_of(Model model, Form form, unsigned reg) {
    constexpr std::array kBitOps{Invalid, Invalid, Invalid, Invalid, Bt, Bts, Btr, Btc};
    switch (form.group) {
        case Alu: return as(form, kAluOps[reg]);
        case Shift: return as(form, reg == 6 && model <= I8086 ? Setmo : kShiftOps[reg]);
        case Unary: return unary_member(form, reg);
        case IncDec:
        case Indirect: return indirect_member(model, form, reg);
        case Only0: return reg == 0 || model <= I8086 ? form : as(form, Invalid);
        case Local: return local_member(form, reg);
        case Global: return global_member(model, form, reg);
        case Bit: return as(form, kBitOps[reg]);
        case Wide: return as(form, reg == 1 ? Cmpxchg8b : Invalid);
        case None: break;
    }
    return form;
}

}  // namespace turbo86::opcode_map
