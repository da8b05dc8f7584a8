#pragma once

#include <optional>
#include <vector>

#include "bus/physical_memory.h"
#include "cpu/state.h"

namespace turbo86 {

enum class Privilege : u8 { Supervisor, User };
enum class Access : u8 { Read, Write };

struct Translation {
    u32 physical;
    bool writable;  ///< Allowed, and already marked dirty.
};

/// What of the control registers decides a translation.
struct PagingMode {
    bool enabled = false;
    bool write_protect = false;
    bool large_pages = false;
    u32 directory = 0;

    static PagingMode of(const CpuState& state) {
        if (!state.is_paging()) return {};
        return {true, (state.cr0 & cr0::kWriteProtect) != 0,
                (state.cr4 & cr4::kPageSizeExtension) != 0, page_start(state.cr3)};
    }
    bool operator==(const PagingMode&) const = default;
};

class PagingListener {
public:
    virtual ~PagingListener() = default;
    /// What walk() or peek() gave for these linear pages may no longer hold.
    virtual void translations_changed(u32 first_page, u32 page_count) = 0;
};

/// Walks the guest's page tables, and watches each entry that it has relied on. It goes on
/// watching while paging is off, so that a trip to real mode and back forgets nothing.
class PageTables final : private MemoryListener {
public:
    explicit PageTables(PhysicalMemory& memory);
    PageTables(const PageTables&) = delete;
    PageTables& operator=(const PageTables&) = delete;
    ~PageTables() override;

    /// Keeps whatever the new directory shares with the old one.
    void set_mode(const PagingMode& mode);

    /// Sets accessed and dirty bits, or throws a page fault and sets none.
    Translation walk(u32 linear, Privilege privilege, Access access);
    /// See Mmu::peek.
    std::optional<Translation> peek(u32 linear, Privilege privilege);

    void add_listener(PagingListener& listener) { listeners_.push_back(&listener); }
    void remove_listener(PagingListener& listener) { std::erase(listeners_, &listener); }

private:
    struct Path;

    /// A directory entry that has been relied on.
    struct UsedTable {
        u32 slot;
        u32 entry;
        std::optional<u32> backing;  // Of its page table.
    };

    Path read_path(u32 linear) const;
    bool allows(const Path& path, Privilege privilege, Access access) const;
    Translation rely_on(const Path& path, u32 linear, Privilege privilege);
    void mark(u32 address, u32& entry, u32 bits);
    std::optional<u32> backing_of(u32 physical) const;
    void watch_entry(u32 physical);
    void release_page(std::optional<u32> backing);
    void drop_changed_tables(bool all);
    void announce(u32 first_page, u32 page_count);

    void watched_bytes_changed(u32 backing, u32 size) override;
    void remapped(u32 first_page, u32 page_count) override;

    PhysicalMemory& memory_;
    PagingMode mode_;
    std::optional<u32> directory_backing_;
    std::vector<UsedTable> used_;
    std::vector<PagingListener*> listeners_;
    bool marking_ = false;
};

}  // namespace turbo86
