#pragma once

#include <bitset>
#include <unordered_map>

#include "jit/cache/block_cache.h"

namespace turbo86::jit {

class InvalidationListener {
public:
    virtual ~InvalidationListener() = default;
    /// A write to `written` has changed code of these units, which are no longer in the map.
    virtual void code_overwritten(std::span<Unit* const> units, ByteRange written) = 0;
    /// Other memory answers at the addresses of these units, which are no longer in the map.
    virtual void code_unmapped(std::span<Unit* const> units) = 0;
};

/// Knows which bytes and which mappings each unit was made from, and reports the units that a
/// change has made stale. This is how the JIT deals with self-modifying code:
///
/// 1. add() has PhysicalMemory watch the unit's guest bytes, which makes their pages read-only in
///    every fastmem view and in the software TLB.
/// 2. A store to such a page traps, or is refused by the software TLB's stub if it is to a watched
///    byte, and the interpreter makes it: see runtime_traps.cpp.
/// 3. PhysicalMemory calls watched_bytes_changed(), as it does for the writes of DOS and of DMA.
/// 4. The listener removes the units and learns from the write: see Translations::code_overwritten.
class InvalidationMap final : private MemoryListener, private PagingListener {
public:
    InvalidationMap(Cpu& cpu, InvalidationListener& listener);
    InvalidationMap(const InvalidationMap&) = delete;
    InvalidationMap& operator=(const InvalidationMap&) = delete;
    ~InvalidationMap() override;

    /// From here on, no change to the unit's guest code goes unnoticed.
    void add(Unit& unit);
    /// Marks the units as dead, and stops watching the bytes that no other unit depends on.
    void remove(std::span<Unit* const> units);
    void clear();

    std::vector<Unit*> units_in_page(u32 backing) const;

private:
    /// One way by which units reach a page.
    struct Alias {
        CodeSource source;
        bool paging;
        Privilege privilege;

        bool operator==(const Alias&) const = default;
    };

    struct CodePage {
        std::vector<Unit*> units;
        std::vector<Alias> aliases;
    };

    void drop_dead_units(u32 backing);
    template <typename Predicate>
    void invalidate_pages(Predicate is_stale);

    void watched_bytes_changed(u32 backing, u32 size) override;
    void remapped(u32 first_page, u32 page_count) override;
    void a20_changed() override {}  // The state of A20 is part of a unit's context.
    void translations_changed(u32 first_page, u32 page_count) override;

    Cpu& cpu_;
    InvalidationListener& listener_;
    std::unordered_map<u32, CodePage> pages_;  // By backing offset.
    std::bitset<0x4000> paged_code_;     // By linear page: a unit may have been read through it.
    std::bitset<0x4000> physical_code_;  // By physical page: a unit may lie in it.
    std::vector<Unit*> stale_;
};

}  // namespace turbo86::jit
