#pragma once

#include <deque>
#include <unordered_map>

#include "dos/files/catalogue.h"
#include "dos/files/claims.h"
#include "dos/files/path.h"
#include "dos/files/private_folder.h"
#include "dos/files/protection.h"
#include "dos/files/text_files.h"
#include "dos/files/volume.h"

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
constexpr u8 kChangeable = kReadOnly | kHidden | kSystem | kArchive;
}  // namespace file_attribute

/// Where a DOS path leads on the host: to an entry, or to the place for a new one.
struct Node {
    Folder folder;
    std::string name;  ///< Empty for the root, and for a new name that DOS would refuse.
    std::optional<FileFacts> facts;

    bool is_file() const { return facts && !facts->is_folder; }
    bool is_folder() const { return facts && facts->is_folder; }
    std::string host_path() const { return join_host_path(folder.path, name); }
};

/// The settings and the state that all drives of a run have in common.
struct DriveContext {
    const CodePage& code_page;
    HostEvents& events;
    bool makes_lower_case_names = false;
    ProtectedPaths protection;
    TextFiles text_files;
    Claims claims;
    /// The files that this run has open with a sharing mode, once for each opening.
    std::multiset<FileIdentity> shared_openings;
};

enum class DriveKind : u8 {
    Writable,
    ReadOnly,
    Private,  ///< No other run knows the folder, and the options for the user's files do not apply.
};

/// What Drive::open() does about a file that is there, and about one that is not.
enum class Disposition : u8 { Open, OpenOrCreate, CreateNew, Replace };

struct OpenedFile {
    HostFile file;
    FileFacts facts;               ///< With the size that the host has.
    bool is_text = false;          ///< It is one of the TextFiles.
    bool concerns_claims = false;  ///< Some run may have claimed or reserved it.
    Company company = Company::None;
};

/// A mounted host folder: finds DOS names in it, and changes it by DOS's rules.
class Drive {
public:
    Drive(const std::string& folder, DriveKind kind, DriveContext& context)
        : host_folder_(folder), tree_(folder, context.protection), kind_(kind), context_(context) {}
    /// Makes the private drive.
    Drive(PrivateFolder& folder, DriveContext& context);

    const std::string& host_folder() const { return host_folder_; }
    DiskSpace space() const { return tree_.space(); }

    // Finding names. These are in drive.cpp.

    /// Fails only if a folder on the way is missing.
    Result<Node> locate(const Path& path);
    Result<Folder> open_folder(const Path& path) { return walk(path.parts, path.naming); }
    Result<Folder> open_host_folder(const std::string& path) const {
        return tree_.open_folder(path);
    }
    /// An entry as the guest sees it, which may differ from the host's in its size or its contents.
    std::optional<FileFacts> examine(const Folder& folder, const std::string& host_name);

    /// Brings the folder's catalogue up to date. Its number stays the same for the whole run.
    u32 start_listing(const Folder& folder);
    Catalogue* catalogue(u32 number) {
        return number < catalogues_.size() ? &catalogues_[number] : nullptr;
    }
    /// The name of an entry as the classic or the long-name calls show it.
    std::string guest_name(const Folder& folder, const std::string& host_name, Naming naming);
    /// The host's name for a file that the guest creates.
    std::string new_host_name(std::string_view guest_name) const;

    // Opening and changing. These are in drive_changes.cpp.

    const Volume& volume();
    DosError set_volume(const Volume& volume);

    u8 attributes(const Folder& folder, const std::string& name, const FileFacts& facts) const;
    DosError set_attributes(const Node& node, u8 wanted);
    DosError set_written(const Node& node, UnixTime when);
    bool may_change(const FileFacts& facts) const;
    /// Whether some run has the file open with a sharing mode, which guards it against deleting,
    /// renaming and new attributes.
    bool is_in_shared_use(const Node& node);

    Result<OpenedFile> open(const Node& node, const SharingMode& mode, Disposition disposition);
    /// Opens a file or a folder for reading, whatever its sharing modes.
    Result<HostFile> open_to_inspect(const Node& node);
    DosError remove_file(const Node& node);
    DosError make_folder(const Node& node);
    DosError remove_folder(const Node& node);
    DosError rename(const Node& from, const Node& to);

private:
    class OwnChange;

    Result<Folder> walk(std::span<const std::string> parts, Naming naming);
    Node find_in(Folder folder, const std::string& name, Naming naming);
    bool try_name(Node& node, const std::string& name, Naming naming);
    bool is_private_root(const Folder& folder) const {
        return private_folder_ != nullptr && folder.path.empty();
    }
    u32 catalogue_number(const Folder& folder);
    Catalogue& fresh_catalogue(const Folder& folder);
    bool is_text_file(const Folder& folder, const std::string& name) const;
    u64 size_as_text(const Folder& folder, const std::string& name, const FileFacts& facts);

    Result<HostFile> open_existing(const std::string& host_path, FileIdentity identity,
                                   FileAccess access);
    Result<OpenedFile> try_open(const Node& node, const SharingMode& mode, Disposition disposition);
    Result<OpenedFile> create(const Node& node, const SharingMode& mode, Disposition disposition);
    Result<OpenedFile> join_other_openings(const Node& node, HostFile file,
                                           const SharingMode& mode);
    bool may_move(const Node& node) const;

    std::string host_folder_;
    HostTree tree_;
    DriveKind kind_;
    DriveContext& context_;
    PrivateFolder* private_folder_ = nullptr;
    std::optional<Volume> volume_;
    std::unordered_map<std::string, std::string> known_folders_;  // From DOS path to host path.
    std::unordered_map<std::string, u32> catalogue_numbers_;
    std::deque<Catalogue> catalogues_;
};

}  // namespace turbo86::dos
