#pragma once

#include <memory>
#include <unordered_map>

#include "jit/cache/block_cache.h"

namespace turbo86::jit {

/// Owns the BlockCache of each context, and the sparse tables through which emitted code makes
/// indirect branches. A table has an entry for each EIP, so a look-up needs no comparison.
class DispatchTables {
public:
    DispatchTables();

    /// Throws AddressSpaceError if the host has no room for a new table.
    BlockCache& blocks_for(const CodeContext& context) {
        if (recent_ == nullptr || recent_->context != context) recent_ = &find_or_add(context);
        return *recent_;
    }
    /// A far jump takes the index of its selector's table from the directory, which starts this
    /// many bytes into the small tables. A selector without a table has index 0, which is all
    /// misses.
    i32 directory_for(CpuMode mode);
    /// Gives `blocks` a table of its own, which it must have before an entry is set or host code
    /// refers to it.
    void ensure_table(BlockCache& blocks);
    /// Makes the first uses of the entries around `eip` cheaper than a page fault each.
    void expect_entries_near(const BlockCache& blocks, u32 eip);

    /// True if another unit might need more tables than are left, or if clear() has much to do.
    bool is_nearly_full() const;

    /// The one way to write to a table, which lets clear() zero what was written and no more.
    void set(u32& entry, u32 value) {
        entry = value;
        if (value != 0) written_.push_back(&entry);
    }
    /// Drops every BlockCache. The tables' memory is kept for the next ones, as a page that has
    /// been touched is far cheaper than a fresh one.
    void clear();

private:
    struct ContextHash {
        std::size_t operator()(const CodeContext& context) const {
            return (u64{context.mode.bits()} << 32 | context.code_base) * 31 +
                   context.code_selector;
        }
    };

    BlockCache& find_or_add(const CodeContext& context);
    bool deserves_huge_page(const u32* entry);
    u32* take_small_table();
    u32* take_large_table();
    u32* small_tables() const { return reinterpret_cast<u32*>(small_tables_.data()); }

    Mapping small_tables_;  // Of 64 Ki entries each.
    u32 small_tables_used_ = 1;
    std::vector<Mapping> large_tables_;  // Of 4 Gi entries each.
    std::size_t large_tables_used_ = 0;
    std::vector<u32*> written_;
    std::unordered_map<CodeContext, std::unique_ptr<BlockCache>, ContextHash> caches_;
    std::unordered_map<u32, u32*> directories_;  // By mode.
    std::vector<std::uintptr_t> huge_pages_;
    BlockCache* recent_ = nullptr;
};

}  // namespace turbo86::jit
