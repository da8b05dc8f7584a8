#pragma once

#include <array>

#include "cpu/opcode_map.h"

// What each Arg makes of an instruction's fields. It is a table, as the host would mispredict a
// switch at nearly every operand.

namespace turbo86::opcode_map {

/// The part of the encoding that holds a register's number.
enum class RegisterField : u8 { Fixed, Rm, Reg, SegmentReg, OpcodeLow, OpcodeMiddle };

/// A width of `bytes` plus `sizes` times the operand size.
struct Width {
    u8 bytes = 0;
    u8 sizes = 0;

    constexpr u8 at(u8 size) const { return bytes + sizes * size; }
};

struct OperandLayout {
    OperandKind kind = OperandKind::None;
    Width size{};
    RegisterField field = RegisterField::Fixed;
    u8 number = 0;      ///< This is added to the field's value.
    Width immediate{};  ///< The width of the immediate in the encoding.
    bool extends_sign = false;
    u8 second_immediate = 0;
};

constexpr OperandLayout layout_of(Arg arg, bool names_register) {
    using enum OperandKind;
    constexpr Width kByte{1, 0};
    constexpr Width kWord{2, 0};
    constexpr Width kDoubleword{4, 0};
    constexpr Width kSize{0, 1};
    const auto either = [&](Width size) {
        return names_register ? OperandLayout{Register, size, RegisterField::Rm}
                              : OperandLayout{Memory, size};
    };
    const auto segment = [&](Seg index) {
        return OperandLayout{Segment, kWord, RegisterField::Fixed, index};
    };
    const auto trailing = [](OperandKind kind, Width size, Width encoded, bool sign,
                             u8 second = 0) {
        return OperandLayout{kind, size, RegisterField::Fixed, 0, encoded, sign, second};
    };
    switch (arg) {
        case Arg::None:
        case Arg::Dst: break;
        case Arg::Eb: return either(kByte);
        case Arg::Ew: return either(kWord);
        case Arg::Ev: return either(kSize);
        case Arg::Ewv: return either(names_register ? kSize : kWord);
        case Arg::M: return {Memory};
        case Arg::Mp: return {Memory, {2, 1}};
        case Arg::Ma: return {Memory, {0, 2}};
        case Arg::Ms: return {Memory, {6, 0}};
        case Arg::Mq: return {Memory, {8, 0}};
        case Arg::Mt: return {Memory, {10, 0}};
        case Arg::Esc: return {names_register ? None : Memory};
        case Arg::Rd: return {Register, kDoubleword, RegisterField::Rm};
        case Arg::Gw: return {Register, kWord, RegisterField::Reg};
        case Arg::Gb:
        case Arg::Gv: return {Register, kSize, RegisterField::Reg};
        case Arg::Sw: return {Segment, kWord, RegisterField::SegmentReg};
        case Arg::Cd: return {Control, kDoubleword, RegisterField::Reg};
        case Arg::Dd: return {Debug, kDoubleword, RegisterField::Reg};
        case Arg::Td: return {Test, kDoubleword, RegisterField::Reg};
        case Arg::Zb:
        case Arg::Zv: return {Register, kSize, RegisterField::OpcodeLow};
        case Arg::Sz: return {Segment, kWord, RegisterField::OpcodeMiddle};
        case Arg::Al:
        case Arg::Av: return {Register, kSize, RegisterField::Fixed, Eax};
        case Arg::Cl: return {Register, kByte, RegisterField::Fixed, Ecx};
        case Arg::Dx: return {Register, kWord, RegisterField::Fixed, Edx};
        case Arg::One: return {Immediate, kByte};
        case Arg::Es: return segment(Es);
        case Arg::Ss: return segment(Ss);
        case Arg::Ds: return segment(Ds);
        case Arg::Fs: return segment(Fs);
        case Arg::Gs: return segment(Gs);
        case Arg::Ob:
        case Arg::Ov: return {Memory, kSize};
        case Arg::Ib: return trailing(Immediate, kByte, kByte, false);
        case Arg::Iw: return trailing(Immediate, kWord, kWord, false);
        case Arg::Iv: return trailing(Immediate, kSize, kSize, false);
        case Arg::Is: return trailing(Immediate, kSize, kByte, true);
        case Arg::Jb: return trailing(None, {}, kByte, true);
        case Arg::Jv: return trailing(None, {}, kSize, true);
        case Arg::Ap: return trailing(None, {}, kSize, false, 2);
        case Arg::IwIb: return trailing(None, {}, kWord, false, 1);
    }
    return {};
}

/// The layouts, indexed by Arg and by whether the ModRM byte names a register.
constexpr auto kLayouts = [] {
    std::array<std::array<OperandLayout, 2>, static_cast<unsigned>(Arg::Dst) + 1> layouts{};
    for (unsigned arg = 0; arg < layouts.size(); ++arg) {
        layouts[arg] = {layout_of(static_cast<Arg>(arg), false),
                        layout_of(static_cast<Arg>(arg), true)};
    }
    return layouts;
}();

}  // namespace turbo86::opcode_map
