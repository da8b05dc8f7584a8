#pragma once

#include "extenders/dpmi/host.h"

namespace turbo86::dpmi {

constexpr u8 kDosVector = 0x21;

/// Fills the vectors and the IDT of a new client.
void set_default_handlers(Host& host, Client& client);
/// For the current client.
void set_protected_vector(Host& host, u8 vector, Address handler);

// The real-mode vectors, as they would be if the host passed nothing up.
FarPointer real_vector(Host& host, u8 vector);
void set_real_vector(Host& host, u8 vector, FarPointer handler);
/// Gives back the real-mode vectors that no client needs any more.
void release_pass_ups(Host& host);

/// Goes to a real-mode handler, as call_real() does. One that is 0:0 returns at once.
void call_real_interrupt(Host& host, Context real, u8 vector, Continuation then, u16 words = 0);
/// Runs the real-mode handler with the caller's general registers, and takes over its results.
void reflect(Host& host, u8 vector);

// The services behind gates.
ServiceResult serve_interrupt(Host& host);
void serve_unhandled_exception(Host& host);
void finish_exception(Host& host);

}  // namespace turbo86::dpmi
