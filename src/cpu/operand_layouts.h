#pragma once

#include <array>

#include "cpu/opcode_map.h"

// What each Arg makes of an instruction's fields. It is a table, as the host would mispredict a
// switch at nearly every operand.

namespace turbo86::opcode_map {

/// Where the number of a register is.
enum class Field : u8 { Fixed, Rm, Reg, SegmentReg, OpcodeLow, OpcodeMiddle };

/// So many bytes, and so many times the operand size.
struct Width {
    u8 bytes = 0;
    u8 sizes = 0;

    constexpr u8 at(u8 size) const { return bytes + sizes * size; }
};

struct Layout {
    OperandKind kind = OperandKind::None;
    Width size{};
    Field field = Field::Fixed;
    u8 number = 0;      ///< Added to the field.
    Width immediate{};  ///< As it is encoded.
    bool extends_sign = false;
    u8 second_immediate = 0;
};

constexpr Layout layout_of(Arg arg, bool names_register) {
    using enum OperandKind;
    constexpr Width kByte{1, 0};
    constexpr Width kWord{2, 0};
    constexpr Width kDoubleword{4, 0};
    constexpr Width kSize{0, 1};
    const auto either = [&](Width size) {
        return names_register ? Layout{Register, size, Field::Rm} : Layout{Memory, size};
    };
    const auto segment = [&](Seg index) { return Layout{Segment, kWord, Field::Fixed, index}; };
    const auto trailing = [](OperandKind kind, Width size, Width encoded, bool sign,
                             u8 second = 0) {
        return Layout{kind, size, Field::Fixed, 0, encoded, sign, second};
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
        case Arg::Rd: return {Register, kDoubleword, Field::Rm};
        case Arg::Gw: return {Register, kWord, Field::Reg};
        case Arg::Gb:
        case Arg::Gv: return {Register, kSize, Field::Reg};
        case Arg::Sw: return {Segment, kWord, Field::SegmentReg};
        case Arg::Cd: return {Control, kDoubleword, Field::Reg};
        case Arg::Dd: return {Debug, kDoubleword, Field::Reg};
        case Arg::Td: return {Test, kDoubleword, Field::Reg};
        case Arg::Zb:
        case Arg::Zv: return {Register, kSize, Field::OpcodeLow};
        case Arg::Sz: return {Segment, kWord, Field::OpcodeMiddle};
        case Arg::Al:
        case Arg::Av: return {Register, kSize, Field::Fixed, Eax};
        case Arg::Cl: return {Register, kByte, Field::Fixed, Ecx};
        case Arg::Dx: return {Register, kWord, Field::Fixed, Edx};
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

/// By Arg, and by whether the ModRM byte names a register.
constexpr auto kLayouts = [] {
    std::array<std::array<Layout, 2>, static_cast<unsigned>(Arg::Dst) + 1> layouts{};
    for (unsigned arg = 0; arg < layouts.size(); ++arg) {
        layouts[arg] = {layout_of(static_cast<Arg>(arg), false),
                        layout_of(static_cast<Arg>(arg), true)};
    }
    return layouts;
}();

}  // namespace turbo86::opcode_map
