#pragma once

#include "support/error.h"

namespace turbo86::jit {

/// The host has refused address space that the JIT reserves only when a guest needs it, as under
/// `ulimit -v`. It is thrown while the guest's state is all in the Cpu, so the interpreter can go
/// on.
class AddressSpaceError : public Error {
public:
    explicit AddressSpaceError(const Error& cause) : Error(cause.what()) {}
};

/// Calls `reserve`, and turns its Error into an AddressSpaceError.
template <typename Reserve>
auto reserve_address_space(Reserve reserve) {
    try {
        return reserve();
    } catch (const Error& cause) {
        throw AddressSpaceError(cause);
    }
}

}  // namespace turbo86::jit
