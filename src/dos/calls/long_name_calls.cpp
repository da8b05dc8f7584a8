// The calls 71xxh, which take long names, as Windows 95 has them.
#include "dos/calls/calls.h"

namespace turbo86::dos {
namespace {

using LongNameCall = DosCall<LongNameCallContext>;

#pragma pack(push, 1)
struct FileTimes {
    u64 created = 0;
    u64 accessed = 0;
    u64 written = 0;
};

struct LongFindRecord {
    u32 attributes = 0;
    FileTimes times;
    u32 size_high = 0;
    u32 size_low = 0;
    u64 reserved = 0;
    std::array<char, kMaxPathBytes> long_name{};
    std::array<char, 14> short_name{};
};

struct HandleInformation {
    u32 attributes = 0;
    FileTimes times;
    u32 volume = 0;
    u32 size_high = 0;
    u32 size_low = 0;
    u32 links = 1;
    u32 identity_high = 0;
    u32 identity_low = 0;
};
#pragma pack(pop)

/// Gives the time of the last write for all three, so that reading a file does not change what
/// the next run sees.
FileTimes times_of(const FileFacts& facts, bool in_dos_format) {
    const Stamp stamp = Stamp::from_host(facts.written);
    const u64 time =
        in_dos_format ? u64{stamp.date} << 16 | stamp.time : to_windows_time(facts.written);
    return {time, time, time};
}

DosError report_long_found(LongNameCallContext& context, LongSearch& state, Result<Found> found) {
    const u8 required = state.required_attributes;
    while (found && (found->attributes & required) != required)
        found = state.search.next(context.files);
    if (!found) return found.error();
    Guest& guest = context.guest;
    LongFindRecord record{.attributes = found->attributes,
                          .times = times_of(found->facts, guest.si() == 1),
                          .size_high = static_cast<u32>(found->facts.size >> 32),
                          .size_low = static_cast<u32>(found->facts.size)};
    found->long_name.copy(record.long_name.data(), record.long_name.size() - 1);
    if (found->short_name != found->long_name) {
        found->short_name.copy(record.short_name.data(), record.short_name.size() - 1);
    }
    guest.write<LongFindRecord>(guest.far(Es, guest.di()).linear(), record);
    guest.cx() = 0;  // No character was lost in conversion.
    return DosError::None;
}

DosError find_first_long(LongNameCallContext& context, const Path& path) {
    constexpr std::size_t kMaxSearches = 1024;
    if (context.long_searches.size() == kMaxSearches) return DosError::TooManyOpenFiles;
    LongSearch state{context.current_psp(), context.guest.ch(), {}};
    state.search.attributes = context.guest.cl();
    const DosError error =
        report_long_found(context, state, start_search(context, state.search, path));
    if (failed(error)) return error == DosError::NoMoreFiles ? DosError::FileNotFound : error;
    u16 handle = 1;
    while (context.long_searches.contains(handle)) ++handle;
    context.long_searches[handle] = std::move(state);
    context.guest.ax() = handle;
    return DosError::None;
}

DosError find_next_long(LongNameCallContext& context) {
    const auto found = context.long_searches.find(context.guest.bx());
    if (found == context.long_searches.end()) return DosError::InvalidHandle;
    return report_long_found(context, found->second, found->second.search.next(context.files));
}

DosError close_long_search(LongNameCallContext& context) {
    return context.long_searches.erase(context.guest.bx()) != 0 ? DosError::None
                                                                : DosError::InvalidHandle;
}

DosError delete_matching(LongNameCallContext& context, const Path& path) {
    Guest& guest = context.guest;
    if (guest.si() != 1 || !has_wildcards(path.leaf())) return delete_file(context, path);
    const auto all = find_all(context.files, path, guest.cl() & ~file_attribute::kDirectory);
    if (!all) return all.error();
    DosError outcome = DosError::None;
    for (const Found& found : *all) {
        if ((found.attributes & guest.ch()) != guest.ch()) continue;
        const DosError error = context.files.remove_file(path.sibling(found.short_name));
        if (failed(error)) outcome = error;
    }
    return outcome;
}

enum class AttributeAction : u8 {
    Get,
    Set,
    GetStoredSize,
    SetWritten,
    GetWritten,
    SetAccessed,
    GetAccessed,
    SetCreated,
    GetCreated,
};

DosError extended_attributes(LongNameCallContext& context, const Path& path) {
    Guest& guest = context.guest;
    const auto action = static_cast<AttributeAction>(u8{guest.bl()});
    if (action == AttributeAction::Get) return get_attributes(context, path);
    if (action == AttributeAction::Set) return set_attributes(context, path);
    const auto place = context.files.locate_existing(path);
    if (!place) return place.error();
    const FileFacts facts = context.files.as_guest_sees(place->node.facts.value_or(FileFacts{}));
    const Stamp written = Stamp::from_host(facts.written);
    switch (action) {
        case AttributeAction::GetStoredSize:
            guest.ax() = facts.dos_size();
            guest.dx() = facts.dos_size() >> 16;
            return DosError::None;
        case AttributeAction::SetWritten:
            return context.files.set_written(path, Stamp{guest.cx(), guest.di()}.to_host());
        case AttributeAction::GetAccessed: guest.di() = written.date; return DosError::None;
        case AttributeAction::GetCreated: guest.si() = 0; [[fallthrough]];
        case AttributeAction::GetWritten:
            guest.cx() = written.time;
            guest.di() = written.date;
            return DosError::None;
        // These two times always read as that of the last write, so there is nothing to keep.
        case AttributeAction::SetAccessed:
        case AttributeAction::SetCreated: return DosError::None;
        default: return DosError::InvalidFunction;
    }
}

DosError get_spelling(LongNameCallContext& context) {
    constexpr u8 kAsWritten = 0;
    constexpr u8 kShortForm = 1;
    constexpr u8 kLongForm = 2;
    Guest& guest = context.guest;
    if (guest.cl() == kAsWritten) return get_true_name(context);
    if (guest.cl() > kLongForm) return DosError::InvalidFunction;
    const auto path = path_argument(context.guest, context.files, Ds, guest.si());
    if (!path) return path.error();
    const auto spelt =
        context.files.respell(*path, guest.cl() == kShortForm ? Naming::Short : Naming::Long);
    if (!spelt) return spelt.error();
    if (spelt->text().size() >= kMaxPathBytes) return DosError::PathNotFound;
    write_text(guest, guest.far(Es, guest.di()).linear(), spelt->text());
    return DosError::None;
}

DosError get_volume_information(LongNameCallContext& context, const Path& /*path*/) {
    constexpr u16 kKeepsCaseAndHasLongNames = 0x4002;
    constexpr std::string_view kSystemName = "FAT";
    Guest& guest = context.guest;
    if (guest.cx() > kSystemName.size()) {
        write_text(guest, guest.far(Es, guest.di()).linear(), kSystemName);
    }
    guest.ax() = 0;
    guest.bx() = kKeepsCaseAndHasLongNames;
    guest.cx() = kMaxNameLength;
    guest.dx() = kMaxPathBytes;
    return DosError::None;
}

DosError get_handle_information(LongNameCallContext& context, OpenFile& file) {
    auto facts = context.open_files.facts_on_host(file);
    if (!facts) return DosError::InvalidHandle;
    if (file.text) facts->size = context.open_files.size(file);
    context.guest.write<HandleInformation>(
        context.guest.far(Ds, context.guest.dx()).linear(),
        {.attributes = context.tables.file(file.index).attributes(),
         .times = times_of(context.files.as_guest_sees(*facts), false),
         .volume = context.files.volume(file.drive).serial.value_or(0),
         .size_high = static_cast<u32>(facts->size >> 32),
         .size_low = static_cast<u32>(facts->size),
         .identity_high = static_cast<u32>(facts->identity.inode >> 32),
         .identity_low = static_cast<u32>(facts->identity.inode)});
    return DosError::None;
}

DosError convert_time(LongNameCallContext& context) {
    constexpr u64 kTicksPerHundredth = kWindowsTicksPerSecond / 100;
    Guest& guest = context.guest;
    if (guest.bl() > 1) return DosError::InvalidFunction;
    if (guest.bl() == 0) {
        const u64 ticks = guest.read<u64>(guest.far(Ds, guest.si()).linear());
        const Stamp stamp = Stamp::from_host(from_windows_time(ticks));
        guest.cx() = stamp.time;
        guest.dx() = stamp.date;
        guest.bh() = ticks % (2 * kWindowsTicksPerSecond) / kTicksPerHundredth;
    } else {
        const u64 ticks = to_windows_time(Stamp{guest.cx(), guest.dx()}.to_host());
        guest.write<u64>(guest.far(Es, guest.di()).linear(),
                         ticks + guest.bh() * kTicksPerHundredth);
    }
    return DosError::None;
}

void generate_short_name(LongNameCallContext& context) {
    Guest& guest = context.guest;
    const std::string given = read_text(guest, guest.far(Ds, guest.si()), kMaxNameLength);
    std::string name = context.code_page.upper(given);
    if (!is_short_name(name)) name = hashed_alias(name, context.code_page.to_utf8(given), 0);
    const u32 address = guest.far(Es, guest.di()).linear();
    if (guest.dh() == 0) {
        guest.write<PackedName>(address, pack_name(name));
    } else {
        write_text(guest, address, name);
    }
}

/// BL is the drive, and BH selects creating, removing or asking for a substitution.
DosError substitute_drive(LongNameCallContext& context) {
    enum Action : u8 { Create, Remove, Query };
    Guest& guest = context.guest;
    FileSystem& files = context.files;
    const u8 drive = guest.bl() == 0 ? files.current_drive() : guest.bl() - 1;
    if (guest.bh() == Remove) return files.remove_substitution(drive);
    if (guest.bh() == Create) {
        const auto path = path_argument(context.guest, context.files, Ds, guest.dx());
        return path ? files.substitute(drive, *path) : path.error();
    }
    if (guest.bh() != Query) return DosError::InvalidFunction;
    const auto folder = files.substitution(drive);
    if (!folder) return DosError::InvalidDrive;
    write_text(guest, guest.far(Ds, guest.dx()).linear(), folder->text());
    return DosError::None;
}

constexpr auto kLongNameSubfunctions = std::to_array<LongNameCall>({
    {0x0D, do_nothing},  // Flush a drive.
    {0x39, on_path<make_directory>},
    {0x3A, on_path<remove_directory>},
    {0x3B, on_path<change_directory>},
    {0x41, on_path<delete_matching>},
    {0x43, on_path<extended_attributes>},
    {0x47, shared<get_current_directory>},
    {0x4E, on_path<find_first_long>},
    {0x4F, find_next_long},
    {0x56, on_path<rename_file>},
    {0x60, get_spelling},
    {0x6C, shared<extended_open>},
    {0xA0, on_path<get_volume_information>},
    {0xA1, close_long_search},
    {0xA6, on_handle<get_handle_information>},
    {0xA7, convert_time},
    {0xA8, generate_short_name},
    {0xAA, substitute_drive},
});

DosError long_name_call(LongNameCallContext& context) {
    if (!context.config.long_names) return DosError::NoLongNames;
    return serve_subfunction(context, kLongNameSubfunctions, DosError::NoLongNames);
}

constexpr auto kLongNameTable = std::to_array<LongNameCall>({{0x71, long_name_call}});

}  // namespace

CallTable<LongNameCallContext> long_name_calls() { return kLongNameTable; }

}  // namespace turbo86::dos
