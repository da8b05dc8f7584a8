#include "dos/files/search.h"

#include "dos/text.h"

namespace turbo86::dos {
namespace {

constexpr std::array<std::string_view, 2> kDotEntries{".", ".."};

bool is_wanted(u8 wanted, u8 attributes) {
    return wanted != file_attribute::kVolumeLabel &&
           (attributes & ~wanted & file_attribute::kAnyEntry) == 0;
}

bool is_match(const Search& search, const PackedName& short_name, std::string_view key) {
    if (!search.long_pattern.empty()) {
        return key.empty() ? matches_long(search.long_pattern, unpack_name(short_name))
                           : matches_long(search.long_pattern, key) ||
                                 (search.long_pattern.find('~') != std::string::npos &&
                                  matches_long(search.long_pattern, unpack_name(short_name)));
    }
    if (matches(search.pattern, short_name)) return true;
    // An alias keeps three letters only, and LONG*.TXT should still find a long name.
    const std::size_t dot = std::min(key.rfind('.'), key.size());
    if (dot == 0 || is_short_name(key)) return false;
    PackedName cut = short_name;
    std::fill_n(cut.begin(), kStemLength, ' ');
    key.copy(cut.data(), std::min(dot, kStemLength));
    return matches(search.pattern, cut);
}

Result<Found> find_one(FileSystem& files, const Path& path, u8 wanted) {
    const auto place = files.locate(path);
    if (!place) return place.error();
    const auto& [drive, node] = *place;
    if (!node.facts || path.is_root()) return DosError::NoMoreFiles;
    const u8 attributes = drive->attributes(node.folder, node.name, *node.facts);
    if (!is_wanted(wanted, attributes)) return DosError::NoMoreFiles;
    return Found{drive->guest_name(node.folder, node.name, Naming::Short),
                 drive->guest_name(node.folder, node.name, Naming::Long), attributes,
                 files.as_guest_sees(*node.facts)};
}

std::optional<Found> describe_dot_entry(std::string_view name, const Folder& folder) {
    const auto facts = facts_of(folder.descriptor);
    if (!facts) return std::nullopt;
    return Found{std::string(name), std::string(name), file_attribute::kDirectory, *facts};
}

std::optional<Found> describe_entry(Drive& drive, const Folder& folder,
                                    const Catalogue::Entry& entry) {
    const auto facts = drive.tree().examine(folder.descriptor, folder.path, entry.host_name);
    if (!facts) return std::nullopt;
    std::string short_name = unpack_name(entry.short_name);
    std::string long_name =
        entry.key.empty() ? short_name : drive.guest_name(folder, entry.host_name, Naming::Long);
    return Found{std::move(short_name), std::move(long_name),
                 drive.attributes(folder, entry.host_name, *facts), *facts};
}

}  // namespace

Result<Found> Search::first(FileSystem& files, const Path& path) {
    drive = path.drive;
    cursor = {};
    const std::string leaf = files.code_page().upper(path.leaf());
    pattern = pack_name(leaf);
    long_pattern = path.naming == Naming::Long ? leaf : "";
    if (!has_wildcards(leaf)) return find_one(files, path, attributes);

    Drive* const mounted = files.drive(drive);
    if (mounted == nullptr) return DosError::PathNotFound;
    const Path parent = files.true_path(path.parent());
    const auto folder = mounted->open_folder(parent);
    if (!folder) return folder.error();
    cursor.catalogue = mounted->catalogue_number(*folder);
    Catalogue& catalogue = *mounted->catalogue(cursor.catalogue);
    catalogue.refresh(folder->descriptor);
    cursor.next = parent.is_root() ? kDotEntries.size() : 0;
    cursor.end = kDotEntries.size() + catalogue.settle();
    return next(files);
}

Result<Found> Search::next(FileSystem& files) {
    if (cursor.next >= cursor.end || attributes == file_attribute::kVolumeLabel) {
        return DosError::NoMoreFiles;
    }
    Drive* const mounted = files.drive(drive);
    Catalogue* const catalogue =
        mounted != nullptr ? mounted->catalogue(cursor.catalogue) : nullptr;
    if (catalogue == nullptr) return DosError::NoMoreFiles;
    const auto folder = mounted->open_host_folder(catalogue->path());
    const u32 end = std::min<u32>(cursor.end, kDotEntries.size() + catalogue->settle());

    while (folder && cursor.next < end) {
        const u32 position = cursor.next++;
        std::optional<Found> found;
        if (position < kDotEntries.size()) {
            const std::string_view name = kDotEntries[position];
            if (is_match(*this, pack_name(name), name)) found = describe_dot_entry(name, *folder);
        } else if (const auto& entry = catalogue->at(position - kDotEntries.size());
                   entry.is_present && is_match(*this, entry.short_name, entry.key)) {
            found = describe_entry(*mounted, *folder, entry);
        }
        if (!found || !is_wanted(attributes, found->attributes)) continue;
        found->facts = files.as_guest_sees(found->facts);
        return std::move(*found);
    }
    return DosError::NoMoreFiles;
}

Result<std::vector<Found>> find_all(FileSystem& files, const Path& path, u8 attributes) {
    Search search;
    search.attributes = attributes;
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
