#pragma once

#include <bitset>
#include <functional>
#include <unordered_map>

#include "jit/hints.h"
#include "jit/space.h"

namespace turbo86::jit {

/// Knows which bytes and which mappings each unit was made from, and reports the units that a
/// change has spoilt.
class InvalidationMap final : private MemoryListener, private PagingListener {
public:
    /// It is given each spoilt unit, and must remove() it.
    using Spoil = std::function<void(Unit&)>;

    InvalidationMap(Cpu& cpu, Hints& hints, Spoil spoil);
    InvalidationMap(const InvalidationMap&) = delete;
    InvalidationMap& operator=(const InvalidationMap&) = delete;
    ~InvalidationMap() override;

    /// From here on, no store to these bytes goes unnoticed.
    void watch(std::span<const ByteRange> bytes);
    void add(Unit& unit);
    void remove(const Unit& unit);
    std::vector<Unit*> units_in_page(u32 backing) const;

    /// Whether writes now come from the guest's instructions. The others load programs and
    /// overlays, and say nothing about how code is going to be patched.
    bool guest_is_running = false;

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

    template <typename Predicate>
    void spoil_pages(Predicate is_stale);
    void note_rewrite(u32 backing, u32 size);

    void watched_bytes_changed(u32 backing, u32 size) override;
    void remapped(u32 first_page, u32 page_count) override;
    void a20_changed() override {}  // Its state is part of a unit's context.
    void translations_changed(u32 first_page, u32 page_count) override;

    Cpu& cpu_;
    Hints& hints_;
    Spoil spoil_;
    std::unordered_map<u32, CodePage> pages_;  // By backing offset.
    std::bitset<0x4000> paged_code_;  // By linear page: a unit may have been read through it.
};

}  // namespace turbo86::jit
