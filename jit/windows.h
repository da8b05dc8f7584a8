#pragma once

#include <array>
#include <memory>
#include <unordered_map>
#include <vector>

#include "cpu/cpu.h"
#include "support/host_memory.h"

namespace turbo86::jit {

/// From the start of a window to a base from which every address of emitted code lies in a guard.
constexpr u64 kIntoGuard = u64{8} << 30;

/// What a window shows: the offsets of one segment, under one way of translating addresses.
struct WindowKey {
    u32 base = 0;
    bool whole = true;  ///< It has no limit. The one with base 0 shows linear addresses.
    bool paging = false;
    bool user = false;
    bool a20 = true;

    bool operator==(const WindowKey&) const = default;
};

/// Guest memory mirrored into host address space, so that the host MMU checks the accesses of
/// emitted code. Pages are mapped when an access to them traps. A page is mapped only as far as
/// using it needs no further action: it is read-only while it is clean, watched or ROM, and a
/// device's page is never mapped.
class Windows final : private MemoryListener, private PagingListener {
public:
    /// What became of an access that trapped.
    enum class Outcome : u8 {
        Mapped,      ///< It will succeed now.
        NotYet,      ///< The guest's page tables do not allow it as they stand.
        Unsuitable,  ///< The page is one that a window cannot show in this way.
        Outside,     ///< The address is in no window: it wrapped or passed a limit.
    };

    /// Throws Error if the host refuses the address space.
    explicit Windows(Cpu& cpu);
    Windows(const Windows&) = delete;
    Windows& operator=(const Windows&) = delete;
    ~Windows() override;

    /// The host address of offset 0, a multiple of 4 GiB. It stays valid until several other
    /// windows have been asked for.
    u8* origin(const WindowKey& key, u32 limit);

    /// So many segments have wanted a window of their own that it does not pay.
    bool is_crowded() const { return evictions_ > kMostEvictions; }

    Outcome map_for_access(const void* address, bool write);
    /// The watched page that made the last access unsuitable, if that was the reason.
    std::optional<u32> obstacle() const { return obstacle_; }

private:
    static constexpr u32 kChunkPages = 32;
    static constexpr unsigned kMostEvictions = 2000;

    struct Page {
        u32 physical = 0;
        u32 backing = 0;
        Protection protection = Protection::None;
        u8 short_lives = 0;  // How many times in a row it was dropped soon after being mapped.
        u32 changed_at = 0;  // In microseconds.
    };
    using Chunk = std::array<Page, kChunkPages>;

    struct Window {
        Mapping reservation;
        WindowKey key;
        u32 limit = ~0U;
        u64 last_use = 0;
        std::unordered_map<u32, Chunk> chunks;

        u8* address_of(u32 page) const;
    };

    Window& window_for(const WindowKey& key);
    std::optional<Page> wanted(const Window& window, u32 page);
    bool map_chunk(Window& window, u32 page, u32 now);
    void clear(Window& window);
    template <typename Predicate>
    void drop(Window& window, Predicate is_stale);
    void drop_page(Window& window, u32 page);
    static void note_drop(Page& page, u32 now);
    static bool is_restless(const Page& page, u32 now);

    void page_became_watched(u32 backing) override;
    void remapped(u32 first_page, u32 page_count) override;
    void a20_changed() override {}  // Each of its states has its own windows.
    void translations_changed(u32 first_page, u32 page_count) override;

    Cpu& cpu_;
    std::vector<std::unique_ptr<Window>> windows_;
    std::optional<u32> obstacle_;
    u64 uses_ = 0;
    unsigned evictions_ = 0;
    unsigned mappings_ = 0;  // An upper bound on the host's mappings within all windows.
};

}  // namespace turbo86::jit
