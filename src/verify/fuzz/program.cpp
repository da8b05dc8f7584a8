#include "verify/fuzz/program.h"

#include <algorithm>

namespace turbo86::verify {

void Item::prepend(u8 prefix) {
    if (length == kLongest) return;
    std::shift_right(bytes.begin(), bytes.end(), 1);
    bytes[0] = prefix;
    for (u8* place : {&length, &fixup.offset, &immediate.offset, &displacement.offset}) ++*place;
}

ProgramImage::ProgramImage(const Case& test) {
    labels_.reserve(test.items.size());
    offsets_.reserve(test.items.size());
    u32 size = 0;
    for (const Item& item : test.items) {
        labels_.push_back(item.label);
        offsets_.push_back(size);
        size += item.length;
    }
    bytes_.resize(size);
    for (std::size_t i = 0; i < test.items.size(); ++i) {
        const Item& item = test.items[i];
        u8* place = bytes_.data() + offsets_[i];
        std::memcpy(place, item.bytes.data(), item.length);
        const Fixup& fixup = item.fixup;
        if (fixup.kind == Fixup::Kind::None) continue;
        u32 value = offset_of(fixup.target) + fixup.addend;
        if (fixup.kind == Fixup::Kind::Relative) value -= offsets_[i] + item.length;
        std::memcpy(place + fixup.offset, &value, fixup.size);
    }
    twin_ = bytes_;
    for (std::size_t i = 0; i < test.items.size(); ++i) {
        const EncodedField immediate = test.items[i].immediate;
        if (immediate.size != 0 && !test.items[i].is_essential)
            twin_[offsets_[i] + immediate.offset] ^= 0x05;
    }
}

u32 ProgramImage::offset_of(Label label) const {
    const auto found = std::ranges::lower_bound(labels_, label);
    return found == labels_.end() ? bytes_.size() : offsets_[found - labels_.begin()];
}

std::optional<u32> ProgramImage::next_after(u32 offset) const {
    const auto found = std::ranges::upper_bound(offsets_, offset);
    if (found == offsets_.end()) return {};
    return *found;
}

}  // namespace turbo86::verify
