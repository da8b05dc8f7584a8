#pragma once

#include <deque>
#include <unordered_map>

#include "dos/files/catalogue.h"
#include "dos/files/path.h"

namespace turbo86::dos {

namespace file_attribute {
constexpr u8 kReadOnly = 0x01;
constexpr u8 kHidden = 0x02;
constexpr u8 kSystem = 0x04;
constexpr u8 kVolumeLabel = 0x08;
constexpr u8 kDirectory = 0x10;
constexpr u8 kArchive = 0x20;
constexpr u8 kDevice = 0x40;
constexpr u8 kAnyEntry = kHidden | kSystem | kDirectory;  ///< For a search that misses nothing.
}  // namespace file_attribute

/// An open host folder.
struct Folder {
    std::string path;  ///< Relative to the mount.
    int descriptor = -1;
    HostDescriptor owned;  ///< Closed for the root, which the drive holds open.
};

/// Where a DOS path leads on the host: to an entry, or to the place for a new one.
struct Node {
    Folder folder;
    std::string name;  ///< Empty for the root, and for a new name that DOS would refuse.
    std::optional<FileFacts> facts;

    bool is_file() const { return facts && !facts->is_folder; }
    bool is_folder() const { return facts && facts->is_folder; }
    std::string host_path() const { return join_host_path(folder.path, name); }
};

struct DiskSpace {
    u64 total_bytes = 0;
    u64 free_bytes = 0;
};

/// A mounted host folder: finds DOS names in it, and changes it by DOS's rules.
class Drive {
public:
    Drive(const std::string& folder, bool is_read_only, const CodePage& code_page)
        : host_folder_(folder), tree_(folder), is_read_only_(is_read_only), code_page_(code_page) {}

    const std::string& host_folder() const { return host_folder_; }
    const HostTree& tree() const { return tree_; }
    bool is_read_only() const { return is_read_only_; }
    DiskSpace space() const;

    /// Fails only if a folder on the way is missing.
    Result<Node> locate(const Path& path);
    Result<Folder> open_folder(const Path& path) { return walk(path.parts, path.naming); }
    Result<Folder> open_host_folder(const std::string& path) const;

    /// Numbers are dense, and last for the run.
    u32 catalogue_number(const Folder& folder);
    Catalogue* catalogue(u32 number) {
        return number < catalogues_.size() ? &catalogues_[number] : nullptr;
    }
    /// The name of an entry as the classic or the long-name calls show it.
    std::string guest_name(const Folder& folder, const std::string& host_name, Naming naming);

    u8 attributes(const Folder& folder, const std::string& name, const FileFacts& facts) const;
    DosError set_attributes(const Node& node, u8 wanted);
    DosError set_times(const Node& node, UnixTime accessed, UnixTime written);

    /// `flags` are the host's. A file that is not there yet is made.
    Result<HostDescriptor> open(const Node& node, int flags);
    DosError remove_file(const Node& node);
    DosError make_folder(const Node& node);
    DosError remove_folder(const Node& node);
    DosError rename(const Node& from, const Node& to);

private:
    Result<Folder> walk(std::span<const std::string> parts, Naming naming);
    Node find_in(Folder folder, const std::string& name, Naming naming);
    bool try_name(Node& node, const std::string& name, Naming naming);
    Catalogue& fresh_catalogue(const Folder& folder);

    std::string host_folder_;
    HostTree tree_;
    bool is_read_only_;
    const CodePage& code_page_;
    std::unordered_map<std::string, std::string> known_folders_;  // From DOS path to host path.
    std::unordered_map<std::string, u32> catalogue_numbers_;
    std::deque<Catalogue> catalogues_;
};

}  // namespace turbo86::dos
