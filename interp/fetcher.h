#pragma once

#include "interp/decode_cache.h"

namespace turbo86::interp {

/// Fetches the instruction at CS:EIP, decodes it and finds its handler.
class Fetcher {
public:
    using Entry = DecodeCache::Entry;

    explicit Fetcher(Core& core) : core_(core) {}

    /// What fetching depends on, other than EIP and memory. The interpreter's loop keeps it in
    /// registers.
    struct FetchState {
        u32 base;
        u32 end;  ///< From this EIP on, the CS limit is too near for the fast path.
        bool code32;
        const Mmu::Tlb* tlb;
    };

    FetchState context() const {
        const Segment& code = core_.state.segment[Cs];
        const Mmu& mmu = core_.cpu.mmu;
        return {code.base, code.limit < kWindow ? 0 : code.limit - kWindow, code.is_big(),
                &mmu.tlb(mmu.privilege())};
    }

    /// The fast path of fetch(), which has no side effect. Returns null if fetch() is needed.
    [[gnu::always_inline]] const Entry* find(const FetchState& context, u32 eip) const {
        const u8* bytes = nullptr;
        return locate(context, eip, bytes) ? cache_.find(context.base + eip, bytes, context.code32)
                                           : nullptr;
    }

    /// Like find(), but looks only at the entry after `last`, which is usually the next
    /// instruction.
    [[gnu::always_inline]] static const Entry* find_after(const Entry* last,
                                                          const FetchState& context, u32 eip) {
        const u8* bytes = nullptr;
        return locate(context, eip, bytes) && last[1].matches(bytes, context.code32) ? last + 1
                                                                                     : nullptr;
    }

    /// Fetches the instruction at CS:EIP, or throws its Fault. The result is valid until the next
    /// call.
    const Entry& fetch();

    /// The bytes of the instruction that fetch() last returned.
    const u8* bytes() const { return bytes_; }

    Handler handler_for(const Instruction& instruction) const {
        return handlers_.find(instruction);
    }

private:
    static constexpr u32 kWindow = DecodeCache::kWindow;

    [[gnu::always_inline]] static bool locate(const FetchState& context, u32 eip,
                                              const u8*& bytes) {
        const u32 linear = context.base + eip;
        const Mmu::TlbEntry& page = (*context.tlb)[(linear >> kPageShift) % Mmu::kTlbSize];
        bytes = reinterpret_cast<const u8*>(page.addend + linear);
        return eip < context.end && page.read_tag == Mmu::tag_of(linear + kWindow - 1);
    }

    const Entry& fetch_near_an_edge();
    const Entry* decode(u32 linear, unsigned available);
    unsigned gather_more(unsigned gathered);

    Core& core_;
    DecodeCache cache_;
    const u8* bytes_ = nullptr;
    HandlerTable handlers_;
    std::array<u8, Decoder::kMaxInstructionBytes> gathered_{};
    Entry uncached_{};
};

}  // namespace turbo86::interp
