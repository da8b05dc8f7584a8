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
    /// Asks for a huge page around `entry`, as long as few have been asked for. One fault then does
    /// for all the entries of a program.
    void expect_entries_near(u32* entry);

    /// True if another unit might need more tables than are left.
    bool is_nearly_full() const;
    void clear();

    template <typename Visit>
    void for_each_cache(Visit visit) const {
        for (const auto& [context, blocks] : caches_) visit(*blocks);
    }

private:
    struct ContextHash {
        std::size_t operator()(const CodeContext& context) const {
            return (u64{context.mode.bits()} << 32 | context.code_base) * 31 +
                   context.code_selector;
        }
    };

    BlockCache& find_or_add(const CodeContext& context);
    u32* take_small_table();
    u32* small_tables() const { return reinterpret_cast<u32*>(small_tables_.data()); }

    Mapping small_tables_;  // Of 64 Ki entries each.
    u32 small_tables_used_ = 1;
    u32 large_tables_used_ = 0;
    std::unordered_map<CodeContext, std::unique_ptr<BlockCache>, ContextHash> caches_;
    std::unordered_map<u32, u32*> directories_;  // By mode.
    std::vector<u8*> huge_pages_;
    BlockCache* recent_ = nullptr;
};

}  // namespace turbo86::jit
