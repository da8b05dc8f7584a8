#pragma once

#include <initializer_list>

#include "extenders/dpmi/host.h"

namespace turbo86::dpmi {

Context capture(const CpuState& state);
/// Puts the registers in the CPU, and the CPU in their mode, for the current client.
void resume(Host& host, const Context& context);
/// Loads the segment registers again, after a change to a descriptor. One that has become invalid
/// is cleared, except that CS and SS go on as they are.
void reload_segments(Host& host);

/// Gives the current client EM and MP as they are in `cr0`.
void set_coprocessor_bits(Host& host, u32 cr0);

/// Real-mode registers with these general registers and flags.
Context real_context_like(const Host& host, const Context& context);
/// Takes over the general registers but ESP, and the flags that carry results.
void adopt_results(CpuState& state, const Context& result);

// The client's offsets, which have 16 or 32 bits.

u32 offset_in(const Host& host, Reg index);
void set_offset(Host& host, Reg index, u32 offset);
/// The linear address of a selector and an offset.
u32 linear_of(Host& host, Address address);
/// The same for a segment register and the register that holds the offset.
u32 linear_in(const Host& host, Seg segment, Reg offset);

// The stack at SS:ESP, in any mode. `width` is 2 or 4.

void push(Host& host, unsigned width, std::initializer_list<u32> values);
u32 pop(Host& host, unsigned width);
u32 stack_top(const CpuState& state);
/// Does what IRET would, so that a service sees and changes the registers of its caller.
void return_from_interrupt(Host& host);
void far_return(Host& host);
/// Does what INT would, on the current stack, with a handler of the client.
void enter_handler(Host& host, Address handler);
void jump(Host& host, Address target);
/// Moves to the locked stack, unless a handler is using it already.
void enter_locked_stack(Host& host);

/// How a real-mode routine is entered and left.
enum class RealCall : u8 { Far, Interrupt };

/// Goes to CS:IP of `real`. If its SS:SP is 0:0 it gets the host's stack. `words` are copied from
/// the caller's stack.
void call_real(Host& host, Context real, RealCall kind, Continuation then, u16 words = 0);
/// Goes, from either mode, to a handler of `callee` that ends with IRET, on the locked stack.
void call_protected(Host& host, Client& callee, Address handler, Continuation then);

// The services behind gates.
void finish_call(Host& host);
void switch_raw(Host& host);

}  // namespace turbo86::dpmi
