#include "cpu/decoder.h"

#include <algorithm>
#include <array>
#include <utility>

#include "cpu/clocks.h"
#include "cpu/op_traits.h"
#include "cpu/operand_layouts.h"

namespace turbo86 {
namespace {

using opcode_map::Arg;
using opcode_map::Form;

constexpr u8 kTwoByteEscape = 0x0F;
constexpr u8 kFirstMoveWithOffset = 0xA0;  // The first of four opcodes with no ModRM byte.

constexpr auto kMayBePrefix = [] {
    std::array<bool, 256> may{};
    for (const u8 byte : {0x26, 0x2E, 0x36, 0x3E, 0x64, 0x65, 0x66, 0x67, 0xF0, 0xF1, 0xF2, 0xF3})
        may[byte] = true;
    return may;
}();

bool can_be_locked(const Instruction& in) {
    return in.dst.is_memory() && has_property(in.op, op_property::kLockable);
}

/// Decodes one instruction. Past the end of the bytes it reads zeros.
class Reading {
public:
    Reading(Model model, std::span<const u8> bytes, bool code32, Instruction& result)
        : model_(model), bytes_(bytes), default_size_(code32 ? 4 : 2), in_(result) {}

    /// Decodes the instruction, and returns its length.
    std::size_t run() {
        in_.size = in_.address_size = default_size_;
        u8 byte = next();
        while (kMayBePrefix[byte] && take_prefix(byte)) byte = next();
        in_.opcode = byte == kTwoByteEscape && model_ >= Model::I286 ? byte << 8 | next() : byte;

        Form form = opcode_map::form_of(model_, in_.opcode);
        in_.modrm = next_value(form.has_modrm ? 1 : 0);
        if (form.group != opcode_map::Group::None) form = member_of(model_, form, reg_field());
        // An invalid form is read to its end too: a fault in fetching it comes before #UD.
        in_.op = form.op;
        in_.size = form.is_byte ? 1 : in_.size;
        if (form.dst == Arg::Rd || form.src == Arg::Rd) {
            in_.size = 4;
        } else if (form.has_modrm && !names_register()) {
            read_address();
        } else if ((in_.opcode & ~3) == kFirstMoveWithOffset) {
            read_displacement(in_.address_size);
        }
        if (!fits_modrm(form.dst) || !fits_modrm(form.src)) in_.op = Op::Invalid;
        read_operands(form);
        finish();
        return at_;
    }

private:
    u8 next() {
        const std::size_t index = at_++;
        return index < bytes_.size() ? bytes_[index] : 0;
    }

    u32 next_value(unsigned size) {
        if (at_ + sizeof(u32) <= bytes_.size()) [[likely]] {
            return load_unaligned<u32>(&bytes_[std::exchange(at_, at_ + size)]) & size_mask(size);
        }
        u32 value = 0;
        for (unsigned i = 0; i < size; ++i) value |= u32{next()} << 8 * i;
        return value;
    }

    unsigned reg_field() const { return (in_.modrm >> 3) & 7; }
    bool names_register() const { return in_.modrm >= 0xC0; }

    bool take_prefix(u8 byte) {
        const bool is_386 = model_ >= Model::I386;
        switch (byte) {
            case 0x26:
            case 0x2E:
            case 0x36:
            case 0x3E: override_ = static_cast<Seg>((byte >> 3) & 3); return true;
            case 0x64:
            case 0x65:
                if (is_386) override_ = byte == 0x64 ? Fs : Gs;
                return is_386;
            case 0x66:
                if (is_386) in_.size = default_size_ == 4 ? 2 : 4;
                return is_386;
            case 0x67:
                if (is_386) in_.address_size = default_size_ == 4 ? 2 : 4;
                return is_386;
            case 0xF0: in_.lock = true; return true;
            case 0xF1: return model_ <= Model::I8086 || model_ == Model::I286;
            case 0xF2: in_.repeat = Repeat::WhileNotEqual; return true;
            case 0xF3: in_.repeat = Repeat::WhileEqual; return true;
            default: return false;
        }
    }

    /// Whether the model has what the ModRM byte names. The 8086 refuses nothing.
    bool fits_modrm(Arg arg) const {
        if (!opcode_map::may_be_refused(arg, names_register()) || model_ <= Model::I8086)
            return true;
        const unsigned reg = reg_field();
        switch (arg) {
            case Arg::Sw: return reg <= (model_ >= Model::I386 ? Gs : Ds);
            case Arg::Cd: return reg != 1 && reg <= (model_ == Model::Pentium ? 4 : 3);
            case Arg::Td: return reg >= (model_ == Model::I386 ? 6 : 3);
            default: return false;
        }
    }

