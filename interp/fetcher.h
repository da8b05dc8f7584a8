#pragma once

#include "interp/decode_cache.h"

namespace turbo86::interp {

/// Gives the instruction at CS:EIP, decoded and with its handler.
class Fetcher {
public:
    using Entry = DecodeCache::Entry;

    explicit Fetcher(Core& core) : core_(core) {}

    /// Throws the fault of an instruction that cannot be fetched. The result is good until the
    /// next call.
    [[gnu::always_inline]] const Entry& fetch() {
        constexpr u32 kWindow = DecodeCache::kWindow;
        const Segment& code = core_.state.segment[Cs];
        const u32 eip = core_.state.eip;
        const u32 linear = code.base + eip;
        if (u64{eip} + kWindow > code.limit || (linear & kPageOffsetMask) > kPageSize - kWindow)
            [[unlikely]] {
            return fetch_near_an_edge();
        }
        bytes_ = core_.cpu.mmu.fetch_pointer(linear, core_.cpu.mmu.privilege());
        if (bytes_ == nullptr) [[unlikely]] {
            return fetch_near_an_edge();
        }
        const Entry* const entry = cache_.find(linear, bytes_, code.is_big());
        return entry != nullptr ? *entry : decode_in_place(linear);
    }

    /// Those of the instruction that fetch() last gave.
    const u8* bytes() const { return bytes_; }

    Handler handler_for(const Instruction& instruction) const {
        return handlers_.find(instruction);
    }

private:
    const Entry& decode_in_place(u32 linear);
    const Entry& fetch_near_an_edge();
    const Entry* decode(u32 linear, unsigned available);
    unsigned gather_more(unsigned gathered);

    Core& core_;
    DecodeCache cache_;
    const u8* bytes_ = nullptr;
    HandlerTable handlers_;
    std::array<u8, Decoder::kLongestEver> gathered_{};
    Entry uncached_{};
};

}  // namespace turbo86::interp
