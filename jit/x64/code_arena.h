#pragma once

#include <span>

#include "jit/x64/jit_state.h"
#include "support/huge_pages.h"

namespace turbo86::jit {

/// The JIT's memory below 2 GiB, where emitted code reaches it without a register: the JitState,
/// the probe areas and the code. Code is written through a second mapping, so that no memory is
/// both writable and executable.
class CodeArena {
public:
    // The layout is fixed, so that a unit image can name places in the arena by their offsets.
    static constexpr u32 kStateBytes = 512 * kKiB;
    static constexpr u32 kProbeGuardBytes = 256 * kKiB;
    /// 64 KiB that can be read, between guards that catch any 16-bit offset and displacement.
    static constexpr u32 kOffsetProbeOffset = kStateBytes + kProbeGuardBytes;
    static constexpr u32 kOffsetProbeBytes = 64 * kKiB;
    /// One page that can be read, followed by some that cannot.
    static constexpr u32 kLimitProbeOffset =
        kOffsetProbeOffset + kOffsetProbeBytes + kProbeGuardBytes;
    static constexpr u32 kCodeOffset = kHugePageSize;
    static_assert(kLimitProbeOffset + 64 * kKiB <= kCodeOffset);

    /// Throws Error if the host refuses the memory.
    explicit CodeArena(std::size_t code_bytes);

    JitState& state() const { return *reinterpret_cast<JitState*>(start_); }
    const u8* at(u32 offset) const { return start_ + offset; }
    /// The address of the arena's start, which fits in 31 bits.
    u32 base() const { return static_cast<u32>(reinterpret_cast<std::uintptr_t>(start_)); }

    const u8* code() const { return at(kCodeOffset); }
    bool holds_code(const void* address) const {
        return static_cast<std::size_t>(static_cast<const u8*>(address) - code()) <
               writable_.size();
    }

    /// Where the next append() will put its code.
    const u8* next() const { return code() + used_; }
    /// Copies `code` in, and returns where the copy can be written to.
    u8* append(std::span<const u8> code);
    /// Gives up all code from `address` on.
    void rewind(const u8* address) { used_ = address - code(); }

    /// Redirects the jump or call that ends at `end`.
    void patch_jump(const u8* end, const u8* target);

private:
    void prefault_up_to(std::size_t end);

    Mapping low_;
    u8* start_;  // Within low_, so that the code starts at a multiple of kHugePageSize.
    Mapping writable_;
    std::size_t used_ = 0;
    std::size_t prefaulted_ = 0;
    bool has_huge_pages_ = true;  // Until the host has refused one.
};

}  // namespace turbo86::jit
