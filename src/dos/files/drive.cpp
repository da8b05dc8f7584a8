#include "dos/files/drive.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>

#include "dos/text.h"

namespace turbo86::dos {
namespace {

// The attributes that the host has no place for go where Samba and Wine keep them.
constexpr const char* kAttributeKey = "user.DOSATTRIB";
constexpr u8 kStoredAttributes =
    file_attribute::kHidden | file_attribute::kSystem | file_attribute::kArchive;

u8 implied_attributes(const std::string& name, const FileFacts& facts) {
    return (facts.is_folder ? 0 : file_attribute::kArchive) |
           (name.starts_with('.') ? file_attribute::kHidden : 0);
}

DosError host_outcome(int returned) { return returned == 0 ? DosError::None : last_host_error(); }

}  // namespace

DiskSpace Drive::space() const {
    struct statvfs status {};
    if (fstatvfs(tree_.root(), &status) != 0) return {};
    return {u64{status.f_blocks} * status.f_frsize, u64{status.f_bavail} * status.f_frsize};
}

Result<Folder> Drive::open_host_folder(const std::string& path) const {
    if (path.empty()) return Folder{path, tree_.root(), {}};
    HostDescriptor opened = tree_.open(path, O_PATH | O_DIRECTORY);
    if (!opened.is_open()) {
        return errno == EMFILE ? DosError::TooManyOpenFiles : DosError::PathNotFound;
    }
    const int number = opened.get();
    return Folder{path, number, std::move(opened)};
}

Result<Folder> Drive::walk(std::span<const std::string> parts, Naming naming) {
    if (parts.empty()) return open_host_folder("");
    std::string key(1, static_cast<char>(naming));
    for (const std::string& part : parts) key.append("\\").append(part);
    if (const auto known = known_folders_.find(key); known != known_folders_.end()) {
        if (auto folder = open_host_folder(known->second)) return folder;
    }
    auto parent = walk(parts.first(parts.size() - 1), naming);
    if (!parent) return parent;
    const Node node = find_in(std::move(*parent), parts.back(), naming);
    if (!node.is_folder()) return DosError::PathNotFound;
    return open_host_folder(known_folders_[key] = node.host_path());
}

Result<Node> Drive::locate(const Path& path) {
    if (path.is_root()) return Node{{"", tree_.root(), {}}, "", facts_of(tree_.root())};
    auto folder = walk(std::span(path.parts).first(path.parts.size() - 1), path.naming);
    if (!folder) return folder.error();
    return find_in(std::move(*folder), path.parts.back(), path.naming);
}

// The classic calls also find a long name, so that one given on the command line works.
Node Drive::find_in(Folder folder, const std::string& name, Naming naming) {
    Node node{std::move(folder), "", std::nullopt};
    const std::string whole(trim_end(name, ". "));
    if (is_long_name(whole) && try_name(node, whole, naming)) return node;

    std::string new_name = whole;
    if (naming == Naming::Short) {
        new_name = shorten_name(code_page_.upper(name)).value_or("");
        if (is_long_name(new_name) && new_name != code_page_.upper(whole) &&
            try_name(node, new_name, naming)) {
            return node;
        }
    }
    node.name = is_long_name(new_name) ? code_page_.to_utf8(new_name) : "";
    return node;
}

bool Drive::try_name(Node& node, const std::string& name, Naming naming) {
    const auto exists = [&](std::string host_name) {
        node.name = std::move(host_name);
        node.facts = tree_.examine(node.folder.descriptor, node.folder.path, node.name);
        return node.facts.has_value();
    };
    // Most names are all in one case, and are found without reading the folder.
    const std::string capitals = code_page_.upper(name);
    if (naming == Naming::Long && name != capitals && exists(code_page_.to_utf8(name))) return true;
    if (exists(code_page_.to_utf8(capitals))) return true;
    if (exists(code_page_.to_utf8(ascii_lower(name)))) return true;
    const Catalogue::Entry* entry = fresh_catalogue(node.folder).find(capitals);
    return entry != nullptr && exists(entry->host_name);
}

u32 Drive::catalogue_number(const Folder& folder) {
    const auto [at, is_new] = catalogue_numbers_.try_emplace(folder.path, catalogues_.size());
    if (is_new) catalogues_.emplace_back(folder.path, code_page_);
    return at->second;
}

Catalogue& Drive::fresh_catalogue(const Folder& folder) {
    Catalogue& found = catalogues_[catalogue_number(folder)];
    found.refresh(folder.descriptor);
    return found;
}

std::string Drive::guest_name(const Folder& folder, const std::string& host_name, Naming naming) {
    std::string name = code_page_.from_utf8(host_name).value_or("");
    if (naming == Naming::Long && is_long_name(name)) return name;
    if (is_short_name(name)) {
        std::string capitals = code_page_.upper(name);
        const bool has_no_rival =
            name == capitals ||
            (name == ascii_lower(name) &&
             !tree_.examine(folder.descriptor, folder.path, ascii_upper(host_name)));
        if (has_no_rival) return capitals;
    }
    const Catalogue::Entry* entry = fresh_catalogue(folder).with_short_name(host_name);
    return entry != nullptr ? unpack_name(entry->short_name) : code_page_.upper(name);
}

u8 Drive::attributes(const Folder& folder, const std::string& name, const FileFacts& facts) const {
    u8 result = implied_attributes(name, facts);
    std::array<char, 64> stored{};
    const std::string path = join_host_path(descriptor_path(folder.descriptor), name);
    if (lgetxattr(path.c_str(), kAttributeKey, stored.data(), stored.size() - 1) > 0 &&
        stored[0] == '0') {
        result = std::strtoul(stored.data(), nullptr, 16) & kStoredAttributes;
    }
    if (facts.is_folder) result |= file_attribute::kDirectory;
    if (facts.is_read_only()) result |= file_attribute::kReadOnly;
    return result;
}

DosError Drive::set_attributes(const Node& node, u8 wanted) {
    if (!node.facts) return DosError::FileNotFound;
    if (is_read_only_ || node.name.empty()) return DosError::AccessDenied;
    const FileFacts& facts = *node.facts;
    const u8 changed = attributes(node.folder, node.name, facts) ^ wanted;
    const HostDescriptor file = tree_.open(node.host_path(), O_RDONLY);
    if (!file.is_open()) return last_host_error();

    const u32 writable = facts.permissions | S_IWUSR;
    if ((changed & kStoredAttributes) != 0) {
        if (facts.is_read_only()) fchmod(file.get(), writable);  // Or the host refuses the next.
        // A file system without extended attributes keeps only the read-only bit.
        if ((wanted & kStoredAttributes) == implied_attributes(node.name, facts)) {
            fremovexattr(file.get(), kAttributeKey);
        } else {
            const std::string text = fmt::format("{:#x}", wanted & kStoredAttributes);
            fsetxattr(file.get(), kAttributeKey, text.data(), text.size(), 0);
        }
    }
    const bool wants_read_only = (wanted & file_attribute::kReadOnly) != 0;
    if (facts.is_folder || (!wants_read_only && !facts.is_read_only())) return DosError::None;
    const u32 unwritable = facts.permissions & ~(S_IWUSR | S_IWGRP | S_IWOTH);
    return host_outcome(fchmod(file.get(), wants_read_only ? unwritable : writable));
}

DosError Drive::set_times(const Node& node, UnixTime accessed, UnixTime written) {
    if (is_read_only_) return DosError::AccessDenied;
    const HostDescriptor file = tree_.open(node.host_path(), O_RDONLY);
    const std::array<timespec, 2> times{{{accessed, 0}, {written, 0}}};
    return file.is_open() ? host_outcome(futimens(file.get(), times.data())) : last_host_error();
}

Result<HostDescriptor> Drive::open(const Node& node, int flags) {
    const bool writes = (flags & O_ACCMODE) != O_RDONLY || (flags & O_TRUNC) != 0 || !node.facts;
    if (node.is_folder() || (writes && is_read_only_)) return DosError::AccessDenied;
    if (writes && node.facts && node.facts->is_read_only()) return DosError::AccessDenied;
    if (node.name.empty()) return DosError::PathNotFound;
    HostDescriptor file = tree_.open(node.host_path(), node.facts ? flags : flags | O_CREAT);
    if (!file.is_open()) return last_host_error();
    return file;
}

DosError Drive::remove_file(const Node& node) {
    if (!node.facts) return DosError::FileNotFound;
    if (is_read_only_ || node.is_folder() || node.facts->is_read_only()) {
        return DosError::AccessDenied;
    }
    return host_outcome(unlinkat(node.folder.descriptor, node.name.c_str(), 0));
}

DosError Drive::make_folder(const Node& node) {
    if (is_read_only_ || node.facts) return DosError::AccessDenied;
    if (node.name.empty()) return DosError::PathNotFound;
    const DosError error = host_outcome(mkdirat(node.folder.descriptor, node.name.c_str(), 0777));
    return error == DosError::FileExists ? DosError::AccessDenied : error;
}

DosError Drive::remove_folder(const Node& node) {
    if (!node.is_folder()) return DosError::PathNotFound;
    if (is_read_only_ || node.name.empty()) return DosError::AccessDenied;
    known_folders_.clear();
    const int returned = unlinkat(node.folder.descriptor, node.name.c_str(), AT_REMOVEDIR);
    return returned == 0 ? DosError::None : DosError::AccessDenied;
}

DosError Drive::rename(const Node& from, const Node& to) {
    if (!from.facts) return DosError::FileNotFound;
    if (is_read_only_ || from.name.empty() || to.facts) return DosError::AccessDenied;
    if (to.name.empty()) return DosError::PathNotFound;
    if (from.is_folder()) known_folders_.clear();
    const char* const old_name = from.name.c_str();
    const char* const new_name = to.name.c_str();
    int returned = renameat2(from.folder.descriptor, old_name, to.folder.descriptor, new_name,
                             RENAME_NOREPLACE);
    // Not every file system has that flag.
    if (returned != 0 && errno == EINVAL &&
        faccessat(to.folder.descriptor, new_name, F_OK, AT_SYMLINK_NOFOLLOW) != 0) {
        returned = renameat(from.folder.descriptor, old_name, to.folder.descriptor, new_name);
    }
    if (returned != 0 && errno == EXDEV) return DosError::NotSameDevice;
    return returned != 0 && errno == EEXIST ? DosError::AccessDenied : host_outcome(returned);
}

}  // namespace turbo86::dos
