#pragma once

#include "interp/handlers.h"
#include "support/host_memory.h"

namespace turbo86::interp {

/// Decoded instructions. An entry is used only if the bytes in memory are still those that it was
/// made from, so nothing ever has to invalidate it, and the address serves only to find it.
///
/// Entries form a ring in the order in which they were first run, so that the next instruction is
/// usually the next entry. The ring starts small, as a short run would spend more on touching
/// memory than on decoding.
class DecodeCache {
public:
    /// How many bytes find() and store() read, whatever the instruction's length.
    static constexpr unsigned kWindow = 16;

    struct alignas(64) Entry {
        std::array<u64, 2> key;  ///< The code size, the bytes, then zeros.
        Handler handler;
        Instruction instruction;

        bool matches(const u8* bytes, bool code32) const {
            const unsigned length = instruction.length;
            return head_of(bytes, length, code32) == key[0] &&
                   (length <= kHeadBytes || tail_of(bytes, length) == key[1]);
        }
    };

    DecodeCache() { start(Mapping::zeroed(kFirstBytes)); }

    /// Looks an instruction up. Each entry is followed by another, which may be unused, so the
    /// caller may look at the next one.
    const Entry* find(u32 linear, const u8* bytes, bool code32) const {
        const Entry& entry = entries_[index_[linear & index_mask_]];
        return entry.matches(bytes, code32) ? &entry : nullptr;
    }

    /// Adds an instruction. Pointers to earlier entries become invalid.
    const Entry& store(u32 linear, const u8* bytes, bool code32, const Instruction& instruction,
                       Handler handler) {
        if (next_ == capacity_) make_room();
        const unsigned length = instruction.length;
        index_[linear & index_mask_] = next_;
        return entries_[next_++] = {
                   {head_of(bytes, length, code32), tail_of(bytes, length)}, handler, instruction};
    }

private:
    static constexpr std::size_t kFirstBytes = 64 * kKiB;
    static constexpr unsigned kHeadBytes = 7;

    /// For each instruction length, a mask of the key bytes that are compared.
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

    void start(Mapping memory);
    void make_room();

    Mapping memory_;
    u16* index_ = nullptr;  // Maps the low bits of a linear address to an entry.
    Entry* entries_ = nullptr;
    u32 index_mask_ = 0;
    u32 capacity_ = 0;
    u32 next_ = 0;
    u64 laps_ = 0;
};

static_assert(sizeof(DecodeCache::Entry) == 64);

}  // namespace turbo86::interp
