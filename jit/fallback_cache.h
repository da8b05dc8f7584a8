#pragma once

#include <bit>

#include "jit/cache/block_cache.h"
#include "jit/cache/guest_code.h"
#include "jit/x64/jit_state.h"

namespace turbo86::jit {

/// The decoded instructions of the fallbacks that have been taken lately. Most fallbacks of a unit
/// are never taken, so its image holds no decoded instructions.
class FallbackCache {
public:
    explicit FallbackCache(Cpu& cpu) : reader_(cpu) {}

    /// The instruction at the safepoint that `id` names, in a unit that is alive.
    const Instruction& instruction_of(FallbackId id, const Unit& unit) {
        constexpr u32 kGoldenRatio = 0x9E3779B9;
        const u32 key = std::bit_cast<u32>(id);
        Slot& slot = slots_[key * kGoldenRatio >> (32 - kIndexBits)];
        if (slot.key != key || slot.generation != generation_) [[unlikely]] {
            const Safepoint& safepoint = unit.image->safepoints()[id.safepoint];
            std::array<u8, kMaxInstructionLength> bytes{};
            reader_.start(unit.blocks->context);
            const std::span own_bytes = std::span(bytes).first(safepoint.length);
            slot = {key, generation_, reader_.decode(unit.eip_of(safepoint), own_bytes).value()};
        }
        return slot.instruction;
    }

    /// Call when the code cache has been cleared, which frees the numbers of its units.
    void clear() { ++generation_; }

private:
    static constexpr unsigned kIndexBits = 8;

    struct Slot {
        u32 key = 0;
        u32 generation = 0;
        Instruction instruction;
    };

    GuestCodeReader reader_;
    u32 generation_ = 1;
    std::array<Slot, 1 << kIndexBits> slots_{};
};

}  // namespace turbo86::jit
