#pragma once

#include <initializer_list>
#include <string_view>

#include "extenders/dpmi/client.h"
#include "extenders/dpmi/tables.h"
#include "services/guest.h"

namespace turbo86::dpmi {

/// The registers that a mode switch keeps.
struct ModeRegisters {
    std::array<u32, 8> gpr{};
    u32 eip = 0;
    u32 eflags = 0;
    std::array<u16, kSegmentCount> selector{};
    bool is_protected = false;
};

ModeRegisters capture(const CpuState& state);
/// Takes over the general registers but ESP, and the flags that carry results.
void adopt_results(CpuState& state, const ModeRegisters& result);
/// The linear address of SS:ESP, in any mode.
u32 stack_top(const CpuState& state);
/// Keeps later calls to real mode clear of the host's stack, if `caller` is using that stack as it
/// enters protected mode.
void protect_real_stack(Client& client, const ModeRegisters& caller);

/// Throws the report of a client that cannot go on. The host's hypercalls catch it.
[[noreturn]] void fail(Guest& guest, std::string_view cause);
/// Fails for a guest that has come to a hypercall in the wrong mode, or without a client.
[[noreturn]] void fail_stray(Guest& guest);

/// The CPU as the current client uses it: its mode, its stack, and offsets of its width.
class ClientCpu {
public:
    ClientCpu(Guest& guest, Clients& clients, DescriptorTables& tables)
        : guest_(guest), clients_(clients), tables_(tables) {}

    /// The linear address of a place in the client's private data.
    u32 private_address(u16 offset) const;
    /// Puts the registers in the CPU, and the CPU in their mode.
    void resume(const ModeRegisters& registers);
    /// Loads the segment registers again after a change to a descriptor. One that has become
    /// invalid is cleared, except that CS and SS go on as they are.
    void reload_segments();
    /// Gives the client EM and MP as they are in `cr0`.
    void set_coprocessor_bits(u32 cr0);
    /// Registers for a call to real mode, with the general registers and flags that the CPU has
    /// now.
    ModeRegisters real_registers() const;
    /// The offset in a register, which has 16 or 32 bits as the client has.
    u32 offset_in(Reg index) const;
    void set_offset(Reg index, u32 offset);
    /// The linear address of a selector and an offset.
    u32 linear_of(Address address);
    /// The linear address of a segment register and the register that holds the offset.
    u32 linear_in(Seg segment, Reg offset) const;
    /// Pushes values of `width` bytes each at SS:ESP, in any mode.
    void push(unsigned width, std::initializer_list<u32> values);
    u32 pop(unsigned width);
    void jump(Address target);
    /// Does what IRET would, so that a service sees and changes the registers of its caller.
    void return_from_interrupt();
    void far_return();
    /// Does what INT would, on the current stack, with a handler of the client.
    void enter_handler(Address handler);
    /// Moves to the locked stack, unless a handler is using it already.
    void enter_locked_stack();
    /// Serves the raw mode switches that call 0306h hands out.
    void switch_raw();
    /// Reads a 32-bit number from two 16-bit registers.
    u32 pair(Reg high, Reg low) const {
        return guest_.reg(high) << 16 | (guest_.reg(low) & 0xFFFF);
    }
    void set_pair(Reg high, Reg low, u32 value) {
        Guest::Word(guest_.reg(high)) = value >> 16;
        Guest::Word(guest_.reg(low)) = value;
    }

private:
    void set_flags(u32 flags);
    void enter_real_mode();
    void enter_protected_mode();
    void load_or_fail(Seg segment, u16 selector);
    unsigned slot_width() const;

    Guest& guest_;
    Clients& clients_;
    DescriptorTables& tables_;
};

}  // namespace turbo86::dpmi
