#pragma once

#include "support/types.h"

namespace turbo86::dpmi {

/// The offsets of the host's entry points in the service ROM.
struct EntryPoints {
    /// The size of each stub in a row. A stub pushes its number and jumps to the row's hypercall.
    static constexpr u16 kStubBytes = 5;
    static constexpr unsigned kCallbackCount = 64;

    // Rows of stubs, with one stub for each number.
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

}  // namespace turbo86::dpmi
