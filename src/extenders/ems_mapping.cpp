#include <algorithm>
#include <utility>

#include "extenders/ems.h"

namespace turbo86::extenders {

/// One end of a move or an exchange.
struct [[gnu::packed]] Ems::Region {
    enum Type : u8 { Conventional, Expanded };

    Type type;
    u16 handle;
    u16 offset;
    u16 segment_or_page;

    /// A linear address, or an offset in the handle's pages.
    u32 start() const {
        return segment_or_page * (type == Expanded ? ExpandedMemory::kPageBytes : 16) + offset;
    }
};

namespace {

using PageMap = ExpandedMemory::Map;

/// How a list names its windows.
enum WindowNaming { ByNumber, BySegment };

struct MapListEntry {
    u16 logical_page;
    u16 window;
};

struct [[gnu::packed]] MapList {
    u8 count;
    u16 offset;
    u16 segment;

    u32 linear() const { return FarPointer{offset, segment}.linear(); }
};

/// An entry of a partial map, which is a count and then that many entries.
struct SavedWindow {
    u16 window;
    u16 page;
};

bool ranges_overlap(u32 first, u32 first_size, u32 second, u32 second_size) {
    return std::max(first, second) < std::min(first + first_size, second + second_size);
}

}  // namespace

EmsStatus Ems::show(u16 handle_number, u16 window, u16 logical_page) {
    const Handle* owner = handle(handle_number);
    if (owner == nullptr) return Status::InvalidHandle;
    if (window >= ExpandedMemory::kWindows) return Status::InvalidWindow;
    const bool empties = logical_page == ExpandedMemory::kNoPage;
    if (!empties && logical_page >= owner->pages.size()) return Status::InvalidLogicalPage;
    memory_.show(window, empties ? ExpandedMemory::kNoPage : owner->pages[logical_page]);
    return Status::Ok;
}

EmsStatus Ems::show_list(u16 handle_number, bool by_segment, u16 count, u32 list) {
    if (handle(handle_number) == nullptr) return Status::InvalidHandle;
    if (count > ExpandedMemory::kWindows) return Status::InvalidWindow;
    // The list may lie in a page that it takes away.
    std::array<MapListEntry, ExpandedMemory::kWindows> entries{};
    guest_.read_bytes(list, {reinterpret_cast<u8*>(entries.data()), count * sizeof(MapListEntry)});
    for (const MapListEntry& entry : std::span(entries).first(count)) {
        const u16 window = by_segment ? ExpandedMemory::window_at(entry.window) : entry.window;
        const Status status = show(handle_number, window, entry.logical_page);
        if (status != Status::Ok) return status;
    }
    return Status::Ok;
}

EmsStatus Ems::map_page() { return show(guest_.dx(), guest_.al(), guest_.bx()); }

EmsStatus Ems::map_pages() {
    if (guest_.al() > BySegment) return Status::InvalidSubfunction;
    return show_list(guest_.dx(), guest_.al() == BySegment, guest_.cx(), source());
}

EmsStatus Ems::save_map() {
    Handle* owner = handle(guest_.dx());
    if (owner == nullptr) return Status::InvalidHandle;
    if (owner->saved_map) return Status::MapAlreadySaved;
    owner->saved_map = memory_.map();
    return Status::Ok;
}

EmsStatus Ems::restore_map() {
    Handle* owner = handle(guest_.dx());
    if (owner == nullptr) return Status::InvalidHandle;
    const std::optional<PageMap> saved = std::exchange(owner->saved_map, std::nullopt);
    if (!saved) return Status::MapNotSaved;
    memory_.set_map(*saved);
    return Status::Ok;
}

EmsStatus Ems::whole_map() {
    enum Subfunction { Get, Set, GetAndSet, GetSize };
    const u8 subfunction = guest_.al();
    if (subfunction > GetSize) return Status::InvalidSubfunction;
    if (subfunction == GetSize) {
        guest_.al() = sizeof(PageMap);
        return Status::Ok;
    }
    const PageMap next = subfunction == Get ? memory_.map() : guest_.read<PageMap>(source());
    if (subfunction != Set) guest_.write<PageMap>(target(), memory_.map());
    memory_.set_map(next);
    return Status::Ok;
}

EmsStatus Ems::partial_map() {
    enum Subfunction { Get, Set, GetSize };
    const auto offset_of = [](u16 index) { return sizeof(u16) + index * sizeof(SavedWindow); };
    const u8 subfunction = guest_.al();
    if (subfunction > GetSize) return Status::InvalidSubfunction;
    if (subfunction == GetSize) {
        if (guest_.bx() > ExpandedMemory::kWindows) return Status::InvalidWindow;
        guest_.al() = offset_of(guest_.bx());
        return Status::Ok;
    }

    const auto count = guest_.read<u16>(source());
    if (count > ExpandedMemory::kWindows) return Status::CorruptArray;
    PageMap next = memory_.map();
    for (u16 index = 0; index < count; ++index) {
        if (subfunction == Get) {
            const auto segment = guest_.read<u16>(source() + (index + 1) * sizeof(u16));
            const u16 window = ExpandedMemory::window_at(segment);
            if (window == ExpandedMemory::kWindows) return Status::InvalidWindow;
            guest_.write<SavedWindow>(target() + offset_of(index), {window, next[window]});
        } else {
            const auto saved = guest_.read<SavedWindow>(source() + offset_of(index));
            if (saved.window >= ExpandedMemory::kWindows) return Status::CorruptArray;
            next[saved.window] = saved.page;
        }
    }
    if (subfunction == Get) guest_.write<u16>(target(), count);
    memory_.set_map(next);
    return Status::Ok;
}

/// The board has only register set 0, for which a save area stands in.
EmsStatus Ems::alternate_map() {
    enum Subfunction { Get, Set, GetSize, Allocate, Release, AllocateDma, ReleaseDma = 8 };
    const u8 subfunction = guest_.al();
    if (subfunction > ReleaseDma) return Status::InvalidSubfunction;
    if (!system_calls_enabled_) return Status::AccessDenied;
    FarPointer& area = alternate_map_area_;
    switch (subfunction) {
        case Get:
            if (area != FarPointer{}) guest_.write<PageMap>(area.linear(), memory_.map());
            guest_.set_segment(Es, area.segment);
            guest_.di() = area.offset;
            [[fallthrough]];
        case Allocate:
        case AllocateDma: guest_.bl() = 0; return Status::Ok;
        case GetSize: guest_.dx() = sizeof(PageMap); return Status::Ok;
        default: break;
    }
    if (guest_.bl() != 0) return Status::NoAlternateSets;
    if (subfunction == Set) {
        area = guest_.far(Es, guest_.di());
        if (area != FarPointer{}) memory_.set_map(guest_.read<PageMap>(area.linear()));
    }
    return Status::Ok;
}

EmsStatus Ems::map_and_jump() {
    if (guest_.al() > BySegment) return Status::InvalidSubfunction;
    const auto destination = guest_.read<FarPointer>(source());
    const auto list = guest_.read<MapList>(source() + sizeof destination);
    const Status status =
        show_list(guest_.dx(), guest_.al() == BySegment, list.count, list.linear());
    if (status == Status::Ok) guest_.write<FarPointer>(guest_.linear(Ss, guest_.sp()), destination);
    return status;
}

EmsStatus Ems::map_and_call() {
    constexpr u8 kGetStackSize = 2;
    if (guest_.al() == kGetStackSize) {
        guest_.bx() = 10 * sizeof(u16);  // The caller's frame, and what stays of the pushes below.
        return Status::Ok;
    }
    if (guest_.al() > BySegment) return Status::InvalidSubfunction;
    const auto destination = guest_.read<FarPointer>(source());
    const auto list = guest_.read<MapList>(source() + sizeof destination);
    const auto afterwards = guest_.read<MapList>(source() + sizeof destination + sizeof list);
    const Status status =
        show_list(guest_.dx(), guest_.al() == BySegment, list.count, list.linear());
    if (status != Status::Ok) return status;

    // The stub's IRET enters the destination, which returns to return_from_call().
    const auto flags = guest_.read<u16>(guest_.linear(Ss, u16(guest_.sp() + sizeof(FarPointer))));
    for (const u16 word : std::initializer_list<u16>{
             afterwards.segment, afterwards.offset, afterwards.count, guest_.al(), guest_.dx(),
             call_return_.segment, call_return_.offset, flags, destination.segment,
             destination.offset}) {
        guest_.push(word);
    }
    return Status::Ok;
}

void Ems::return_from_call() {
    const u16 handle_number = guest_.pop();
    const bool by_segment = guest_.pop() == BySegment;
    const u16 count = guest_.pop();
    const FarPointer list{guest_.pop(), guest_.pop()};
    guest_.ah() = static_cast<u8>(show_list(handle_number, by_segment, count, list.linear()));
}

EmsStatus Ems::check(const Region& region, u32 length) {
    if (region.type == Region::Conventional) {
        return region.start() + length > kMiB ? Status::WrapsAtOneMib : Status::Ok;
    }
    if (region.type != Region::Expanded) return Status::InvalidMemoryType;
    const Handle* owner = handle(region.handle);
    if (owner == nullptr) return Status::InvalidHandle;
    if (region.offset >= ExpandedMemory::kPageBytes) return Status::InvalidOffset;
    if (region.segment_or_page >= owner->pages.size()) return Status::InvalidLogicalPage;
    const bool fits = region.start() + length <= owner->pages.size() * ExpandedMemory::kPageBytes;
    return fits ? Status::Ok : Status::BeyondHandle;
}

std::vector<u8> Ems::read(const Region& region, u32 length) {
    std::vector<u8> bytes(length);
    if (region.type == Region::Conventional) {
        guest_.read_bytes(region.start(), bytes);
    } else {
        memory_.read(handles_[region.handle].pages, region.start(), bytes);
    }
    return bytes;
}

void Ems::write(const Region& region, std::span<const u8> bytes) {
    if (region.type == Region::Conventional) return guest_.write_bytes(region.start(), bytes);
    memory_.write(handles_[region.handle].pages, region.start(), bytes);
}

/// Whether a conventional region shows, through the frame, any of an expanded one.
bool Ems::shows_through_frame(const Region& low, const Region& high, u32 length) {
    if (low.type != Region::Conventional || high.type != Region::Expanded) return false;
    constexpr u32 kBytes = ExpandedMemory::kPageBytes;
    const std::vector<u16>& pages = handles_[high.handle].pages;
    for (u16 window = 0; window < ExpandedMemory::kWindows; ++window) {
        const auto page = std::ranges::find(pages, memory_.map()[window]);
        const u32 address = u32{ExpandedMemory::segment_of(window)} << 4;
        const u32 first = std::max(low.start(), address);
        const u32 end = std::min(low.start() + length, address + kBytes);
        if (page == pages.end() || first >= end) continue;
        const u32 offset = (page - pages.begin()) * kBytes + first - address;
        if (ranges_overlap(offset, end - first, high.start(), length)) return true;
    }
    return false;
}

EmsStatus Ems::move_region() {
    enum Subfunction { Move, Exchange };
    if (guest_.al() > Exchange) return Status::InvalidSubfunction;
    const auto length = guest_.read<u32>(source());
    const auto from = guest_.read<Region>(source() + sizeof length);
    const auto to = guest_.read<Region>(source() + sizeof length + sizeof from);
    if (length > kMiB) return Status::LongerThanOneMib;
    for (const Region& region : {from, to}) {
        if (const Status status = check(region, length); status != Status::Ok) return status;
    }
    if (shows_through_frame(from, to, length) || shows_through_frame(to, from, length)) {
        return Status::OverlapsFrame;
    }
    const bool overlaps = from.type == to.type &&
                          (from.type == Region::Conventional || from.handle == to.handle) &&
                          ranges_overlap(from.start(), length, to.start(), length);
    if (overlaps && guest_.al() == Exchange) return Status::ExchangeOverlaps;

    const std::vector<u8> bytes = read(from, length);
    if (guest_.al() == Exchange) write(from, read(to, length));
    write(to, bytes);
    return overlaps ? Status::MovedOverSource : Status::Ok;
}

}  // namespace turbo86::extenders
