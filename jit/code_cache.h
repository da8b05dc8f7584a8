#pragma once

#include <vector>

#include "jit/dispatch_tables.h"
#include "jit/x64/arena.h"
#include "jit/x64/stubs.h"

namespace turbo86::jit {

/// Holds the units, and keeps the jumps and table entries that lead to them right.
class CodeCache {
public:
    /// `stubs` must have been emitted by the first install(). With `links` false, every jump
    /// between units goes through the dispatcher.
    CodeCache(Arena& arena, const Stubs& stubs, std::size_t capacity, bool links);

    RecordPool& records() { return records_; }
    DispatchTables& tables() { return tables_; }
    std::vector<HelpCall>& help_calls() { return help_calls_; }

    void install(Unit& unit);
    /// Makes the unit unreachable. It may be the one that has just been left, so its records
    /// stay until the next clear().
    void retire(Unit& unit);

    /// Lets indirect jumps find the code at `eip`.
    void publish(Space& space, u32 eip);

    Unit& unit_at(const u8* host) const;
    /// In the order of their addresses, the retired ones among them.
    const std::vector<Unit*>& units() const { return units_; }

    std::size_t used_bytes() const;
    bool is_full() const;
    /// Makes room again. Every unit must have been retired.
    void clear();

private:
    void point(const Exit& exit, const u8* code);
    void update_links(Target& target);
    void update_table(Space& space, u32 eip, Target& target) const;

    Arena& arena_;
    const Stubs& stubs_;
    std::size_t capacity_;
    bool links_;
    RecordPool records_;
    DispatchTables tables_;
    std::vector<Unit*> units_;
    std::vector<HelpCall> help_calls_;
};

/// The site whose host code holds `host`.
u32 site_at(const Unit& unit, const u8* host);

}  // namespace turbo86::jit
