#include "interp/fetcher.h"

#include <algorithm>

namespace turbo86::interp {

const Fetcher::Entry* Fetcher::decode(u32 linear, unsigned available) {
    const bool code32 = core_.state.segment[Cs].is_big();
    const auto instruction = core_.cpu.decoder.decode({bytes_, available}, code32);
    if (!instruction) return nullptr;
    const Handler handler = handlers_.find(*instruction);
    if (instruction->length < kWindow) {
        return &cache_.store(linear, bytes_, code32, *instruction, handler);
    }
    return &(uncached_ = {{}, handler, *instruction});
}

const Fetcher::Entry& Fetcher::fetch() {
    const FetchState where = context();
    const u32 linear = where.base + core_.state.eip;
    if (core_.state.eip >= where.end || (linear & kPageOffsetMask) > kPageSize - kWindow) {
        return fetch_near_an_edge();
    }
    bytes_ = core_.cpu.mmu.fetch_pointer(linear, core_.cpu.mmu.privilege());
    if (bytes_ == nullptr) return fetch_near_an_edge();
    const Entry* entry = cache_.find(linear, bytes_, where.code32);
    if (entry == nullptr) entry = decode(linear, kWindow);
    return entry != nullptr ? *entry : fetch_near_an_edge();
}

/// Copies the next bytes, as far as one page and the limit go, and returns the new total.
unsigned Fetcher::gather_more(unsigned gathered) {
    const Segment& code = core_.state.segment[Cs];
    Mmu& mmu = core_.cpu.mmu;
    u32 offset = core_.state.eip + gathered;
    if (offset > code.limit && core_.wraps_offsets()) offset &= 0xFFFF;
    if (offset > code.limit) raise(Vector::GeneralProtection);
    const u32 linear = code.base + offset;
    const u8* const from = mmu.fetch_pointer(linear, mmu.privilege());
    if (from == nullptr) {
        gathered_[gathered] = mmu.read<u8>(linear, mmu.privilege());
        return gathered + 1;
    }
    const auto count =
        std::min<u64>({kWindow, gathered_.size() - gathered, kPageSize - (linear & kPageOffsetMask),
                       u64{code.limit} - offset + 1});
    std::copy_n(from, count, gathered_.begin() + gathered);
    return gathered + count;
}

/// Fetches near the end of a page or of the segment, where touching a byte that the instruction
/// does not need could fault wrongly.
const Fetcher::Entry& Fetcher::fetch_near_an_edge() {
    CpuState& state = core_.state;
    const Segment& code = state.segment[Cs];
    if (state.eip > code.limit && core_.wraps_offsets()) state.eip &= 0xFFFF;
    const u32 linear = code.base + state.eip;
    bytes_ = gathered_.data();
    for (unsigned gathered = 0; gathered < core_.cpu.decoder.longest_instruction();) {
        gathered = gather_more(gathered);
        const Entry* entry = cache_.find(linear, bytes_, code.is_big());
        if (entry == nullptr || entry->instruction.length > gathered)
            entry = decode(linear, gathered);
        if (entry != nullptr) return *entry;
    }
    if (!wraps_segments(core_.model)) raise(Vector::GeneralProtection);
    // An 8086 accepts any number of prefixes. If there are more than an Instruction can hold, the
    // first runs as a NOP.
    Instruction prefix;
    prefix.op = Op::Nop;
    prefix.length = 1;
    return uncached_ = {{}, handlers_.find(prefix), prefix};
}

}  // namespace turbo86::interp
