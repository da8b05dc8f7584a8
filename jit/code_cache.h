#pragma once

#include <memory>

#include "jit/dispatch_tables.h"
#include "jit/x64/arena.h"
#include "jit/x64/stubs.h"

namespace turbo86::jit {

/// Owns the units, and keeps the jumps and table entries that lead to them right.
class CodeCache {
public:
    /// `stubs` must have been emitted by the first install(). With `links` false, every jump
    /// between units goes through the dispatcher.
    CodeCache(Arena& arena, const Stubs& stubs, std::size_t capacity, bool links)
        : arena_(arena), stubs_(stubs), capacity_(capacity), links_(links) {}

    DispatchTables& tables() { return tables_; }
    std::vector<HelpCall>& help_calls() { return help_calls_; }

    Unit& install(std::unique_ptr<Unit> unit);
    /// Makes the unit unreachable. It may be the one that has just been left, so its records
    /// stay until the next install().
    void retire(Unit& unit);

    /// Lets indirect jumps find the code at `eip`, if there is any.
    void publish(Space& space, u32 eip);

    Unit& unit_at(const u8* host) const;
    /// In the order of their addresses, the retired ones among them.
    const std::vector<std::unique_ptr<Unit>>& units() const { return units_; }

    bool is_full() const;
    /// Makes room again. Every unit must have been retired.
    void clear();

private:
    void point(const Link& link, const u8* code);
    void update_links(Target& target);
    void update_table(Space& space, u32 eip, Target& target) const;

    Arena& arena_;
    const Stubs& stubs_;
    std::size_t capacity_;
    bool links_;
    DispatchTables tables_;
    std::vector<std::unique_ptr<Unit>> units_;
    std::vector<Unit*> newly_retired_;
    std::vector<HelpCall> help_calls_;
};

/// The site whose host code holds `host`.
u32 site_at(const Unit& unit, const u8* host);

}  // namespace turbo86::jit
