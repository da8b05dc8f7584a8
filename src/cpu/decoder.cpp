#include "cpu/decoder.h"

#include <algorithm>
#include <array>
#include <utility>

#include "cpu/clocks.h"
#include "cpu/opcode_map.h"

namespace turbo86 {
namespace {

using opcode_map::Arg;
using opcode_map::Form;

constexpr u8 kTwoByteEscape = 0x0F;

bool can_be_locked(const Instruction& in) {
    const Op op = in.op;
    return in.dst.is_memory() &&
           ((op >= Op::Add && op <= Op::Xor) || (op >= Op::Inc && op <= Op::Neg) ||
            (op >= Op::Bts && op <= Op::Btc) || (op >= Op::Xchg && op <= Op::Cmpxchg8b));
}

/// The reading of one instruction. Past the end of the bytes it reads zeros.
class Reading {
public:
    Reading(Model model, std::span<const u8> bytes, bool code32, Instruction& result)
        : model_(model), bytes_(bytes), default_size_(code32 ? 4 : 2), in_(result) {}

    /// Returns the length.
    std::size_t run() {
        in_.size = in_.address_size = default_size_;
        u8 byte = next();
        while (take_prefix(byte)) byte = next();
        in_.opcode = byte == kTwoByteEscape && model_ >= Model::I286 ? byte << 8 | next() : byte;

        Form form = opcode_map::form_of(model_, in_.opcode);
        if (form.has_modrm) in_.modrm = next();
        if (form.group != opcode_map::Group::None) form = member_of(model_, form, reg_field());
        // An invalid form is read to its end too: a fault in fetching it comes before #UD.
        in_.op = fits_modrm(form.dst) && fits_modrm(form.src) ? form.op : Op::Invalid;
        if (form.is_byte) in_.size = 1;
        if (form.dst == Arg::Rd || form.src == Arg::Rd) {
            in_.size = 4;
        } else if (form.has_modrm && !names_register()) {
            read_address();
        }
        in_.dst = operand(form.dst);
        in_.src = operand(form.src);
        if (form.third != Arg::None) in_.third = operand(form.third);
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
        if (model_ <= Model::I8086) return true;
        const unsigned reg = reg_field();
        switch (arg) {
            case Arg::Sw: return reg <= (model_ >= Model::I386 ? Gs : Ds);
            case Arg::Cd: return reg != 1 && reg <= (model_ == Model::Pentium ? 4 : 3);
            case Arg::Td: return reg >= (model_ == Model::I386 ? 6 : 3);
            default: return !opcode_map::needs_memory(arg) || !names_register();
        }
    }

    /// Each of these returns the size of the displacement that follows.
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
        if (size != 0) read_displacement(size);
    }

    void read_displacement(u8 size) {
        in_.displacement_field = {static_cast<u8>(at_), size};
        in_.memory.displacement = sign_extended(next_value(size), size);
    }

    void read_immediate(u8 size, bool extends_sign) {
        in_.immediate_field = {static_cast<u8>(at_), size};
        in_.immediate = extends_sign ? sign_extended(next_value(size), size) : next_value(size);
    }

    static u32 sign_extended(u32 value, unsigned size) {
        const unsigned spare_bits = 32 - 8 * size;
        return static_cast<i32>(value << spare_bits) >> spare_bits;
    }

    static Operand make(OperandKind kind, unsigned index, unsigned size) {
        return {kind, static_cast<u8>(index), static_cast<u8>(size)};
    }
    static Operand general(unsigned index, unsigned size) {
        return make(OperandKind::Register, index, size);
    }
    static Operand segment(unsigned index) { return make(OperandKind::Segment, index, 2); }
    static Operand memory(unsigned size) { return make(OperandKind::Memory, 0, size); }

    Operand register_or_memory(unsigned size) const {
        return names_register() ? general(in_.modrm & 7, size) : memory(size);
    }

    Operand immediate(u8 size) {
        read_immediate(size, false);
        return make(OperandKind::Immediate, 0, size);
    }

    Operand direct_memory() {
        read_displacement(in_.address_size);
        return memory(in_.size);
    }

    Operand operand(Arg arg) {
        const u8 size = in_.size;
        switch (arg) {
            case Arg::None: break;
            case Arg::Eb: return register_or_memory(1);
            case Arg::Ew: return register_or_memory(2);
            case Arg::Ev: return register_or_memory(size);
            case Arg::Ewv: return register_or_memory(names_register() ? size : 2);
            case Arg::M: return memory(0);
            case Arg::Mp: return memory(size + 2);
            case Arg::Ma: return memory(2 * size);
            case Arg::Ms: return memory(6);
            case Arg::Mq: return memory(8);
            case Arg::Mt: return memory(10);
            case Arg::Esc: return names_register() ? Operand{} : memory(0);
            case Arg::Rd: return general(in_.modrm & 7, 4);
            case Arg::Gw: return general(reg_field(), 2);
            case Arg::Gb:
            case Arg::Gv: return general(reg_field(), size);
            case Arg::Sw: return segment(reg_field() & (model_ <= Model::I8086 ? 3 : 7));
            case Arg::Cd: return make(OperandKind::Control, reg_field(), 4);
            case Arg::Dd: return make(OperandKind::Debug, reg_field(), 4);
            case Arg::Td: return make(OperandKind::Test, reg_field(), 4);
            case Arg::Zb:
            case Arg::Zv: return general(in_.opcode & 7, size);
            case Arg::Sz: return segment((in_.opcode >> 3) & 7);
            case Arg::Al:
            case Arg::Av: return general(Eax, size);
            case Arg::Cl: return general(Ecx, 1);
            case Arg::Dx: return general(Edx, 2);
            case Arg::One: in_.immediate = 1; return make(OperandKind::Immediate, 0, 1);
            case Arg::Es: return segment(Es);
            case Arg::Ss: return segment(Ss);
            case Arg::Ds: return segment(Ds);
            case Arg::Fs: return segment(Fs);
            case Arg::Gs: return segment(Gs);
            case Arg::Ob:
            case Arg::Ov: return direct_memory();
            case Arg::Ib: return immediate(1);
            case Arg::Iw: return immediate(2);
            case Arg::Iv: return immediate(size);
            case Arg::Is: read_immediate(1, true); return make(OperandKind::Immediate, 0, size);
            case Arg::Jb: read_immediate(1, true); break;
            case Arg::Jv: read_immediate(size, true); break;
            case Arg::Ap:
                read_immediate(size, false);
                in_.immediate2 = next_value(2);
                break;
            case Arg::IwIb:
                read_immediate(2, false);
                in_.immediate2 = next();
                break;
            case Arg::Dst: return in_.dst;
        }
        return {};
    }

    void finish() {
        const Op op = in_.op;
        if (override_) in_.memory.segment = *override_;
        if (op == Op::Jcc || op == Op::Setcc)
            in_.condition = static_cast<Condition>(in_.opcode & 15);
        // The 8086 keeps the sign of a quotient in the latch that REP sets.
        const bool heeds_repeat =
            (op >= Op::Movs && op <= Op::Outs) || (op == Op::Idiv && model_ <= Model::I8086);
        if (!heeds_repeat) in_.repeat = Repeat::None;
        const bool loads_cs = in_.dst.kind == OperandKind::Segment && in_.dst.index == Cs;
        if ((loads_cs && model_ > Model::I8086) ||
            (in_.lock && model_ >= Model::I386 && !can_be_locked(in_))) {
            in_.op = Op::Invalid;
        }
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
