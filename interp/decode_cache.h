#pragma once

#include "interp/handlers.h"
#include "support/host_memory.h"

namespace turbo86::interp {

/// Decoded instructions. An entry is used only if the bytes in memory are still those that it was
/// made from, so nothing ever has to invalidate it, and the address serves only as a hash.
///
/// It starts at a few pages, as a short run would spend more on touching memory than on decoding,
/// and grows while it keeps missing.
class DecodeCache {
public:
    /// How many bytes find() and store() read, whatever the instruction's length.
    static constexpr unsigned kWindow = 16;

    struct alignas(64) Entry {
        std::array<u64, 2> key;  ///< The code size, the bytes, then zeros.
        Handler handler;
        Instruction instruction;
    };

    const Entry* find(u32 linear, const u8* bytes, bool code32) const {
        const Entry& entry = entries_[linear & mask_];
        const unsigned length = entry.instruction.length;
        const bool same = head_of(bytes, length, code32) == entry.key[0] &&
                          (length <= kHeadBytes || tail_of(bytes, length) == entry.key[1]);
        return same ? &entry : nullptr;
    }

    const Entry& store(u32 linear, const u8* bytes, bool code32, const Instruction& instruction,
                       Handler handler) {
        if (++misses_ > kMissesPerEntry * mask_ && mask_ + 1 < kMostEntries) {
            mask_ = 2 * mask_ + 1;
            misses_ = 0;
        }
        const unsigned length = instruction.length;
        return entries_[linear & mask_] = {
                   {head_of(bytes, length, code32), tail_of(bytes, length)}, handler, instruction};
    }

private:
    static constexpr u32 kFirstEntries = 256;
    static constexpr u32 kMostEntries = 0x10000;
    static constexpr u32 kMissesPerEntry = 3;

    static constexpr unsigned kHeadBytes = 7;

    /// For each length, ones in the bytes of the key that count.
    static constexpr auto kMasks = [] {
        std::array<std::array<u64, kWindow>, 2> masks{};
        for (unsigned length = 0; length < kWindow; ++length) {
            for (unsigned i = 0; i <= length; ++i) masks[i / 8][length] |= u64{0xFF} << i % 8 * 8;
        }
        return masks;
    }();

    static u64 head_of(const u8* bytes, unsigned length, bool code32) {
        const u64 code_size = code32 ? 4 : 2;  // Never 0, so an unused entry matches nothing.
        return (load_unaligned<u64>(bytes) << 8 | code_size) & kMasks[0][length];
    }
    static u64 tail_of(const u8* bytes, unsigned length) {
        return load_unaligned<u64>(bytes + kHeadBytes) & kMasks[1][length];
    }

    Mapping memory_ = Mapping::zeroed(kMostEntries * sizeof(Entry));
    Entry* entries_ = reinterpret_cast<Entry*>(memory_.data());
    u32 mask_ = kFirstEntries - 1;
    u32 misses_ = 0;
};

static_assert(sizeof(DecodeCache::Entry) == 64);

}  // namespace turbo86::interp