    /// These read an address form, and return the size of the displacement that follows.
    u8 read_registers16(unsigned mod, unsigned rm) {
        constexpr std::array kBases{Ebx, Ebx, Ebp, Ebp, Esi, Edi, Ebp, Ebx};
        constexpr std::array kIndexes{Esi, Edi, Esi, Edi, NoReg, NoReg, NoReg, NoReg};
        constexpr unsigned kDirect = 6;
        if (mod == 0 && rm == kDirect) return 2;
        in_.memory.base = kBases[rm];
        in_.memory.index = kIndexes[rm];
        return mod;
    }

    u8 read_registers32(unsigned mod, unsigned rm) {
        auto base = static_cast<Reg>(rm);
        if (base == Esp) {
            const u8 sib = next();
            base = static_cast<Reg>(sib & 7);
            if (const auto index = static_cast<Reg>(sib >> 3 & 7); index != Esp) {
                in_.memory.index = index;
                in_.memory.scale = sib >> 6;
            }
        }
        if (mod == 0 && base == Ebp) return 4;
        in_.memory.base = base;
        return mod == 2 ? 4 : mod;
    }

    void read_address() {
        const unsigned mod = in_.modrm >> 6;
        const unsigned rm = in_.modrm & 7;
        const u8 size =
            in_.address_size == 4 ? read_registers32(mod, rm) : read_registers16(mod, rm);
        in_.memory.segment = in_.memory.base == Ebp || in_.memory.base == Esp ? Ss : Ds;
        read_displacement(size);
    }

    /// Describes the field of `size` bytes that starts at the next byte.
    EncodedField field_of(u8 size) const { return {static_cast<u8>(size == 0 ? 0 : at_), size}; }

    static u32 sign_extended(u32 value, unsigned size) {
        const u32 sign = size_mask(size) ^ size_mask(size) >> 1;
        return (value ^ sign) - sign;
    }

    void read_displacement(u8 size) {
        in_.displacement_field = field_of(size);
        in_.memory.displacement = sign_extended(next_value(size), size);
    }

    void read_operands(const Form& form) {
        const unsigned reg = reg_field();
        const std::array<unsigned, 6> fields{0,
                                             in_.modrm & 7U,
                                             reg,
                                             model_ <= Model::I8086 ? reg & 3 : reg,
                                             in_.opcode & 7U,
                                             in_.opcode >> 3 & 7U};
        const auto layout_of = [this](Arg arg) -> const opcode_map::OperandLayout& {
            return opcode_map::kLayouts[static_cast<unsigned>(arg)][names_register()];
        };
        const auto operand = [&](Arg arg) -> Operand {
            const opcode_map::OperandLayout& layout = layout_of(arg);
            return {layout.kind,
                    static_cast<u8>(fields[static_cast<unsigned>(layout.field)] + layout.number),
                    layout.size.at(in_.size)};
        };
        in_.dst = operand(form.dst);
        in_.src = operand(form.src);
        if (form.third != Arg::None)
            in_.third = form.third == Arg::Dst ? in_.dst : operand(form.third);

        // Only the last operand can be an immediate.
        const opcode_map::OperandLayout& last =
            layout_of(form.third != Arg::None ? form.third : form.src);
        const u8 size = last.immediate.at(in_.size);
        in_.immediate_field = field_of(size);
        const u32 value = next_value(size) | u32{form.src == Arg::One};
        in_.immediate = sign_extended(value, size * u8{last.extends_sign});
        if (last.second_immediate != 0) in_.immediate2 = next_value(last.second_immediate);
    }

    void finish() {
        const Op op = in_.op;
        if (override_) in_.memory.segment = *override_;
        in_.condition =
            static_cast<Condition>(in_.opcode & (op == Op::Jcc || op == Op::Setcc ? 15 : 0));
        if (in_.repeat != Repeat::None && !heeds_repeat(op)) in_.repeat = Repeat::None;
        const bool loads_cs = in_.dst.kind == OperandKind::Segment && in_.dst.index == Cs;
        if ((loads_cs && model_ > Model::I8086) ||
            (in_.lock && model_ >= Model::I386 && !can_be_locked(in_))) {
            in_.op = Op::Invalid;
        }
    }

    bool heeds_repeat(Op op) const {
        // The 8086 keeps the sign of a quotient in the latch that REP sets.
        return is_string(op) || (op == Op::Idiv && model_ <= Model::I8086);
    }

    Model model_;
    std::span<const u8> bytes_;
    u8 default_size_;
    Instruction& in_;
    std::size_t at_ = 0;
    std::optional<Seg> override_;
};

}  // namespace

std::optional<Instruction> Decoder::decode(std::span<const u8> bytes, bool code32) const {
    std::optional<Instruction> result(std::in_place);
    const std::size_t length = Reading(model_, bytes, code32, *result).run();
    if (length > std::min<std::size_t>(bytes.size(), longest_instruction())) {
        result.reset();
        return result;
    }
    result->length = length;
    if (counts_clocks_) assign_clocks(model_, *result);
    return result;
}

}  // namespace turbo86
