#pragma once

#include <span>

#include "extenders/dpmi/host.h"

/// Lets a client call DOS, the BIOS and the mouse driver with selectors, as Windows does. What a
/// call points at is copied to the client's private data and back.
namespace turbo86::dpmi {

/// What one register pair of a call points at.
struct Pointer {
    enum Extent : u8 {
        Unused,
        Fixed,       ///< `size` bytes.
        Counted,     ///< `size` bytes for each unit in CX.
        Text,        ///< Up to and including the byte `size`.
        LineBuffer,  ///< As for call 0Ah of DOS.
    };
    enum Access : u8 {
        Read,
        Written,
        Scanned,  ///< Read, and the register moves past what was.
    };

    Seg segment = Ds;
    Reg offset = Edx;
    Extent extent = Unused;
    u16 size = 0;
    Access access = Read;
};

/// The calls whose AX, under `mask`, is `ax`.
struct Translation {
    u16 ax;
    u16 mask;
    Pointer first;
    Pointer second = {};
};

constexpr u16 kByAh = 0xFF00;
constexpr u16 kByAx = 0xFFFF;

/// Null if the call in AX is none of these.
const Translation* find_translation(const Host& host, std::span<const Translation> table);
/// Makes the call. `then` runs after its results are back.
void translate(Host& host, u8 vector, const Translation& translation, Continuation then = nullptr);

/// Gives the client a pointer that real mode has returned.
void give_pointer(Host& host, const Context& result, Seg segment, Reg offset);

/// The linear address of a place in the private data.
u32 private_address(const Host& host, u16 offset);
void copy_within_guest(Guest& guest, u32 to, u32 from, u32 size);

// dos_translation.cpp
void serve_dos_call(Host& host);

// bios_translation.cpp
/// The default handler of any vector but 21h and 31h, after the caller's registers are back.
void translate_or_reflect(Host& host, u8 vector);
void serve_vendor_call(Host& host);
void serve_mouse_event(Host& host);

}  // namespace turbo86::dpmi
