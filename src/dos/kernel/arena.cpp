#include "dos/kernel/arena.h"

#include <algorithm>
#include <optional>

#include "support/error.h"

namespace turbo86::dos {
namespace {

constexpr u8 kPlacementBits = Arena::kUpperOnly | Arena::kUpperFirst;
constexpr u32 kParagraphsInMiB = 0x10000;

}  // namespace

Arena::Arena(Guest& guest, Tables& tables, u16 end_segment) : guest_(guest), tables_(tables) {
    store({Tables::kFirstMcb, true, Mcb::kFree,
           static_cast<u16>(end_segment - Tables::kFirstMcb - 1)});
}

Result<Arena::BlockHeader> Arena::load(u32 at) const {
    if (at >= kParagraphsInMiB) return DosError::ArenaTrashed;
    const Mcb mcb(guest_, at);
    const char kind = mcb.kind();
    const BlockHeader block{static_cast<u16>(at), kind == Mcb::kLast, mcb.owner(),
                            mcb.paragraphs()};
    if ((kind != Mcb::kMore && !block.is_last) || block.end() > kParagraphsInMiB) {
        return DosError::ArenaTrashed;
    }
    return block;
}

void Arena::store(const BlockHeader& block) {
    const Mcb mcb(guest_, block.at);
    mcb.kind() = block.is_last ? Mcb::kLast : Mcb::kMore;
    mcb.owner() = block.owner;
    mcb.paragraphs() = block.size;
}

DosError Arena::absorb_free_neighbours(BlockHeader& block) {
    while (!block.is_last) {
        const auto next = load(block.end());
        if (!next) return next.error();
        if (next->owner != Mcb::kFree) break;
        block.size += next->size + 1;
        block.is_last = next->is_last;
        store(block);
    }
    return DosError::None;
}

Arena::BlockHeader Arena::cut(BlockHeader& block, u16 paragraphs) {
    const BlockHeader rest{static_cast<u16>(block.at + 1 + paragraphs), block.is_last, Mcb::kFree,
                           static_cast<u16>(block.size - paragraphs - 1)};
    block.size = paragraphs;
    block.is_last = false;
    store(block);
    store(rest);
    return rest;
}

DosError Arena::walk(u16 first, u16 stop, const std::function<DosError(BlockHeader&)>& visit) {
    for (u32 at = first;;) {
        auto block = load(at);
        if (!block) return block.error();
        if (const DosError error = visit(*block); failed(error)) return error;
        at = block->end();
        if (block->is_last || at == stop) return DosError::None;
    }
}

DosError Arena::walk_all(const std::function<DosError(BlockHeader&)>& visit) {
    const DosError error = walk(Tables::kFirstMcb, first_upper_, visit);
    if (first_upper_ != 0) walk(first_upper_, 0, visit);
    return error;
}

std::vector<Arena::BlockHeader> Arena::headers() {
    std::vector<BlockHeader> blocks;
    walk_all([&](const BlockHeader& block) {
        blocks.push_back(block);
        return DosError::None;
    });
    return blocks;
}

void Arena::repair(const std::vector<BlockHeader>& good_headers) {
    if (last_block(Tables::kFirstMcb, first_upper_) &&
        (first_upper_ == 0 || last_block(first_upper_, 0))) {
        return;
    }
    for (const BlockHeader& block : good_headers) store(block);
    link_upper(is_upper_linked_);
}

Result<Arena::BlockHeader> Arena::last_block(u16 first, u16 stop) {
    BlockHeader last;
    const DosError error = walk(first, stop, [&](const BlockHeader& block) {
        last = block;
        return DosError::None;
    });
    if (failed(error)) return error;
    return last;
}

Arena::Allocation Arena::allocate_between(u16 first, u16 stop, u16 paragraphs, u16 owner) {
    const u8 fit = strategy_ & ~kPlacementBits;
    std::optional<BlockHeader> chosen;
    u16 largest = 0;
    const DosError error = walk(first, stop, [&](BlockHeader& block) {
        if (block.owner != Mcb::kFree) return DosError::None;
        const DosError merged = absorb_free_neighbours(block);
        largest = std::max(largest, block.size);
        if (block.size >= paragraphs &&
            (!chosen || fit == kLastFit || (fit == kBestFit && block.size < chosen->size))) {
            chosen = block;
        }
        return merged;
    });
    if (failed(error)) return {error};
    if (!chosen) return {DosError::NotEnoughMemory, 0, largest};

    BlockHeader block = *chosen;
    if (block.size > paragraphs && fit == kLastFit) block = cut(block, block.size - paragraphs - 1);
    if (block.size > paragraphs) cut(block, paragraphs);
    block.owner = owner;
    store(block);
    return {DosError::None, static_cast<u16>(block.at + 1)};
}

Arena::Allocation Arena::allocate(u16 paragraphs, u16 owner) {
    if (!is_upper_linked_ || (strategy_ & kPlacementBits) == 0) {
        return allocate_between(Tables::kFirstMcb, 0, paragraphs, owner);
    }
    const Allocation upper = allocate_upper(paragraphs, owner);
    if (upper.error != DosError::NotEnoughMemory || (strategy_ & kUpperFirst) == 0) return upper;
    Allocation lower = allocate_between(Tables::kFirstMcb, first_upper_, paragraphs, owner);
    lower.largest = std::max(lower.largest, upper.largest);
    return lower;
}

Arena::Allocation Arena::allocate_upper(u16 paragraphs, u16 owner) {
    if (first_upper_ == 0) return {DosError::NotEnoughMemory};
    return allocate_between(first_upper_, 0, paragraphs, owner);
}

Arena::Allocation Arena::resize(u16 segment, u16 paragraphs) {
    auto block = load(static_cast<u16>(segment - 1));
    if (!block) return {DosError::ArenaTrashed};
    if (const DosError error = absorb_free_neighbours(*block); failed(error)) return {error};
    if (block->size < paragraphs) return {DosError::NotEnoughMemory, segment, block->size};
    if (block->size > paragraphs) cut(*block, paragraphs);
    return {DosError::None, segment};
}

DosError Arena::release(u16 segment) {
    if (!load(static_cast<u16>(segment - 1))) return DosError::InvalidBlock;
    header(segment).owner() = Mcb::kFree;
    return DosError::None;
}

DosError Arena::release_all_of(u16 owner) {
    return walk_all([&](const BlockHeader& block) {
        if (block.owner == owner) Mcb(guest_, block.at).owner() = Mcb::kFree;
        return DosError::None;
    });
}

DosError Arena::set_strategy(u16 strategy) {
    if ((strategy & ~u16{kPlacementBits}) > kLastFit) return DosError::InvalidFunction;
    strategy_ = strategy;
    return DosError::None;
}

void Arena::set_policy(Policy policy) {
    strategy_ = policy.strategy;
    if (policy.is_upper_linked != is_upper_linked_) link_upper(policy.is_upper_linked);
}

void Arena::add_upper_memory(u16 segment, u16 paragraphs) {
    auto last = last_block(first_upper_ != 0 ? first_upper_ : Tables::kFirstMcb, 0);
    if (!last || last->owner != Mcb::kFree || last->size == 0 || last->end() > segment) {
        throw Error("upper memory must be added before the start, in ascending order");
    }
    // The last paragraph so far becomes the header of a system block that spans the gap.
    BlockHeader bridge = cut(*last, last->size - 1);
    store({bridge.at, false, Mcb::kSystem, static_cast<u16>(segment - bridge.at - 1)});
    Mcb(guest_, bridge.at).name() = {'S', 'C'};
    store({segment, true, Mcb::kFree, static_cast<u16>(paragraphs - 1)});
    if (first_upper_ == 0) first_upper_ = bridge.at;
    link_upper(false);
}

DosError Arena::link_upper(bool is_linked) {
    if (first_upper_ == 0) return DosError::InvalidFunction;
    auto last = last_block(Tables::kFirstMcb, first_upper_);
    if (!last || last->end() != first_upper_) return DosError::ArenaTrashed;
    last->is_last = !is_linked;
    store(*last);
    is_upper_linked_ = is_linked;
    tables_.set_upper_memory(first_upper_, is_linked);
    return DosError::None;
}

}  // namespace turbo86::dos
