#pragma once

#include "jit/cache/guest_code.h"

namespace turbo86::jit {

/// Ties a UnitImage to the guest's memory as it is now: finds the pages and the bytes at the
/// image's addresses, and tells whether the image is a right translation of them.
class Binding {
public:
    explicit Binding(Cpu& cpu) : cpu_(cpu), reader_(cpu) {}

    /// Returns false if some of the image's addresses cannot be fetched from. What follows may be
    /// called only after it has returned true.
    bool bind(const UnitImage& image, const CodeContext& context);

    /// True if the guest's bytes are the image's, apart from segment fields and volatile ranges,
    /// and if all else that the translation relied on still holds.
    bool matches();

    const UnitImage& image() const { return *image_; }
    const CodeContext& context() const { return context_; }
    std::span<const CodeSource> sources() const { return reader_.sources(); }
    std::span<const ByteRange> watched() const { return watched_; }
    /// The guest's bytes, laid out as UnitImage::guest_bytes() is.
    std::span<const u8> guest_bytes() const { return bytes_; }
    u16 word_at(u16 offset) const { return load_unaligned<u16>(&bytes_[offset]); }
    /// The host address of the guest's byte at `eip`.
    const u8* host_address(u32 eip) const;

private:
    bool has_same_fixed_bytes();

    Cpu& cpu_;
    GuestCodeReader reader_;
    const UnitImage* image_ = nullptr;
    CodeContext context_;
    std::vector<ByteRange> watched_;
    std::vector<u8> bytes_;
    std::vector<u8> masked_;
    bool splits_volatile_range_ = false;
};

}  // namespace turbo86::jit
