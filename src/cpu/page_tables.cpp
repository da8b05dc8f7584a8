#include "cpu/page_tables.h"

#include <algorithm>
#include <utility>

#include "cpu/fault.h"

namespace turbo86 {
namespace {

namespace pte {
constexpr u32 kPresent = 1U << 0;
constexpr u32 kWritable = 1U << 1;
constexpr u32 kUser = 1U << 2;
constexpr u32 kAccessed = 1U << 5;
constexpr u32 kDirty = 1U << 6;
constexpr u32 kLarge = 1U << 7;
constexpr u32 kSize = 4;
}  // namespace pte

constexpr u32 kTableShift = 22;
constexpr u32 kPagesPerTable = 1024;

}  // namespace

/// The two entries that lead to a page. For a 4 MiB page they are one and the same.
struct PageTables::Path {
    u32 directory_address;
    u32 directory_entry;
    u32 page_address;
    u32 page_entry;
    bool large;

    bool both_have(u32 bits) const { return (directory_entry & page_entry & bits) == bits; }
};

PageTables::PageTables(PhysicalMemory& memory) : memory_(memory) { memory_.add_listener(*this); }

PageTables::~PageTables() { memory_.remove_listener(*this); }

void PageTables::set_mode(const PagingMode& mode) {
    if (mode == mode_) return;
    const bool same_rules =
        mode.write_protect == mode_.write_protect && mode.large_pages == mode_.large_pages;
    mode_ = mode;
    drop_changed_tables(!same_rules);
}

PageTables::Path PageTables::read_path(u32 linear) const {
    // A table outside RAM and ROM reads as not present: a device's reads could not be watched.
    const auto entry_at = [this](u32 physical) {
        const auto backing = backing_of(physical);
        return backing ? load_unaligned<u32>(memory_.backing() + *backing) : 0;
    };
    const u32 directory_address = mode_.directory + (linear >> kTableShift) * pte::kSize;
    const u32 entry = entry_at(directory_address);
    const bool large = mode_.large_pages && (entry & pte::kLarge) != 0;
    if (large || (entry & pte::kPresent) == 0) {
        return {directory_address, entry, directory_address, entry, large};
    }
    const u32 page_address =
        page_start(entry) + (linear >> kPageShift) % kPagesPerTable * pte::kSize;
    return {directory_address, entry, page_address, entry_at(page_address), false};
}

bool PageTables::allows(const Path& path, Privilege privilege, Access access) const {
    const bool user = privilege == Privilege::User;
    const bool checks_write = access == Access::Write && (user || mode_.write_protect);
    return path.both_have(pte::kPresent | (user ? pte::kUser : 0) |
                          (checks_write ? pte::kWritable : 0));
}

Translation PageTables::walk(u32 linear, Privilege privilege, Access access) {
    Path path = read_path(linear);
    if (!allows(path, privilege, access)) {
        const u32 error_code = (path.both_have(pte::kPresent) ? pte::kPresent : 0) |
                               (access == Access::Write ? pte::kWritable : 0) |
                               (privilege == Privilege::User ? pte::kUser : 0);
        throw Fault{Vector::PageFault, error_code, linear};
    }
    mark(path.directory_address, path.directory_entry, pte::kAccessed);
    mark(path.page_address, path.page_entry,
         pte::kAccessed | (access == Access::Write ? pte::kDirty : 0));
    return rely_on(path, linear, privilege);
}

std::optional<Translation> PageTables::peek(u32 linear, Privilege privilege) {
    const Path path = read_path(linear);
    if (!allows(path, privilege, Access::Read) || !path.both_have(pte::kAccessed)) return {};
    return rely_on(path, linear, privilege);
}

Translation PageTables::rely_on(const Path& path, u32 linear, Privilege privilege) {
    const u32 slot = linear >> kTableShift;
    if (std::ranges::find(used_, slot, &UsedTable::slot) == used_.end()) {
        const u32 entry = path.large ? path.page_entry : path.directory_entry;
        used_.push_back({slot, entry, path.large ? std::nullopt : backing_of(page_start(entry))});
        watch_entry(path.directory_address);
    }
    watch_entry(path.page_address);
    const u32 offset_mask = path.large ? (1U << kTableShift) - 1 : kPageOffsetMask;
    return {(path.page_entry & ~offset_mask) | (linear & offset_mask),
            allows(path, privilege, Access::Write) && (path.page_entry & pte::kDirty) != 0};
}

void PageTables::mark(u32 address, u32& entry, u32 bits) {
    if ((entry & bits) == bits) return;
    entry |= bits;
    marking_ = true;  // These bits only widen what was relied on.
    memory_.write_value<u8>(address, entry);
    marking_ = false;
    // A directory entry gets a dirty bit if it maps 4 MiB, or if the directory maps itself.
    for (UsedTable& table : used_) {
        if (address == mode_.directory + table.slot * pte::kSize) table.entry = entry;
    }
}

std::optional<u32> PageTables::backing_of(u32 physical) const {
    const PhysicalPage page = memory_.page_at(physical);
    if (!page.is_backed()) return {};
    return page.backing + (physical & kPageOffsetMask);
}

void PageTables::watch_entry(u32 physical) {
    if (const auto backing = backing_of(physical)) {
        memory_.watch(*backing, pte::kSize, Watch::PageTable);
    }
}

void PageTables::release_page(std::optional<u32> backing) {
    if (backing && backing != directory_backing_ &&
        std::ranges::find(used_, backing, &UsedTable::backing) == used_.end()) {
        memory_.unwatch_page(*backing, Watch::PageTable);
    }
}

void PageTables::drop_changed_tables(bool all) {
    const auto old_directory = std::exchange(directory_backing_, backing_of(mode_.directory));
    std::vector<UsedTable> dropped;
    std::erase_if(used_, [&](const UsedTable& table) {
        const Path path = read_path(table.slot << kTableShift);
        const bool same = !all && path.directory_entry == table.entry &&
                          (path.large || backing_of(page_start(table.entry)) == table.backing);
        if (same) {
            watch_entry(path.directory_address);
        } else {
            dropped.push_back(table);
        }
        return !same;
    });
    release_page(old_directory);
    for (const UsedTable& table : dropped) release_page(table.backing);
    for (const UsedTable& table : dropped) announce(table.slot * kPagesPerTable, kPagesPerTable);
}

void PageTables::announce(u32 first_page, u32 page_count) {
    for (PagingListener* listener : listeners_) {
        listener->translations_changed(first_page, page_count);
    }
}

void PageTables::watched_bytes_changed(u32 backing, u32 size) {
    if (marking_) return;
    const u32 first = (backing & kPageOffsetMask) / pte::kSize;
    const u32 last = ((backing + size - 1) & kPageOffsetMask) / pte::kSize;
    // By index: a listener may peek, which adds to the list.
    for (std::size_t i = 0; i < used_.size(); ++i) {  // NOLINT(modernize-loop-convert)
        if (used_[i].backing == page_start(backing)) {
            announce(used_[i].slot * kPagesPerTable + first, last - first + 1);
        }
    }
    if (directory_backing_ == page_start(backing)) drop_changed_tables(false);
}

void PageTables::remapped(u32 /*first_page*/, u32 /*page_count*/) {
    if (mode_.enabled) drop_changed_tables(false);
}

}  // namespace turbo86
