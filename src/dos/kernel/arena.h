#pragma once

#include <functional>
#include <vector>

#include "dos/kernel/tables.h"
#include "dos/result.h"

namespace turbo86::dos {

/// The chain of memory blocks. It lives in guest memory alone, as programs edit it.
class Arena {
public:
    // The bits of an allocation strategy.
    static constexpr u8 kFirstFit = 0x00;
    static constexpr u8 kBestFit = 0x01;
    static constexpr u8 kLastFit = 0x02;
    static constexpr u8 kUpperOnly = 0x40;
    static constexpr u8 kUpperFirst = 0x80;
    static constexpr u16 kEverything = 0xFFFF;

    struct Allocation {
        DosError error = DosError::None;
        u16 segment = 0;
        u16 largest = 0;  ///< After NotEnoughMemory, the paragraphs that could be had.
    };

    Arena(Guest& guest, Tables& tables, u16 end_segment);

    Allocation allocate(u16 paragraphs, u16 owner);
    Allocation allocate_upper(u16 paragraphs, u16 owner);
    /// Resizes a block. One that cannot grow enough still takes all that it can, as in MS-DOS.
    Allocation resize(u16 segment, u16 paragraphs);
    DosError release(u16 segment);
    DosError release_all_of(u16 owner);
    Mcb header(u16 segment) const { return {guest_, static_cast<u16>(segment - 1)}; }

    u8 strategy() const { return strategy_; }
    DosError set_strategy(u16 strategy);

    struct Policy {
        u8 strategy = kFirstFit;
        bool is_upper_linked = false;
    };
    Policy policy() const { return {strategy_, is_upper_linked_}; }
    void set_policy(Policy policy);

    void add_upper_memory(u16 segment, u16 paragraphs);
    bool is_upper_linked() const { return is_upper_linked_; }
    DosError link_upper(bool is_linked);

    /// A copy of a header whose mark has been checked.
    struct BlockHeader {
        u16 at = 0;
        bool is_last = false;
        u16 owner = Mcb::kFree;
        u16 size = 0;

        u32 end() const { return at + 1U + size; }
    };

    /// Copies of all headers, with which repair() can mend a chain that a program has broken.
    std::vector<BlockHeader> headers();
    /// Writes `good_headers` back, unless the chain is whole.
    void repair(const std::vector<BlockHeader>& good_headers);

private:
    Result<BlockHeader> load(u32 at) const;
    void store(const BlockHeader& block);
    DosError absorb_free_neighbours(BlockHeader& block);
    /// Leaves `paragraphs` in the block, and gives the free rest.
    BlockHeader cut(BlockHeader& block, u16 paragraphs);
    /// Visits the blocks from `first` to the last, or to the one that ends at `stop`.
    DosError walk(u16 first, u16 stop, const std::function<DosError(BlockHeader&)>& visit);
    /// Visits every block, whether or not upper memory is linked in.
    DosError walk_all(const std::function<DosError(BlockHeader&)>& visit);
    Result<BlockHeader> last_block(u16 first, u16 stop);
    Allocation allocate_between(u16 first, u16 stop, u16 paragraphs, u16 owner);

    Guest& guest_;
    Tables& tables_;
    u8 strategy_ = kFirstFit;
    u16 first_upper_ = 0;  // The block that bridges video memory; 0 if there is no upper memory.
    bool is_upper_linked_ = false;
};

}  // namespace turbo86::dos
