#pragma once

#include <span>

#include "jit/x64/frame.h"
#include "support/host_memory.h"

namespace turbo86::jit {

/// The JIT's memory below 2 GiB, where emitted code reaches it without a register: the frame, the
/// probe areas and the code. Code is written through a second mapping, so that none is both
/// writable and executable.
class Arena {
public:
    explicit Arena(std::size_t code_bytes);

    Frame& frame() const { return *reinterpret_cast<Frame*>(low_.data()); }

    /// 64 KiB that can be read, between guards that catch any 16-bit offset and displacement.
    i32 offset_probe() const;
    /// One page that can be read, followed by two that cannot.
    i32 limit_probe() const;

    const u8* code() const { return code_; }
    bool holds_code(const void* address) const {
        return static_cast<std::size_t>(static_cast<const u8*>(address) - code_) < writable_.size();
    }

    /// Where the next append() will put its code.
    const u8* next() const { return code_ + used_; }
    void append(std::span<const u8> code);
    /// Gives up all code from `address` on.
    void rewind(const u8* address) { used_ = address - code_; }

    /// Redirects the jump or call that ends at `end`.
    void patch_jump(const u8* end, const u8* target);

private:
    Mapping low_;

    Mapping writable_;
    u8* code_;
    std::size_t used_ = 0;
    std::size_t prefaulted_ = 0;
};

}  // namespace turbo86::jit
