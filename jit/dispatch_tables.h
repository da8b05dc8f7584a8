#pragma once

#include <memory>
#include <unordered_map>

#include "jit/space.h"

namespace turbo86::jit {

/// The spaces, and the sparse tables through which emitted code makes indirect jumps.
class DispatchTables {
public:
    DispatchTables();

    Space& space_for(const Context& context) {
        if (recent_ == nullptr || recent_->context != context) recent_ = &find_or_add(context);
        return *recent_;
    }
    /// A far jump takes the index of its selector's table from the directory, which starts this
    /// many bytes into the small tables. A selector without a table has index 0, which is all
    /// misses.
    i32 directory_for(Mode mode);
    /// Makes the first use of that part of a table cheaper, for a few parts.
    void expect_entries_near(u32* entry);

    /// Another unit might need more tables than are left.
    bool is_nearly_full() const;
    void clear();

    template <typename Visit>
    void for_each_space(Visit visit) const {
        for (const auto& [context, space] : spaces_) visit(*space);
    }

private:
    struct ContextHash {
        std::size_t operator()(const Context& context) const {
            return (u64{context.mode.bits()} << 32 | context.code_base) * 31 +
                   context.code_selector;
        }
    };

    Space& find_or_add(const Context& context);
    u32* take_small_table();
    u32* small_tables() const { return reinterpret_cast<u32*>(small_tables_.data()); }

    Mapping small_tables_;  // Of 64 Ki entries each.
    u32 small_tables_used_ = 1;
    u32 large_tables_used_ = 0;
    std::unordered_map<Context, std::unique_ptr<Space>, ContextHash> spaces_;
    std::unordered_map<u32, u32*> directories_;  // By mode.
    std::vector<u8*> huge_pages_;
    Space* recent_ = nullptr;
};

}  // namespace turbo86::jit
