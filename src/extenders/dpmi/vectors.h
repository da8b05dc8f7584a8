#pragma once

#include <vector>

#include "extenders/dpmi/call_stack.h"
#include "extenders/dpmi/client.h"
#include "extenders/dpmi/client_cpu.h"
#include "extenders/dpmi/continuation.h"
#include "extenders/dpmi/entry_points.h"
#include "services/guest.h"

namespace turbo86::dpmi {

constexpr u8 kDosVector = 0x21;

constexpr bool is_irq(u8 vector) { return (vector & ~7) == 0x08 || (vector & ~7) == 0x70; }
/// After a trap the instruction is done, so the program can go on if nobody handles it.
constexpr bool is_trap(Vector vector) {
    return vector == Vector::Debug || vector == Vector::Breakpoint || vector == Vector::Overflow;
}

/// The interrupt vectors of both modes, and the passing of interrupts from one mode to the other.
class InterruptVectors {
public:
    InterruptVectors(Guest& guest, const EntryPoints& entries, Clients& clients, ClientCpu& cpu,
                     CallStack& calls)
        : guest_(guest), entries_(entries), clients_(clients), cpu_(cpu), calls_(calls) {}

    /// The bytes in each slot of the frame that the CPU pushes on its way to ring 0.
    unsigned ring0_width() const;
    bool is_hooked(const Client& client, u8 vector) const;
    /// Serves a real-mode interrupt whose vector the host has taken.
    void pass_up(u8 vector);
    /// Fills the vectors and the IDT of a new client.
    void set_default_handlers(Client& client);
    /// Sets a vector of the current client.
    void set_protected_vector(u8 vector, Address handler);
    /// A real-mode vector, as it would be if the host passed nothing up.
    FarPointer real_vector(u8 vector);
    void set_real_vector(u8 vector, FarPointer handler);
    /// Gives back the real-mode vectors that no client needs any more.
    void release_pass_ups();
    /// Calls a real-mode handler, as CallStack::call_real() does. One that is 0:0 returns at once.
    void call_real_interrupt(ModeRegisters real, u8 vector, const CallContinuation& then,
                             u16 words = 0);
    /// Runs the real-mode handler with the caller's general registers, and takes over its results.
    void reflect(u8 vector);
    const std::vector<PassUp>& pass_ups() const { return pass_ups_; }
    void restore_pass_ups(const std::vector<PassUp>& earlier) { pass_ups_ = earlier; }

private:
    Address default_handler(u8 vector) const;
    Address default_exception_handler(u8 number) const;
    GateDescriptor gate_for(const Client& client, u8 vector) const;
    FarPointer pass_up_stub(u8 vector) const;
    PassUp* find_pass_up(u8 vector);
    PassUp* pass_up_in_place(u8 vector);
    void take_real_vector(u8 vector);

    Guest& guest_;
    const EntryPoints& entries_;
    Clients& clients_;
    ClientCpu& cpu_;
    CallStack& calls_;
    std::vector<PassUp> pass_ups_;
};

}  // namespace turbo86::dpmi
