#pragma once

#include <functional>
#include <memory>

#include "dos/dos.h"
#include "extenders/dpmi/client.h"
#include "extenders/dpmi/tables.h"
#include "extenders/extended_memory.h"

/// A DPMI 0.9 host. Clients run in ring 3 with IOPL 3 and without paging, so that neither ports
/// nor the interrupt flag trap, and a linear address is a physical one. Real mode is the real
/// thing: a mode switch is C++ that rewrites the CPU's registers at a gate.
namespace turbo86::dpmi {

/// The registers that a mode switch keeps.
struct Context {
    std::array<u32, 8> gpr{};
    u32 eip = 0;
    u32 eflags = 0;
    std::array<u16, kSegmentCount> selector{};
    bool is_protected = false;
};

/// Runs when a call into the other mode has returned. The caller's registers are back in the CPU,
/// and `result` holds the callee's.
using Continuation = std::function<void(const Context& result)>;

/// A call that has yet to return to the host.
struct Frame {
    Context caller;
    Client* client;  ///< The one that was current.
    Client* callee;
    bool calls_real_mode;
    u16 real_stack;  ///< The callee's, as is the next.
    Address protected_stack;
    Continuation then;
    std::optional<u8> reflects;  ///< The vector that a client has passed down.
};

/// A real-mode address that leads to a client's procedure.
struct Callback {
    Client* owner = nullptr;
    Address procedure;
    Address registers;
    u16 stack_selector = 0;
};

/// A real-mode vector that the host has taken, to pass its interrupts up to a client.
struct PassUp {
    u8 vector;
    FarPointer original;
    bool is_in_chain;  ///< False once it has been given back.
};

/// Offsets in the service ROM.
struct EntryPoints {
    /// Of each stub in a row: it pushes its number and jumps to the row's gate.
    static constexpr u16 kStubBytes = 5;
    static constexpr unsigned kCallbackCount = 64;

    // Rows.
    u16 interrupts;
    u16 exceptions;
    u16 callbacks;

    u16 start_client;
    u16 dpmi_call;
    u16 dos_call;
    u16 return_from_real;
    u16 return_from_protected;
    u16 return_from_exception;
    u16 switch_to_real;
    u16 switch_to_protected;
    u16 vendor_call;
    u16 mouse_event;
    u16 bare_iret;
    u16 far_return16;
    u16 far_return32;

    static u16 stub(u16 row, unsigned number) { return row + number * kStubBytes; }
};

/// What the parts of the host share.
struct Host final : private DosListener {
    Host(Guest& machine, ServiceRom& rom, Dos& system, extenders::ExtendedMemory& extended);
    Host(const Host&) = delete;
    Host& operator=(const Host&) = delete;

    /// Throws the report of a guest that cannot go on.
    [[noreturn]] void fail(std::string_view cause) const;
    /// The same for one that has come to a gate when or as it should not.
    [[noreturn]] void fail_stray() const { fail("a stray jump into the DPMI host"); }

    Guest& guest;
    CpuState& state;
    Dos& dos;
    extenders::ExtendedMemory& memory;
    EntryPoints entries{};
    std::vector<PassUp> pass_ups;
    u32 last_handle = 0;

    // All the rest is empty unless there is a client.
    std::unique_ptr<Tables> tables;
    std::vector<std::unique_ptr<Client>> clients;  ///< Oldest first.
    Client* client = nullptr;                      ///< The one that is running.
    std::vector<Frame> frames;
    std::vector<Callback> callbacks;

private:
    void add_entry_points(ServiceRom& rom);
    bool serve_multiplex();
    void start_client();
    bool set_up(Client& fresh, Context& context);
    void remove(Client& ended);
    void process_ending(u16 psp, bool stays_resident) override;
};

}  // namespace turbo86::dpmi
