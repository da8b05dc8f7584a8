#include "jit/cache/binding.h"

namespace turbo86::jit {

bool Binding::bind(const UnitImage& image, const CodeContext& context) {
    image_ = &image;
    context_ = context;
    reader_.start(context);
    watched_.clear();
    splits_volatile_range_ = false;
    bytes_.resize(image.guest_bytes().size());
    u8* to = bytes_.data();
    for (const GuestRange& range : image.ranges()) {
        u32 linear = context.code_base + image.eip_at(range.eip);
        u32 next_backing = 0;
        for (u32 left = range.size; left != 0;) {
            const CodeSource* source = reader_.source_of(linear);
            if (source == nullptr) return false;
            const u32 offset = linear & kPageOffsetMask;
            const ByteRange part{source->backing + offset, std::min(left, kPageSize - offset)};
            std::memcpy(to, cpu_.bus.memory.backing() + part.backing, part.size);
            if (!range.is_volatile) watched_.push_back(part);
            splits_volatile_range_ |=
                range.is_volatile && left != range.size && part.backing != next_backing;
            next_backing = part.backing + part.size;
            to += part.size;
            linear += part.size;
            left -= part.size;
        }
    }
    return true;
}

bool Binding::matches() {
    // Emitted code reads a patched field with one load, so it must be contiguous on the host.
    if (image_->mode != context_.mode || splits_volatile_range_ ||
        image_->highest_offset > cpu_.state.segment[Cs].limit || !has_same_fixed_bytes()) {
        return false;
    }
    return std::ranges::all_of(image_->forward_branches(), [&](const ForwardBranch& branch) {
        return is_forward_far_branch(context_.code_base + image_->eip_at(branch.eip),
                                     word_at(branch.segment_field), branch.target_offset);
    });
}

/// Compares the guest's bytes with the image's, apart from those that the host code takes from the
/// guest when it is installed or as it runs.
bool Binding::has_same_fixed_bytes() {
    const std::span expected = image_->guest_bytes();
    const auto equals_image = [&](const std::vector<u8>& bytes) {
        return std::memcmp(bytes.data(), expected.data(), expected.size()) == 0;
    };
    if (equals_image(bytes_)) return true;
    masked_ = bytes_;
    for (const u16 field : image_->segment_fields()) {
        std::memcpy(&masked_[field], &expected[field], sizeof(u16));
    }
    u32 offset = 0;
    for (const GuestRange& range : image_->ranges()) {
        if (range.is_volatile) std::memcpy(&masked_[offset], &expected[offset], range.size);
        offset += range.size;
    }
    return equals_image(masked_);
}

const u8* Binding::host_address(u32 eip) const {
    return cpu_.bus.memory.backing() + backing_in(sources(), context_.code_base + eip);
}

}  // namespace turbo86::jit
