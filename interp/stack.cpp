#include "interp/stack.h"

#include "interp/handlers.h"
#include "interp/segments.h"

namespace turbo86::interp {
namespace {

template <typename T>
void push_operand(Core& core, const Instruction& in) {
    T value = core.read<T>(in, in.src);
    if (in.src.index == Esp && pushes_new_sp(core.model)) value -= sizeof(T);
    push(core, value);
}

template <typename T>
void pop_operand(Core& core, const Instruction& in) {
    Stack stack(core);
    const T value = stack.pop<T>();
    if (in.dst.is_register()) {
        stack.commit();
        return core.set_reg<T>(in.dst.index, value);
    }
    // The address is formed with the new ESP, but a fault must find the old one. Only the 286 in
    // real mode has lost it by then.
    const u32 old_esp = core.state.gpr[Esp];
    stack.commit();
    const u32 offset = core.offset_of(in);
    if (core.model != Model::I286 || !core.state.is_real_mode()) core.state.gpr[Esp] = old_esp;
    core.store<T>(in.memory.segment, offset, value);
    stack.commit();
}

// A selector in a doubleword slot moves as a word: the upper half is not touched.

void push_segment(Core& core, const Instruction& in) {
    Stack stack(core);
    stack.reserve(in.size - sizeof(u16));
    stack.push<u16>(core.state.segment[in.src.index].selector);
    stack.commit();
}

void pop_segment(Core& core, const Instruction& in) {
    Stack stack(core);
    const u16 selector = stack.pop<u16>();
    stack.drop(in.size - sizeof(u16));
    move_to_segment(core, static_cast<Seg>(in.dst.index), selector);
    stack.commit();
}

template <typename T>
void pusha(Core& core, const Instruction& /*in*/) {
    Stack stack(core);
    stack.check_pushes<T>(core.state.gpr.size());
    for (const u32 value : core.state.gpr) stack.push<T>(value);
    stack.commit();
}

template <typename T>
void popa(Core& core, const Instruction& /*in*/) {
    Stack stack(core);
    std::array<T, 8> values;
    for (unsigned reg = values.size(); reg-- > 0;) values[reg] = stack.pop<T>();
    for (unsigned reg = 0; reg < values.size(); ++reg) {
        if (reg != Esp) core.set_reg<T>(reg, values[reg]);
    }
    stack.commit();
}

template <typename T>
void enter(Core& core, const Instruction& in) {
    constexpr unsigned kLevelMask = 31;
    const unsigned levels = in.immediate2 & kLevelMask;
    Stack stack(core);
    const auto outer_frame = [&](unsigned level) {
        return core.load<T>(Ss, (core.state.gpr[Ebp] - level * sizeof(T)) & stack.mask());
    };

    // A dry run first, as the copies may read what the pushes write.
    stack.check_pushes<T>(levels + 1);
    for (unsigned level = 1; level < levels; ++level) outer_frame(level);
    if (core.model >= Model::I386) {
        const u32 last = stack.pointer() - (levels + 1) * sizeof(T) - in.immediate;
        core.check_store(Ss, last & stack.mask(), sizeof(T), 1);
    }

    stack.push<T>(core.reg<T>(Ebp));
    const T frame = (core.state.gpr[Esp] & ~stack.mask()) | stack.pointer();
    for (unsigned level = 1; level < levels; ++level) stack.push<T>(outer_frame(level));
    if (levels != 0) stack.push<T>(frame);
    stack.reserve(in.immediate);
    stack.commit();
    core.set_reg<T>(Ebp, frame);
}

template <typename T>
void leave(Core& core, const Instruction& /*in*/) {
    Stack stack(core);
    stack.move_to(core.state.gpr[Ebp]);
    core.set_reg<T>(Ebp, stack.pop<T>());
    stack.commit();
}

}  // namespace

void define_stack_operations(HandlerTable& table) {
    table.define_common<Takes::Src, push_operand<u16>, push_operand<u32>>(Op::Push);
    table.define_common<Takes::Dst, pop_operand<u16>, pop_operand<u32>>(Op::Pop);
    table.define(Op::PushSegment, push_segment);
    table.define(Op::PopSegment, pop_segment);
    table.define(Op::Pusha, pusha<u16>, pusha<u32>);
    table.define(Op::Popa, popa<u16>, popa<u32>);
    table.define(Op::Enter, enter<u16>, enter<u32>);
    table.define(Op::Leave, leave<u16>, leave<u32>);
}

}  // namespace turbo86::interp
