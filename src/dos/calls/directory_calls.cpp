// Files and directories by name.
#include <fmt/core.h>

#include "dos/calls/path_errors.h"
#include "dos/files/wildcard_changes.h"

namespace turbo86::dos {
namespace {

using PathCall = DosCall<PathCallContext>;

/// What 4Eh and 4Fh keep in the DTA.
class FindRecord : public GuestStruct {
public:
    using Name = std::array<char, 13>;
    using GuestStruct::GuestStruct;

    auto drive() const { return at<u8>(0x00); }
    auto pattern() const { return at<PackedName>(0x01); }
    auto wanted_attributes() const { return at<u8>(0x0C); }
    auto cursor() const { return at<SearchCursor>(0x0D); }
    auto attributes() const { return at<u8>(0x15); }
    auto stamp() const { return at<Stamp>(0x16); }
    auto size() const { return at<u32>(0x1A); }
    auto name() const { return at<Name>(0x1E); }
};

DosError report_found(PathCallContext& context, const Search& search, const Result<Found>& found) {
    const FindRecord record(context.guest, context.dta().linear());
    record.drive() = search.drive + 1;
    record.pattern() = search.pattern.packed;
    record.wanted_attributes() = search.attributes;
    record.cursor() = search.cursor;
    if (!found) return found.error();

    FindRecord::Name name{};
    found->short_name.copy(name.data(), name.size() - 1);
    record.attributes() = found->attributes;
    record.stamp() = Stamp::from_host(found->facts.written);
    record.size() = found->facts.dos_size();
    record.name() = name;
    context.guest.ax() = 0;  // Undocumented, and Microsoft C's library returns it.
    return DosError::None;
}

DosError find_first(PathCallContext& context, const Path& path) {
    Search search;
    search.attributes = context.guest.cl();
    const auto found = start_search(context, search, path);
    return report_found(context, search, found);
}

DosError find_next(PathCallContext& context) {
    const FindRecord record(context.guest, context.dta().linear());
    Search search{static_cast<u8>(record.drive() - 1),
                  {record.pattern(), ""},
                  record.wanted_attributes(),
                  record.cursor()};
    const auto found = search.next(context.files);
    return report_found(context, search, found);
}

DosError set_classic_attributes(PathCallContext& context, const Path& path) {
    if ((context.guest.cl() & ~file_attribute::kChangeable) != 0) return DosError::AccessDenied;
    return set_attributes(context, path);
}

/// Unlike 7156h, this renames a folder only within its parent.
DosError rename_classic(PathCallContext& context, const Path& path) {
    const auto target = path_argument(context.guest, context.files, Es, context.guest.di());
    if (!target) return DosError::PathNotFound;
    FileSystem& files = context.files;
    if (files.drive(path.drive) == files.drive(target->drive) && files.is_folder(path)) {
        const auto from = files.respell(files.true_path(path.parent()), Naming::Short);
        const auto to = files.respell(files.true_path(target->parent()), Naming::Short);
        if (from && to && *from != *to) return DosError::AccessDenied;
    }
    return rename_file(context, path);
}

constexpr auto kAttributeCalls = std::to_array<PathCall>({
    {0x00, on_checked_path<get_attributes, PathUse::Entry>},
    {0x01, on_checked_path<set_classic_attributes, PathUse::Entry>},
});

DosError file_attributes(PathCallContext& context) {
    return serve_subfunction(context, kAttributeCalls);
}

void set_dta(PathCallContext& context) {
    context.swappable().dta() = context.guest.far(Ds, context.guest.dx());
}

void get_dta(PathCallContext& context) {
    return_pointer(context.guest, Es, context.guest.bx(), context.dta());
}

constexpr auto kDirectoryCalls = std::to_array<PathCall>({
    {0x1A, set_dta},
    {0x2F, get_dta},
    {0x39, on_checked_path<make_directory, PathUse::Entry>},
    {0x3A, on_checked_path<remove_directory, PathUse::Entry>},
    {0x3B, on_checked_path<change_directory, PathUse::Entry>},
    {0x41, on_checked_path<delete_file, PathUse::Entry>},
    {0x43, file_attributes},
    {0x47, get_current_directory},
    {0x4E, on_checked_path<find_first, PathUse::Search>},
    {0x4F, find_next},
    {0x56, on_checked_path<rename_classic, PathUse::Entry>},
    {0x60, get_true_name},
});

}  // namespace

Result<Found> start_search(PathCallContext& context, Search& search, const Path& path) {
    const CharacterDevice* const device = context.open_files.find_device(path);
    const bool seeks_label =
        path.naming == Naming::Short && (search.attributes & file_attribute::kVolumeLabel) != 0;
    if (device == nullptr || seeks_label || has_wildcards(path.leaf())) {
        return search.first(context.files, path);
    }
    Found found{device->name, device->name, file_attribute::kDevice, {}};
    found.facts.written = context.clock.stamp().to_host();
    return found;
}

DosError make_directory(PathCallContext& context, const Path& path) {
    if (context.open_files.find_device(path) != nullptr) return DosError::AccessDenied;
    return context.files.make_folder(path);
}

DosError remove_directory(PathCallContext& context, const Path& path) {
    return context.files.remove_folder(path);
}

DosError change_directory(PathCallContext& context, const Path& path) {
    return context.files.change_directory(path);
}

DosError get_current_directory(PathCallContext& context) {
    constexpr std::size_t kDriveAndBackslash = 3;
    Guest& guest = context.guest;
    const auto drive = context.files.numbered_drive(guest.dl());
    if (!drive) return drive.error();
    Path path = context.files.current_directory(*drive);
    if (naming_of_call(context.guest) == Naming::Long) {
        if (const auto spelt = context.files.respell(path, Naming::Long)) path = *spelt;
    }
    if (path.text().size() >= kMaxPathBytes) return DosError::PathNotFound;
    write_text(guest, guest.far(Ds, guest.si()).linear(), path.text().substr(kDriveAndBackslash));
    guest.ax() = 0x0100;  // Undocumented, and Microsoft's tools rely on it.
    return DosError::None;
}

DosError delete_file(PathCallContext& context, const Path& path) {
    if (context.open_files.find_device(path) != nullptr) return DosError::AccessDenied;
    if (context.files.is_folder(path)) return DosError::AccessDenied;  // Even if it is a link.
    if (context.call.is_server_call) return delete_matches(context.files, path, context.guest.cl());
    return context.files.remove_file(path);
}

DosError rename_file(PathCallContext& context, const Path& path) {
    const auto target = path_argument(context.guest, context.files, Es, context.guest.di());
    if (!target) return target.error();
    if (context.open_files.find_device(path) != nullptr ||
        context.open_files.find_device(*target) != nullptr)
        return DosError::AccessDenied;
    if (context.call.is_server_call &&
        (has_wildcards(path.leaf()) || has_wildcards(target->leaf()))) {
        return rename_matches(context.files, path, context.guest.cl(), *target);
    }
    return context.files.rename(path, *target);
}

DosError get_attributes(PathCallContext& context, const Path& path) {
    const auto attributes = context.files.attributes(path);
    if (attributes) context.guest.ax() = context.guest.cx() = *attributes;
    return attributes.error();
}

DosError set_attributes(PathCallContext& context, const Path& path) {
    if (context.open_files.find_device(path) != nullptr) return DosError::AccessDenied;
    return context.files.set_attributes(path, context.guest.cl());
}

/// The file need not exist, and a closing backslash stays in the result.
DosError get_true_name(PathCallContext& context) {
    constexpr std::size_t kShortBufferBytes = 128;
    Guest& guest = context.guest;
    auto path = path_argument(context.guest, context.files, Ds, guest.si());
    const std::string given = read_text(guest, guest.far(Ds, guest.si()), kMaxPathBytes);
    const bool names_folder =
        !path && given.size() < kMaxPathBytes && !given.empty() && is_slash(given.back());
    if (names_folder) path = context.files.resolve(given + '.', naming_of_call(context.guest));
    if (!path) return path.error();
    *path = context.files.true_path(*path);
    const bool is_short = path->naming == Naming::Short;
    std::string text = path->text();
    if (const CharacterDevice* const device = context.open_files.find_device(*path)) {
        text = fmt::format("{}:/{}", drive_letter(path->drive), device->name);
    } else if (is_short) {
        // A long name that exists gives its alias, so that the result can be opened.
        if (const auto spelt = context.files.respell(*path, Naming::Short)) *path = *spelt;
        for (std::string& part : path->parts) {
            const auto cut = shorten_name(context.code_page.upper(part));
            if (!cut) return DosError::PathNotFound;
            part = *cut;
        }
        text = path->text() + (names_folder ? "\\" : "");
    }
    if (text.size() >= (is_short ? kShortBufferBytes : kMaxPathBytes))
        return DosError::PathNotFound;
    write_text(guest, guest.far(Es, guest.di()).linear(), text);
    return DosError::None;
}

CallTable<PathCallContext> directory_calls() { return kDirectoryCalls; }

}  // namespace turbo86::dos
