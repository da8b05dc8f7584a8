#pragma once

#include <array>
#include <memory>
#include <unordered_map>
#include <vector>

#include "cpu/cpu.h"
#include "jit/ir/tuning.h"
#include "support/host_memory.h"

namespace turbo86::jit {

/// What a view shows: the offsets of one segment, under one way of translating addresses.
struct ViewKey {
    u32 base = 0;
    bool whole = true;  ///< It has no limit. The one with base 0 shows linear addresses.
    bool paging = false;
    bool user = false;
    bool a20 = true;

    bool operator==(const ViewKey&) const = default;
};

/// Guest memory mirrored into host address space, so that the host MMU checks the accesses of
/// emitted code. Pages are mapped when an access to them traps. A page is mapped only as far as
/// using it needs no further action: it is read-only while it is clean, watched or ROM, and a
/// device's page is never mapped.
class Fastmem final : private MemoryListener, private PagingListener {
public:
    /// What became of an access that trapped.
    enum class Outcome : u8 {
        Mapped,      ///< It will succeed now.
        NotYet,      ///< The guest's page tables do not allow it as they stand.
        Unsuitable,  ///< The page is one that a view cannot show in this way.
        Outside,     ///< The address is in no view: it wrapped or passed a limit.
    };

    /// Throws Error if the host refuses the address space.
    explicit Fastmem(Cpu& cpu);
    Fastmem(const Fastmem&) = delete;
    Fastmem& operator=(const Fastmem&) = delete;
    ~Fastmem() override;

    /// The host address of offset 0, a multiple of 4 GiB. It stays valid until several other
    /// views have been asked for. Throws AddressSpaceError if the host has no room for it.
    u8* origin(const ViewKey& key, u32 limit);

    /// True once so many segments have wanted a view of their own that it does not pay.
    bool is_crowded() const { return evictions_ > tuning::kMaxViewEvictions; }

    /// Maps the page of an access that has trapped, if that makes the access succeed.
    Outcome map_for_access(const void* address, bool write);
    /// The watched page that made the last access Unsuitable, if that was the reason.
    std::optional<u32> watched_obstacle() const { return obstacle_; }

    /// Forgets which pages keep being remapped, and how many views have been recycled.
    void forget_history();

private:
    struct Page {
        u32 physical = 0;
        u32 backing = 0;
        Protection protection = Protection::None;
        u8 short_mappings = 0;  // How many times in a row it was dropped soon after being mapped.
        u32 changed_at = 0;     // In the guest's microseconds.
    };
    using Chunk = std::array<Page, tuning::kPagesPerChunk>;

    struct View {
        Mapping reservation;
        ViewKey key;
        u32 limit = ~0U;
        u64 last_use = 0;
        std::unordered_map<u32, Chunk> chunks;

        u8* address_of(u32 page) const;
    };

    View& view_for(const ViewKey& key);
    std::optional<Page> mapping_for(const View& view, u32 page);
    bool map_chunk(View& view, u32 page, u32 now);
    void clear(View& view);
    template <typename Predicate>
    void drop(View& view, Predicate is_stale);
    void drop_page(View& view, u32 page);
    u32 guest_microseconds() const;
    static void note_drop(Page& page, u32 now);
    static bool is_resting(const Page& page, u32 now);

    void page_became_watched(u32 backing) override;
    void remapped(u32 first_page, u32 page_count) override;
    void a20_changed() override {}  // Each of its states has its own views.
    void translations_changed(u32 first_page, u32 page_count) override;

    Cpu& cpu_;
    std::vector<std::unique_ptr<View>> views_;
    std::optional<u32> obstacle_;
    u64 uses_ = 0;
    unsigned evictions_ = 0;
    unsigned mappings_ = 0;  // An upper bound on the host's mappings within all views.
};

}  // namespace turbo86::jit
