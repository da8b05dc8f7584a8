#pragma once

#include <array>
#include <bitset>
#include <memory>
#include <unordered_map>
#include <vector>

#include "cpu/cpu.h"
#include "jit/ir/tuning.h"
#include "support/host_memory.h"

namespace turbo86::jit {

/// What a view shows: the whole pages of one segment, under one way of translating addresses.
struct ViewKey {
    u32 base = 0;    ///< The linear address of its start. The default key shows linear addresses.
    u32 first = 0;   ///< The start of the first page that it holds, as an offset from `base`.
    u32 last = ~0U;  ///< The end of the last one.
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
        Outside,     ///< The address is in no view: it should probably have wrapped.
        NotShown,    ///< The segment has no view, or its view leaves this page out.
    };

    /// Throws Error if the host refuses the address space.
    explicit Fastmem(Cpu& cpu);
    Fastmem(const Fastmem&) = delete;
    Fastmem& operator=(const Fastmem&) = delete;
    ~Fastmem() override;

    /// The host address of the view's start, a multiple of 4 GiB. It shows what `key` says until
    /// generation() changes. Throws AddressSpaceError if the host has no room for it.
    u8* origin(const ViewKey& key) {
        View* view = find(key);
        if (view == nullptr) view = &make_view(key);
        view->last_use = ++uses_;
        return view->address_of(0);
    }
    /// False if origin() would have to recycle a view, and too many have been recycled lately.
    bool has_room_for(const ViewKey& key) const;
    /// It changes whenever a view gets another key.
    u64 generation() const { return generation_; }

    /// True once so many segments have wanted a view of their own that it does not pay.
    bool is_crowded() const { return evictions_ > tuning::kMaxViewEvictions; }

    /// Maps the page of an access that has trapped, if that makes the access succeed.
    Outcome map_for_access(const void* address, bool write);
    /// The watched page that made the last access Unsuitable, if that was the reason.
    std::optional<u32> watched_obstacle() const { return obstacle_; }

    /// Forgets which pages keep being remapped, and how many views have been recycled.
    void forget_history();

private:
    static constexpr u64 kGuardBelow = u64{1} << 32;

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
        u64 last_use = 0;
        std::unordered_map<u32, Chunk> chunks;

        u8* address_of(u32 page) const {
            return reservation.data() + kGuardBelow + (u64{page} << kPageShift);
        }
        bool shows(u32 offset) const { return offset >= key.first && offset <= key.last; }
    };

    View* find(const ViewKey& key) const {
        for (const auto& view : views_) {
            if (view->key == key) return view.get();
        }
        return nullptr;
    }
    View* find_part_of(const ViewKey& key) const;
    View& make_view(const ViewKey& key);
    std::optional<Page> mapping_for(const View& view, u32 page);
    bool is_scattered(const View& view, u32 page, const Page& due);
    bool may_map_scattered_page(u32 now);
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
    u64 generation_ = 0;
    unsigned evictions_ = 0;
    u32 evicted_at_ = 0;       // In the guest's microseconds.
    unsigned mappings_ = 0;    // An upper bound on the host's mappings within all views.
    u32 scattered_pages_ = 0;  // How many have been mapped lately.
    u32 scattered_at_ = 0;     // When that number was last lowered.
    // The physical pages that some view may show, up to the aliases that a closed A20 gate makes.
    std::bitset<2 * PhysicalMemory::kLowPages> mapped_low_pages_;
};

}  // namespace turbo86::jit
