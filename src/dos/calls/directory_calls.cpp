// Files and directories by name.
#include <fmt/core.h>

#include "dos/calls/calls.h"

namespace turbo86::dos {
namespace {

/// What 4Eh and 4Fh keep in the DTA.
class FindRecord : public View {
public:
    using Name = std::array<char, 13>;
    using View::View;

    auto drive() const { return at<u8>(0x00); }
    auto pattern() const { return at<PackedName>(0x01); }
    auto wanted_attributes() const { return at<u8>(0x0C); }
    auto cursor() const { return at<SearchCursor>(0x0D); }
    auto attributes() const { return at<u8>(0x15); }
    auto stamp() const { return at<Stamp>(0x16); }
    auto size() const { return at<u32>(0x1A); }
    auto name() const { return at<Name>(0x1E); }
};

DosError report_found(Kernel& kernel, const Search& search, const Result<Found>& found) {
    const FindRecord record(kernel.guest, kernel.dta().linear());
    record.drive() = search.drive + 1;
    record.pattern() = search.pattern;
    record.wanted_attributes() = search.attributes;
    record.cursor() = search.cursor;
    if (!found) return found.error();

    FindRecord::Name name{};
    found->short_name.copy(name.data(), name.size() - 1);
    record.attributes() = found->attributes;
    record.stamp() = Stamp::from_host(found->facts.written);
    record.size() = found->facts.dos_size();
    record.name() = name;
    kernel.guest.ax() = 0;  // Undocumented, and Microsoft C's library returns it.
    return DosError::None;
}

DosError find_first(Kernel& kernel, const Path& path) {
    Search search;
    search.attributes = kernel.guest.cl();
    const auto found = start_search(kernel, search, path);
    return report_found(kernel, search, found);
}

DosError find_next(Kernel& kernel) {
    const FindRecord record(kernel.guest, kernel.dta().linear());
    Search search{static_cast<u8>(record.drive() - 1), record.pattern(), "",
                  record.wanted_attributes(), record.cursor()};
    const auto found = search.next(kernel.files);
    return report_found(kernel, search, found);
}

constexpr auto kAttributeCalls = std::to_array<Call>({
    {0x00, on_path<get_attributes>},
    {0x01, on_path<set_attributes>},
});

DosError file_attributes(Kernel& kernel) { return serve_subfunction(kernel, kAttributeCalls); }

void set_dta(Kernel& kernel) { kernel.swappable().dta() = kernel.guest.far(Ds, kernel.guest.dx()); }

void get_dta(Kernel& kernel) { return_pointer(kernel.guest, Es, kernel.guest.bx(), kernel.dta()); }

constexpr auto kDirectoryCalls = std::to_array<Call>({
    {0x1A, set_dta},
    {0x2F, get_dta},
    {0x39, on_path<make_directory>},
    {0x3A, on_path<remove_directory>},
    {0x3B, on_path<change_directory>},
    {0x41, on_path<delete_file>},
    {0x43, file_attributes},
    {0x47, get_current_directory},
    {0x4E, on_path<find_first>},
    {0x4F, find_next},
    {0x56, on_path<rename_file>},
    {0x60, get_true_name},
});

}  // namespace

Result<Found> start_search(Kernel& kernel, Search& search, const Path& path) {
    const Device* const device = kernel.open_files.find_device(path);
    if (device == nullptr || has_wildcards(path.leaf())) return search.first(kernel.files, path);
    Found found{device->name, device->name, file_attribute::kDevice, {}};
    found.facts.written = kernel.clock.stamp().to_host();
    return found;
}

DosError make_directory(Kernel& kernel, const Path& path) {
    if (kernel.open_files.find_device(path) != nullptr) return DosError::AccessDenied;
    return kernel.files.make_folder(path);
}

DosError remove_directory(Kernel& kernel, const Path& path) {
    return kernel.files.remove_folder(path);
}

DosError change_directory(Kernel& kernel, const Path& path) {
    return kernel.files.change_directory(path);
}

DosError get_current_directory(Kernel& kernel) {
    constexpr std::size_t kDriveAndBackslash = 3;
    Guest& guest = kernel.guest;
    const auto drive = kernel.files.numbered_drive(guest.dl());
    if (!drive) return drive.error();
    Path path = kernel.files.current_directory(*drive);
    if (naming_of_call(kernel) == Naming::Long) {
        if (const auto spelt = kernel.files.respell(path, Naming::Long)) path = *spelt;
    }
    if (path.text().size() >= kLongestPath) return DosError::PathNotFound;
    write_text(guest, guest.far(Ds, guest.si()).linear(), path.text().substr(kDriveAndBackslash));
    guest.ax() = 0x0100;  // Undocumented, and Microsoft's tools rely on it.
    return DosError::None;
}

DosError delete_file(Kernel& kernel, const Path& path) {
    if (kernel.open_files.find_device(path) != nullptr) return DosError::AccessDenied;
    return kernel.files.remove_file(path);
}

DosError rename_file(Kernel& kernel, const Path& path) {
    const auto target = path_argument(kernel, Es, kernel.guest.di());
    if (!target) return target.error();
    if (kernel.open_files.find_device(*target) != nullptr) return DosError::AccessDenied;
    return kernel.files.rename(path, *target);
}

DosError get_attributes(Kernel& kernel, const Path& path) {
    const auto attributes = kernel.files.attributes(path);
    if (attributes) kernel.guest.ax() = kernel.guest.cx() = *attributes;
    return attributes.error();
}

DosError set_attributes(Kernel& kernel, const Path& path) {
    return kernel.files.set_attributes(path, kernel.guest.cl());
}

/// The file need not exist.
DosError get_true_name(Kernel& kernel) {
    constexpr std::size_t kShortBufferBytes = 128;
    Guest& guest = kernel.guest;
    auto path = path_argument(kernel, Ds, guest.si());
    if (!path) return path.error();
    *path = kernel.files.true_path(*path);
    const bool is_short = path->naming == Naming::Short;
    std::string text = path->text();
    if (const Device* const device = kernel.open_files.find_device(*path)) {
        text = fmt::format("{}:/{}", drive_letter(path->drive), device->name);
    } else if (is_short) {
        // A long name that exists gives its alias, so that the result can be opened.
        if (const auto spelt = kernel.files.respell(*path, Naming::Short)) *path = *spelt;
        for (std::string& part : path->parts) {
            const auto cut = shorten_name(kernel.code_page.upper(part));
            if (!cut) return DosError::PathNotFound;
            part = *cut;
        }
        text = path->text();
    }
    if (text.size() >= (is_short ? kShortBufferBytes : kLongestPath)) return DosError::PathNotFound;
    write_text(guest, guest.far(Es, guest.di()).linear(), text);
    return DosError::None;
}

CallTable directory_calls() { return kDirectoryCalls; }

}  // namespace turbo86::dos
