#pragma once

#include <span>
#include <vector>

#include "support/types.h"

namespace turbo86::dos {

/// Holds the bytes of one transfer between the guest and a file, so that no call has to allocate.
class TransferBuffer {
public:
    /// The result is valid until the next call.
    std::span<u8> take(std::size_t size) {
        if (bytes_.size() < size) bytes_.resize(size);
        return std::span(bytes_).first(size);
    }

private:
    std::vector<u8> bytes_;
};

}  // namespace turbo86::dos
