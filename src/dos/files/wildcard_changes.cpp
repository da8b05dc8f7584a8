#include "dos/files/wildcard_changes.h"

#include "dos/files/search.h"

namespace turbo86::dos {
namespace {

Result<PackedName> matching_label(FileSystem& files, const Path& pattern) {
    const auto label = files.volume(pattern.drive).label;
    if (!label || !matches(pack_name(files.code_page().upper(pattern.leaf())), *label)) {
        return DosError::FileNotFound;
    }
    return *label;
}

DosError delete_read_only(FileSystem& files, const Path& path, u8 attributes) {
    const DosError refusal = files.set_attributes(path, attributes & ~file_attribute::kReadOnly);
    if (failed(refusal)) return refusal;
    const DosError error = files.remove_file(path);
    if (failed(error)) files.set_attributes(path, attributes);
    return error;
}

}  // namespace

DosError delete_matches(FileSystem& files, const Path& pattern, u8 attributes) {
    if (seeks_only_label(attributes)) {
        const auto label = matching_label(files, pattern);
        return label ? files.set_label(pattern.drive, std::nullopt) : label.error();
    }
    const auto all = find_all(files, pattern, attributes & ~file_attribute::kDirectory);
    if (!all) return all.error();
    DosError outcome = DosError::AccessDenied;
    for (const Found& found : *all) {
        const Path path = pattern.sibling(found.short_name);
        const bool is_forced = (found.attributes & attributes & file_attribute::kReadOnly) != 0;
        const DosError error =
            is_forced ? delete_read_only(files, path, found.attributes) : files.remove_file(path);
        if (!failed(error)) outcome = DosError::None;
    }
    return outcome;
}

DosError rename_matches(FileSystem& files, const Path& pattern, u8 attributes, const Path& target) {
    const PackedName new_name = pack_name(files.code_page().upper(target.leaf()));
    if (seeks_only_label(attributes)) {
        const auto label = matching_label(files, pattern);
        if (!label) return label.error();
        return files.set_label(pattern.drive, fill_wildcards(new_name, *label));
    }
    const auto all = find_all(files, pattern, attributes);
    if (!all) return all.error();
    for (const Found& found : *all) {
        const std::string name = unpack_name(fill_wildcards(new_name, pack_name(found.short_name)));
        const DosError error =
            files.rename(pattern.sibling(found.short_name), target.sibling(name));
        if (failed(error)) return error;
    }
    return DosError::None;
}

}  // namespace turbo86::dos
