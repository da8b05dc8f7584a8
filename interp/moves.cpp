#include "interp/handlers.h"
#include "interp/segments.h"

namespace turbo86::interp {
namespace {

void nop(Core& /*core*/, const Instruction& /*in*/) {}

template <typename T>
void mov(Core& core, const Instruction& in) {
    core.write_dst<T>(in, core.read<T>(in, in.src));
}

/// MOVZX if `Byte` and `Word` are unsigned, MOVSX if they are signed.
template <typename T, typename Byte, typename Word>
void extend(Core& core, const Instruction& in) {
    const i32 value = in.src.size == 1 ? i32{static_cast<Byte>(core.read<u8>(in, in.src))}
                                       : i32{static_cast<Word>(core.read<u16>(in, in.src))};
    core.set_reg<T>(in.dst.index, value);
}

template <typename T, typename Half>
void cbw(Core& core, const Instruction& /*in*/) {
    core.set_reg<T>(Eax, i32{static_cast<Half>(core.state.gpr[Eax])});
}

template <typename T>
void cwd(Core& core, const Instruction& /*in*/) {
    core.set_reg<T>(Edx, top_bit(core.reg<T>(Eax)) ? size_mask(sizeof(T)) : 0);
}

template <typename T>
void lea(Core& core, const Instruction& in) {
    core.set_reg<T>(in.dst.index, core.offset_of(in));
}

template <typename T>
void xchg(Core& core, const Instruction& in) {
    core.modify_dst<T>(in, [&](T value) {
        const T other = core.reg<T>(in.src.index);
        core.set_reg<T>(in.src.index, value);
        return other;
    });
}

void xlat(Core& core, const Instruction& in) {
    const u32 offset = (core.state.gpr[Ebx] + core.reg<u8>(Eax)) & size_mask(in.address_size);
    core.set_reg<u8>(Eax, core.load<u8>(in.memory.segment, offset));
}

void mov_from_segment(Core& core, const Instruction& in) {
    write_word_or_register(core, in, core.state.segment[in.src.index].selector);
}

void mov_to_segment(Core& core, const Instruction& in) {
    move_to_segment(core, static_cast<Seg>(in.dst.index), core.read<u16>(in, in.src));
}

template <typename T>
void load_far_pointer(Core& core, const Instruction& in) {
    const SelectorOffset pointer = read_far_pointer<T>(core, in);
    load_segment(core, static_cast<Seg>(in.third.index), pointer.selector);
    core.set_reg<T>(in.dst.index, pointer.offset);
}

}  // namespace

void define_moves(HandlerTable& table) {
    table.define(Op::Nop, nop);
    table.define_common<Takes::Both, mov<u8>, mov<u16>, mov<u32>>(Op::Mov);
    table.define(Op::Movzx, extend<u16, u8, u16>, extend<u32, u8, u16>);
    table.define(Op::Movsx, extend<u16, i8, i16>, extend<u32, i8, i16>);
    table.define(Op::Cbw, cbw<u16, i8>, cbw<u32, i16>);
    table.define(Op::Cwd, cwd<u16>, cwd<u32>);
    table.define(Op::Lea, lea<u16>, lea<u32>);
    table.define(Op::Xchg, xchg<u8>, xchg<u16>, xchg<u32>);
    table.define(Op::Xlat, xlat);
    table.define(Op::MovFromSegment, mov_from_segment);
    table.define(Op::MovToSegment, mov_to_segment);
    table.define(Op::LoadFarPointer, load_far_pointer<u16>, load_far_pointer<u32>);
}

}  // namespace turbo86::interp
