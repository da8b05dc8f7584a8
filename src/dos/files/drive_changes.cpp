// Opening, creating, deleting and renaming on a Drive, and the attributes of its files.
#include <fmt/core.h>

#include <cstdlib>

#include "dos/files/drive.h"
#include "dos/files/handover.h"

namespace turbo86::dos {
namespace {

// The attributes that the host has no place for go where Samba and Wine keep them.
constexpr const char* kAttributeKey = "user.DOSATTRIB";
constexpr u32 kOwnerWrites = 0200;
constexpr u32 kAnyoneWrites = 0222;

/// A read-only folder takes new files in DOS, so that attribute cannot be a permission of the host.
u8 stored_attributes(const FileFacts& facts) {
    return file_attribute::kChangeable & ~(facts.is_folder ? 0 : file_attribute::kReadOnly);
}

u8 implied_attributes(const std::string& name, const FileFacts& facts) {
    return (facts.is_folder ? 0 : file_attribute::kArchive) |
           (name.starts_with('.') ? file_attribute::kHidden : 0);
}

DosError refuse_existing(DosError error) {
    return error == DosError::FileExists ? DosError::AccessDenied : error;
}

}  // namespace

/// Tells a folder's catalogue of a change that this run makes, so that it need not read the folder
/// again. It is made before the change, to see whether the host has made one of its own.
class Drive::OwnChange {
public:
    OwnChange(Drive& drive, const Folder& folder) : folder_(folder) {
        const auto number = drive.catalogue_numbers_.find(folder.path);
        if (number == drive.catalogue_numbers_.end()) return;
        catalogue_ = &drive.catalogues_[number->second];
        was_up_to_date_ = catalogue_->is_up_to_date(folder);
    }

