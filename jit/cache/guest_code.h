#pragma once

#include <vector>

#include "jit/cache/unit.h"

namespace turbo86::jit {

/// Reads guest code without a side effect that the guest could see: it raises no fault, sets no
/// accessed bit and reads no device.
class GuestCodeReader {
public:
    explicit GuestCodeReader(Cpu& cpu) : cpu_(cpu) {}

    /// Call before each use, as the guest may have changed its page tables since the last.
    void start(const CodeContext& context);

    /// The page that holds this linear address. Null unless it is RAM or ROM that can be fetched
    /// from. The result is good until the next call.
    const CodeSource* source_of(u32 linear);
    /// Copies the bytes at `eip` as far as they can be fetched, and returns how many there were.
    u32 read(u32 eip, std::span<u8> to);
    /// Decodes the instruction at `eip`, which must fit in `bytes`, and leaves its bytes there.
    std::optional<Instruction> decode(u32 eip, std::span<u8> bytes);

    /// The pages that have been looked up since start().
    std::span<const CodeSource> sources() const { return sources_; }

private:
    Cpu& cpu_;
    CodeContext context_;
    std::vector<CodeSource> sources_;
};

}  // namespace turbo86::jit
