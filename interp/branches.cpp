#include "interp/flags.h"
#include "interp/handlers.h"
#include "interp/segments.h"
#include "interp/stack.h"

// Transfers within the code segment. `T` is the width of IP.

namespace turbo86::interp {
namespace {

/// Makes `target` the next EIP, or faults if it lies beyond the CS limit.
void go_to(Core& core, u32 target) {
    check_target(core, core.state.segment[Cs], target);
    core.next_eip = target;
}

template <typename T>
T relative_target(const Core& core, const Instruction& in) {
    return core.next_eip + in.immediate;
}

template <typename T>
void jump_if(Core& core, const Instruction& in, bool taken) {
    if (!taken) return;
    go_to(core, relative_target<T>(core, in));
    core.cpu.counters.ticks += in.taken_ticks;
}

template <typename T>
void jcc(Core& core, const Instruction& in) {
    jump_if<T>(core, in, holds(in.condition, core.state.eflags));
}

template <typename T>
void jcxz(Core& core, const Instruction& in) {
    jump_if<T>(core, in, (core.state.gpr[Ecx] & size_mask(in.address_size)) == 0);
}

template <Op op, typename T>
void loop(Core& core, const Instruction& in) {
    const u32 mask = size_mask(in.address_size);
    const u32 count = (core.state.gpr[Ecx] - 1) & mask;
    const bool wanted = op == Op::Loop || core.state.has_flag(flag::kZero) == (op == Op::Loope);
    jump_if<T>(core, in, count != 0 && wanted);
    core.set_reg_masked(Ecx, count, mask);
}

template <typename T>
void jmp(Core& core, const Instruction& in) {
    go_to(core, relative_target<T>(core, in));
}

template <typename T>
void jmp_indirect(Core& core, const Instruction& in) {
    go_to(core, core.read<T>(in, in.src));
}

template <typename T>
void call_to(Core& core, T target) {
    const T return_address = core.next_eip;
    go_to(core, target);
    push(core, return_address);
}

template <typename T>
void call(Core& core, const Instruction& in) {
    call_to(core, relative_target<T>(core, in));
}

template <typename T>
void call_indirect(Core& core, const Instruction& in) {
    call_to(core, core.read<T>(in, in.src));
}

template <typename T>
void ret(Core& core, const Instruction& in) {
    Stack stack(core);
    go_to(core, stack.pop<T>());
    stack.drop(in.immediate);
    stack.commit();
}

}  // namespace

void define_branches(HandlerTable& table) {
    table.define(Op::Jcc, jcc<u16>, jcc<u32>);
    table.define(Op::Jcxz, jcxz<u16>, jcxz<u32>);
    table.define(Op::Loop, loop<Op::Loop, u16>, loop<Op::Loop, u32>);
    table.define(Op::Loope, loop<Op::Loope, u16>, loop<Op::Loope, u32>);
    table.define(Op::Loopne, loop<Op::Loopne, u16>, loop<Op::Loopne, u32>);
    table.define(Op::Jmp, jmp<u16>, jmp<u32>);
    table.define(Op::JmpIndirect, jmp_indirect<u16>, jmp_indirect<u32>);
    table.define(Op::Call, call<u16>, call<u32>);
    table.define(Op::CallIndirect, call_indirect<u16>, call_indirect<u32>);
    table.define(Op::Ret, ret<u16>, ret<u32>);
}

}  // namespace turbo86::interp