    /// Passes `outcome` on.
    DosError note(DosError outcome, const std::string& name, bool is_present) const {
        if (catalogue_ == nullptr || failed(outcome)) return outcome;
        // If the guest has deleted a file that was set aside, the host may still have the name.
        catalogue_->note(name, is_present || facts_of_entry(folder_.descriptor, name));
        if (was_up_to_date_) catalogue_->accept_own_change(folder_);
        return outcome;
    }

private:
    const Folder& folder_;
    Catalogue* catalogue_ = nullptr;
    bool was_up_to_date_ = false;
};

const Volume& Drive::volume() {
    if (!volume_) volume_ = Volume::load(tree_.root());
    return *volume_;
}

DosError Drive::set_volume(const Volume& volume) {
    if (kind_ == DriveKind::ReadOnly) return DosError::AccessDenied;
    volume_ = volume;
    volume.store(tree_.root());
    return DosError::None;
}

bool Drive::may_change(const FileFacts& facts) const {
    return kind_ != DriveKind::ReadOnly && !context_.protection.protects(facts.identity);
}

bool Drive::may_move(const Node& node) const {
    return kind_ != DriveKind::ReadOnly && (!node.facts || may_change(*node.facts)) &&
           !context_.protection.pins(tree_.full_path(node.folder.path), node.name);
}

u8 Drive::attributes(const Folder& folder, const std::string& name, const FileFacts& facts) const {
    u8 result = implied_attributes(name, facts);
    const std::string stored = folder.extended_attribute(name, kAttributeKey);
    if (stored.starts_with('0')) {
        result = std::strtoul(stored.c_str(), nullptr, 16) & stored_attributes(facts);
    }
    if (facts.is_folder) result |= file_attribute::kDirectory;
    if (facts.is_read_only() || context_.protection.protects(facts.identity)) {
        result |= file_attribute::kReadOnly;
    }
    return result;
}

DosError Drive::set_attributes(const Node& node, u8 wanted) {
    if (!node.facts) return DosError::FileNotFound;
    const FileFacts& facts = *node.facts;
    if (!may_change(facts) || node.name.empty()) return DosError::AccessDenied;
    const u8 changed = attributes(node.folder, node.name, facts) ^ wanted;
    const auto file = open_to_inspect(node);
    if (!file) return file.error();

    const u32 writable = facts.permissions | kOwnerWrites;
    if ((changed & stored_attributes(facts)) != 0) {
        // The host sets no extended attribute on a read-only file.
        if (facts.is_read_only()) file->set_permissions(writable);
        // On a file system without extended attributes this fails, and the guest is not told.
        const u8 stored = wanted & stored_attributes(facts);
        const bool is_implied = stored == implied_attributes(node.name, facts);
        file->set_extended_attribute(kAttributeKey, is_implied ? "" : fmt::format("{:#x}", stored));
    }
    const bool wants_read_only = (wanted & file_attribute::kReadOnly) != 0;
    if (facts.is_folder || (!wants_read_only && !facts.is_read_only())) return DosError::None;
    return file->set_permissions(wants_read_only ? facts.permissions & ~kAnyoneWrites : writable);
}

DosError Drive::set_written(const Node& node, UnixTime when) {
    if (!node.facts) return DosError::FileNotFound;
    if (!may_change(*node.facts)) return DosError::AccessDenied;
    const auto file = open_to_inspect(node);
    return file ? file->set_written(when) : file.error();
}

// Another run may set a claimed file aside at any moment, so its name is not trusted.
Result<HostFile> Drive::open_existing(const std::string& host_path, FileIdentity identity,
                                      FileAccess access) {
    auto file = tree_.open(host_path, access);
    const HostFile* const held = context_.claims.held_file(identity);
    if (held == nullptr) return file;
    const auto facts = file ? file->facts() : std::nullopt;
    if (facts && facts->identity == identity) return file;
    return held->reopen(access);
}

Result<HostFile> Drive::open_to_inspect(const Node& node) {
    if (!node.facts) return DosError::FileNotFound;
    return open_existing(node.host_path(), node.facts->identity, FileAccess::Read);
}

bool Drive::is_in_shared_use(const Node& node) {
    if (!node.facts || node.is_folder()) return false;
    const FileIdentity identity = node.facts->identity;
    if (context_.shared_openings.contains(identity)) return true;
    if (kind_ == DriveKind::Private) return false;
    const auto file = open_to_inspect(node);
    for (Claims::Wait wait; file && has_foreign_mark(*file, Mark::HasSharingMode);) {
        // Another run may have opened this run's scratch file, only to replace it in a moment.
        if (context_.claims.held_file(identity) == nullptr ||
            !context_.claims.wait_out_conflict(wait, node.folder, node.name, identity, true)) {
            return true;
        }
    }
    return false;
}

Result<OpenedFile> Drive::open(const Node& node, const SharingMode& mode, Disposition disposition) {
    auto opened = try_open(node, mode, disposition);
    if (opened.error() != DosError::SharingViolation) return opened;
    Node latest{{node.folder.path, node.folder.descriptor, {}}, node.name, node.facts};
    const bool writes = mode.writes() || disposition == Disposition::Replace;
    for (Claims::Wait wait; opened.error() == DosError::SharingViolation;) {
        const FileIdentity file = latest.facts.value_or(FileFacts{}).identity;
        if (!context_.claims.wait_out_conflict(wait, node.folder, node.name, file, writes)) break;
        context_.claims.note_progress();  // These looks are not the program's own polling.
        latest.facts = examine(node.folder, node.name);
        opened = try_open(latest, mode, disposition);
    }
    return opened;
}

Result<OpenedFile> Drive::try_open(const Node& node, const SharingMode& mode,
                                   Disposition disposition) {
    if (node.facts && disposition == Disposition::CreateNew) return DosError::FileExists;
    if (!node.facts && disposition == Disposition::Open) return DosError::FileNotFound;
    if (node.is_folder()) return DosError::AccessDenied;
    const bool creates = !node.facts || disposition == Disposition::Replace;
    if (node.facts && (creates || mode.writes()) &&
        (node.facts->is_read_only() || !may_change(*node.facts))) {
        return DosError::AccessDenied;
    }
    if (creates) return create(node, mode, disposition);

    // The marks for sharing need a descriptor that can read.
    const FileIdentity identity = node.facts->identity;
    auto file = open_existing(node.host_path(), identity,
                              mode.writes() ? FileAccess::ReadWrite : FileAccess::Read);
    if (!file && mode.access == FileAccess::Write) {
        file = open_existing(node.host_path(), identity, FileAccess::Write);
    }
    if (!file) return file.error();
    return join_other_openings(node, std::move(*file), mode);
}

Result<OpenedFile> Drive::join_other_openings(const Node& node, HostFile file,
                                              const SharingMode& mode) {
    // The name may have come to mean something else since it was examined.
    auto facts = file.facts();
    if (!facts || facts->is_folder || (mode.writes() && !may_change(*facts))) {
        return DosError::AccessDenied;
    }
    if (kind_ == DriveKind::Private) return OpenedFile{std::move(file), *facts};
    const Company company = announce_opening(file, mode);
    // The other opening may have had buffered bytes, which have only now reached the host.
    if (company == Company::Compatible) facts = file.facts().value_or(*facts);
    if (company == Company::Conflicting) return DosError::SharingViolation;
    return OpenedFile{std::move(file), *facts, is_text_file(node.folder, node.name),
                      company != Company::None || awaits_collection(*facts), company};
}

Result<OpenedFile> Drive::create(const Node& node, const SharingMode& mode,
                                 Disposition disposition) {
    if (kind_ == DriveKind::ReadOnly) return DosError::AccessDenied;
    if (node.name.empty()) return DosError::PathNotFound;
    if (context_.protection.reserves(tree_.full_path(node.folder.path), node.name)) {
        return DosError::AccessDenied;
    }
    const bool replaces = disposition == Disposition::Replace;
    SharingMode writing = mode;  // Emptying a file is a write, whatever the guest does later.
    if (!mode.writes()) writing.access = FileAccess::ReadWrite;

    const OwnChange change(*this, node.folder);
    const auto site = kind_ == DriveKind::Private
                          ? Claims::ClaimSite{}
                          : context_.claims.clear_site(node.folder, node.name, writing, replaces);
    if (!site) return site.error();
    const Creation creation =
        disposition == Disposition::CreateNew ? Creation::Always : Creation::IfMissing;
    auto file = tree_.open(node.host_path(), FileAccess::ReadWrite, creation);
    if (!file && mode.access == FileAccess::Write) {
        file = tree_.open(node.host_path(), FileAccess::Write, creation);
    }
    if (!file) return file.error();
    if (!node.facts) change.note(DosError::None, node.name, true);
    if (!mode.writes() && conflicts_elsewhere(*file, writing)) return DosError::SharingViolation;
    auto opened = join_other_openings(node, std::move(*file), mode);
    if (!opened) return opened;
    if (!may_change(opened->facts)) return DosError::AccessDenied;

    // The file is emptied only now, so that a refusal has cost nothing.
    if (replaces && (node.facts || opened->facts.size > 0)) {
        if (const DosError error = opened->file.resize(0); failed(error)) return error;
        opened->facts = opened->file.facts().value_or(opened->facts);
    }
    context_.claims.claim(*site);
    if (opened->is_text) context_.text_files.note_written(opened->facts.identity);
    opened->is_text = false;
    opened->concerns_claims = kind_ != DriveKind::Private;
    return opened;
}

DosError Drive::remove_file(const Node& node) {
    if (!node.facts) return DosError::FileNotFound;
    if (node.facts->is_read_only() || !may_move(node)) return DosError::AccessDenied;
    if (node.is_folder() && !node.facts->is_behind_link) {
        return DosError::AccessDenied;
    }
    if (is_in_shared_use(node)) return DosError::SharingViolation;
    if (node.is_folder()) known_folders_.clear();
    const OwnChange change(*this, node.folder);
    const DosError error =
        node.facts->is_behind_link || kind_ == DriveKind::Private
            ? node.folder.remove_file(node.name)
            : context_.claims.remove(node.folder, node.name, node.facts->identity);
    if (!failed(error)) context_.text_files.note_removed(node.facts->identity);
    return change.note(error, node.name, false);
}

DosError Drive::make_folder(const Node& node) {
    if (kind_ == DriveKind::ReadOnly || node.facts) return DosError::AccessDenied;
    if (node.name.empty()) return DosError::PathNotFound;
    if (context_.protection.reserves(tree_.full_path(node.folder.path), node.name)) {
        return DosError::AccessDenied;
    }
    const OwnChange change(*this, node.folder);
    return change.note(refuse_existing(node.folder.make_folder(node.name)), node.name, true);
}

DosError Drive::remove_folder(const Node& node) {
    if (!node.is_folder()) return DosError::PathNotFound;
    if (node.name.empty() || !may_move(node)) return DosError::AccessDenied;
    known_folders_.clear();
    const OwnChange change(*this, node.folder);
    const bool has_failed = failed(node.folder.remove_folder(node.name));
    return change.note(has_failed ? DosError::AccessDenied : DosError::None, node.name, false);
}

DosError Drive::rename(const Node& from, const Node& to) {
    if (!from.facts) return DosError::FileNotFound;
    if (from.name.empty() || to.facts || !may_move(from) || !may_move(to)) {
        return DosError::AccessDenied;
    }
    if (to.name.empty()) return DosError::PathNotFound;
    if (is_in_shared_use(from)) return DosError::SharingViolation;
    if (from.is_folder()) known_folders_.clear();
    const OwnChange leaving(*this, from.folder);
    const OwnChange arriving(*this, to.folder);
    const DosError error =
        refuse_existing(from.facts->is_behind_link
                            ? from.folder.rename(from.name, to.folder, to.name)
                            : context_.claims.rename(from.folder, from.name, from.facts->identity,
                                                     to.folder, to.name));
    return arriving.note(leaving.note(error, from.name, false), to.name, true);
}

}  // namespace turbo86::dos
