#include "dos/files/search.h"

#include "dos/text.h"

namespace turbo86::dos {
namespace {

constexpr std::array<std::string_view, 2> kDotEntries{".", ".."};

bool is_wanted(u8 wanted, u8 attributes) {
    return (attributes & ~wanted & file_attribute::kAnyEntry) == 0;
}

std::optional<Found> find_label(FileSystem& files, u8 drive, const NamePattern& pattern) {
    const auto label = files.volume(drive).label;
    if (!label || !pattern.matches(*label, "")) return std::nullopt;
    const std::string name = unpack_name(*label);
    return Found{name, name, file_attribute::kVolumeLabel | file_attribute::kArchive, {}};
}

Result<Found> find_one(FileSystem& files, const Path& path, u8 wanted) {
    const auto place = files.locate(path);
    if (!place) return place.error();
    const auto& [drive, node] = *place;
    if (!node.facts) files.report_missing(path);
    if (!node.facts || path.is_root()) return DosError::NoMoreFiles;
    const u8 attributes = drive->attributes(node.folder, node.name, *node.facts);
    if (!is_wanted(wanted, attributes)) return DosError::NoMoreFiles;
    return Found{drive->guest_name(node.folder, node.name, Naming::Short),
                 drive->guest_name(node.folder, node.name, Naming::Long), attributes,
                 files.as_guest_sees(*node.facts)};
}

std::optional<Found> describe_dot_entry(std::string_view name, const Folder& folder) {
    const auto facts = folder.facts();
    if (!facts) return std::nullopt;
    return Found{std::string(name), std::string(name), file_attribute::kDirectory, *facts};
}

std::optional<Found> describe_entry(Drive& drive, const Folder& folder,
                                    const Catalogue::Entry& entry) {
    const auto facts = drive.examine(folder, entry.host_name);
    if (!facts) return std::nullopt;
    std::string short_name = unpack_name(entry.short_name);
    std::string long_name =
        entry.key.empty() ? short_name : drive.guest_name(folder, entry.host_name, Naming::Long);
    return Found{std::move(short_name), std::move(long_name),
                 drive.attributes(folder, entry.host_name, *facts), *facts};
}

}  // namespace

bool seeks_only_label(u8 attributes) {
    return (attributes & (file_attribute::kVolumeLabel | file_attribute::kAnyEntry)) ==
           file_attribute::kVolumeLabel;
}

Result<Found> Search::first(FileSystem& files, const Path& path) {
    drive = path.drive;
    cursor = {};
    const std::string leaf = files.code_page().upper(path.leaf());
    pattern = {pack_name(leaf), path.naming == Naming::Long ? leaf : ""};
    Drive* const mounted = files.drive(drive);
    if (mounted == nullptr) return DosError::PathNotFound;
    const Path parent = files.true_path(path.parent());

    // The label lies in the root, where DOS looks for it whatever folder a label search names.
    std::optional<Found> label;
    if (seeks_only_label(attributes) && !files.is_folder(parent)) return DosError::PathNotFound;
    if (seeks_only_label(attributes) ||
        ((attributes & file_attribute::kVolumeLabel) != 0 && parent.is_root())) {
        label = find_label(files, drive, pattern);
    }
    if (seeks_only_label(attributes) || !has_wildcards(leaf)) {
        if (label) return *label;
        if (seeks_only_label(attributes)) return DosError::NoMoreFiles;
        return find_one(files, path, attributes);
    }

    const auto folder = mounted->open_folder(parent);
    if (!folder) return folder.error();
    cursor.catalogue = mounted->start_listing(*folder);
    cursor.next = parent.is_root() ? kDotEntries.size() : 0;
    cursor.end = kDotEntries.size() + mounted->catalogue(cursor.catalogue)->assign_positions();
    if (label) return *label;
    return next(files);
}

Result<Found> Search::next(FileSystem& files) {
    constexpr u32 kDots = kDotEntries.size();
    if (cursor.next >= cursor.end || seeks_only_label(attributes)) return DosError::NoMoreFiles;
    Drive* const mounted = files.drive(drive);
    Catalogue* const catalogue =
        mounted != nullptr ? mounted->catalogue(cursor.catalogue) : nullptr;
    if (catalogue == nullptr) return DosError::NoMoreFiles;
    const auto folder = mounted->open_host_folder(catalogue->path());
    const u32 end = std::min<u32>(cursor.end, kDots + catalogue->assign_positions());

    while (folder && cursor.next < end) {
        std::optional<Found> found;
        if (cursor.next < kDots) {
            const std::string_view name = kDotEntries[cursor.next++];
            if (pattern.matches(pack_name(name), name)) found = describe_dot_entry(name, *folder);
        } else {
            const u32 position = catalogue->find_match(pattern, cursor.next - kDots, end - kDots);
            cursor.next = std::min(position + kDots + 1, end);
            if (position + kDots == end) break;
            found = describe_entry(*mounted, *folder, catalogue->at(position));
        }
        if (!found || !is_wanted(attributes, found->attributes)) continue;
        found->facts = files.as_guest_sees(found->facts);
        return std::move(*found);
    }
    return DosError::NoMoreFiles;
}

Result<std::vector<Found>> find_all(FileSystem& files, const Path& path, u8 attributes) {
    Search search;
    search.attributes = attributes & ~file_attribute::kVolumeLabel;
    std::vector<Found> all;
    auto found = search.first(files, path);
    for (; found; found = search.next(files)) {
        if (!found->short_name.starts_with('.')) all.push_back(std::move(*found));
    }
    if (found.error() != DosError::NoMoreFiles) return found.error();
    if (all.empty()) return DosError::FileNotFound;
    return all;
}

}  // namespace turbo86::dos
