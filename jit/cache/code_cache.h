#pragma once

#include <vector>

#include "jit/cache/binding.h"
#include "jit/cache/dispatch_tables.h"
#include "jit/x64/code_arena.h"
#include "jit/x64/stubs.h"

namespace turbo86::jit {

/// Holds the installed units, and keeps the jumps and table entries that lead to them right.
class CodeCache {
public:
    struct Options {
        std::size_t capacity;  ///< The cache is full with this many bytes of host code.
        bool links;            ///< If false, every jump between units goes through the runtime.
        bool profiles;         ///< Units get counters for a profile.
    };

    /// `stubs` must have been emitted by the time of the first install().
    CodeCache(CodeArena& arena, const Stubs& stubs, const Options& options);

    DispatchTables& tables() { return tables_; }

    /// Copies the bound image's host code in, relocates it, and links its exits. The image must
    /// live until the next clear(). Only returns lead to the unit until add_entry() is called.
    Unit& install(const Binding& binding, BlockCache& blocks);
    /// Makes an entry point of the unit the host code for its guest address, and links the exits
    /// that lead there.
    void add_entry(Unit& unit, const EntryPoint& point);
    /// Makes the unit unreachable. It may be the one that has just been left, so its records stay.
    void remove(Unit& unit);

    /// Lets indirect branches find the code at `eip`.
    void add_to_table(BlockCache& blocks, u32 eip);

    /// The live unit that holds the call which returns to `eip`, or null.
    Unit* unit_returning_to(const BlockCache& blocks, u32 eip) const;
    /// The unit whose host code holds this address.
    Unit& unit_at(const u8* host) const;
    /// All units by their numbers, which is also the order of their addresses. Some may be dead.
    const std::vector<Unit*>& units() const { return units_; }

    std::size_t used_bytes() const;
    bool is_full() const;
    /// Drops all units. Every BlockCache goes with them.
    void clear();

private:
    void relocate(const Binding& binding, const Unit& unit, u8* writable);
    const u8* table_entry(const BlockCache& blocks, u32 eip) const;
    void set_table_entry(BlockCache& blocks, u32 eip, const u8* code);
    void add_links(const Binding& binding, Unit& unit);
    void redirect(const Link& link, const u8* code);
    void update_links(BlockEntry& entry);

    CodeArena& arena_;
    const Stubs& stubs_;
    Options options_;
    BumpAllocator records_;
    DispatchTables tables_;
    std::vector<Unit*> units_;
};

}  // namespace turbo86::jit
