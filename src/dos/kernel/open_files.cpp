// Opening and closing, with the rules of sharing. Transfers are in file_transfers.cpp.
#include "dos/kernel/open_files.h"

#include <fcntl.h>

#include <algorithm>
#include <cerrno>

#include "dos/text.h"
#include "support/error.h"

namespace turbo86::dos {
namespace {

/// Whether a file that is open in `mode` shuts out the access that `other` asks for.
bool denies(u16 mode, u16 other) {
    const u16 access = other & open_mode::kAccessBits;
    switch (mode & open_mode::kSharingBits) {
        case open_mode::kDenyAll: return true;
        case open_mode::kDenyWrite: return access != open_mode::kRead;
        case open_mode::kDenyRead: return access != open_mode::kWrite;
        default: return false;
    }
}

bool set_host_lock(const OpenFile& file, LockedRange range, short type) {
    struct flock request {};
    request.l_type = type;
    request.l_whence = SEEK_SET;
    request.l_start = static_cast<off_t>(range.start);
    request.l_len = static_cast<off_t>(range.end - range.start);
    // A file system without locks leaves only those within this run.
    return range.start == range.end || fcntl(file.descriptor.get(), F_OFD_SETLK, &request) == 0 ||
           (errno != EAGAIN && errno != EACCES);
}

bool overlaps_any(std::span<const LockedRange> locks, LockedRange range) {
    return std::ranges::any_of(locks, [&](const LockedRange& lock) {
        return std::max(lock.start, range.start) < std::min(lock.end, range.end);
    });
}

}  // namespace

OpenFiles::OpenFiles(Tables& tables, FileSystem& files, ConsoleDriver& console,
                     HostConsole& host_console, DosClock& clock, Notices& notices,
                     std::function<void(u8)> send_to_com1)
    : tables_(tables),
      files_(files),
      console_(console),
      host_console_(host_console),
      clock_(clock),
      notices_(notices),
      send_to_com1_(std::move(send_to_com1)) {
    for (const StandardDevice& device : kStandardDevices) {
        register_device(device.name, device.kind, device.attributes);
    }
    for (const char* name : {"AUX", "CON", "PRN", "CON", "CON"}) {
        open_device(*free_entry(), *find_device(Path{0, {name}}), open_mode::kReadWrite);
    }
    for (const Channel channel : {Channel::Input, Channel::Output, Channel::Error}) {
        entries_[kStandardEntries[static_cast<u8>(channel)]].channel = channel;
    }
}

void OpenFiles::register_device(std::string_view name, DeviceKind kind, u16 attributes) {
    const FarPointer header =
        name == "NUL" ? Tables::kNulDriver : tables_.add_driver(name, attributes);
    devices_.push_back({std::string(name), kind, attributes, header});
}

void OpenFiles::add_device(std::string_view name) {
    register_device(name, DeviceKind::Null, kCharacterDevice);
}

const Device* OpenFiles::find_device(const Path& path) {
    if (path.is_root()) return nullptr;
    const std::string_view stem = trim_end(device_stem(path.parts.back()), ":");
    const auto found = std::ranges::find_if(
        devices_, [&](const Device& device) { return equal_ignoring_case(device.name, stem); });
    if (found == devices_.end()) return nullptr;
    // Batch files test for a folder by looking for NUL in it.
    const Path folder = path.parent();
    const bool is_there =
        folder.is_root() || equal_ignoring_case(folder.leaf(), "DEV") || files_.is_folder(folder);
    return is_there ? &*found : nullptr;
}

OpenFile* OpenFiles::at(u8 index) {
    if (index >= entries_.size()) return nullptr;
    OpenFile& file = entries_[index];
    return file.references > 0 && !file.is_for_fcb ? &file : nullptr;
}

OpenFile* OpenFiles::free_entry() {
    const auto found = std::ranges::find(entries_, 0U, &OpenFile::references);
    if (found != entries_.end()) return &*found;
    if (entries_.size() == Tables::kFileCount) return nullptr;
    entries_.emplace_back();
    entries_.back().index = entries_.size() - 1;
    return &entries_.back();
}

void OpenFiles::publish(const OpenFile& file, const PackedName& name) {
    const SftEntry entry = tables_.file(file.index);
    entry.references() = file.references;
    entry.mode() = file.mode;
    entry.name() = name;
    entry.position() = 0;
    entry.size() = file.known_size;
    entry.owner() = tables_.swappable().psp();
    entry.device_information() = device_information(file);
    entry.driver_or_drive() =
        file.device != nullptr ? file.device->header : Tables::drive_parameters(file.drive);
}

void OpenFiles::open_device(OpenFile& file, const Device& device, u16 mode) {
    file.references = 1;
    file.mode = mode;
    file.device = &device;
    publish(file, pack_name(device.name));
}

Result<OpenFile*> OpenFiles::open(const OpenRequest& request, OpenOutcome* outcome) {
    if ((request.mode & open_mode::kAccessBits) > open_mode::kReadWrite ||
        (request.mode & open_mode::kSharingBits) > open_mode::kDenyNone) {
        return DosError::InvalidAccess;
    }
    OpenFile* const file = free_entry();
    if (file == nullptr) return DosError::TooManyOpenFiles;
    OpenOutcome what = OpenOutcome::Opened;
    if (const Device* device = find_device(request.path)) {
        open_device(*file, *device, request.mode);
    } else if (const DosError error = open_disk_file(*file, request, what); failed(error)) {
        return error;
    }
    if (outcome != nullptr) *outcome = what;
    return file;
}

DosError OpenFiles::open_disk_file(OpenFile& file, const OpenRequest& request,
                                   OpenOutcome& outcome) {
    auto place = files_.locate(request.path);
    if (!place) return place.error();
    auto& [drive, node] = *place;
    const bool replaces = (request.action & open_action::kReplace) != 0;
    const bool may_exist = replaces || (request.action & open_action::kOpen) != 0;
    if (node.facts && !may_exist) return DosError::FileExists;
    if (!node.facts && (request.action & open_action::kCreate) == 0) return DosError::FileNotFound;
    if (node.facts && violates_sharing(node.facts->identity, request.mode)) {
        return DosError::SharingViolation;
    }
    outcome = !node.facts ? OpenOutcome::Created
              : replaces  ? OpenOutcome::Replaced
                          : OpenOutcome::Opened;
    const u8 attributes = outcome == OpenOutcome::Opened ? 0 : request.attributes;
    if ((attributes & (file_attribute::kVolumeLabel | file_attribute::kDirectory)) != 0) {
        return DosError::AccessDenied;
    }

    constexpr std::array<int, 3> kHostAccess{O_RDONLY, O_WRONLY, O_RDWR};
    auto opened = drive->open(node, kHostAccess[request.mode & open_mode::kAccessBits] |
                                        (replaces ? O_TRUNC : 0) | (may_exist ? 0 : O_EXCL));
    if (!opened) return opened.error();
    node.facts = facts_of(opened->get());
    if (!node.facts || node.facts->is_folder) return DosError::AccessDenied;
    const FileFacts facts = *node.facts;
    if ((attributes & ~file_attribute::kArchive) != 0) {
        drive->set_attributes(node, attributes | file_attribute::kArchive);
    }

    file.references = 1;
    file.mode = request.mode;
    file.descriptor = std::move(*opened);
    file.identity = facts.identity;
    file.path = files_.true_path(request.path);
    file.drive = file.path.drive;
    file.known_size = facts.dos_size();
    file.follows_guest_clock =
        (file.can_write() || outcome != OpenOutcome::Opened) && !clock_.agrees_with_host();
    if (outcome != OpenOutcome::Opened) note_change(file);
    publish(file, pack_name(files_.code_page().upper(request.path.leaf())));
    // DJGPP's fstat reads these.
    const SftEntry entry = tables_.file(file.index);
    const Stamp written = Stamp::from_host(files_.as_guest_sees(facts).written);
    entry.attributes() =
        file_attribute::kArchive | (facts.is_read_only() ? file_attribute::kReadOnly : 0);
    entry.first_cluster() = 2 + facts.identity.inode % kMostClusters;
    entry.time() = written.time;
    entry.date() = written.date;
    return DosError::None;
}

void OpenFiles::add_reference(OpenFile& file) {
    tables_.file(file.index).references() = ++file.references;
}

DosError OpenFiles::close(OpenFile& file) {
    const u8 index = file.index;
    // A program may have forged a handle for the entry, and closed that.
    if (file.references == 0) return DosError::None;
    // The first shell holds the standard entries, even if a program closes its copies too often.
    if (index < kStandardEntries.size() && file.references == 1) return DosError::None;
    tables_.file(index).references() = --file.references;
    if (file.references > 0) return DosError::None;
    const bool is_lost = file.was_written && file.descriptor.is_open() &&
                         ::close(dup(file.descriptor.get())) != 0 && errno != EBADF;
    const DosError error = is_lost ? last_host_error() : DosError::None;
    file = OpenFile{};
    file.index = index;
    return error;
}

void OpenFiles::close_unattended(OpenFile& file) {
    const Path path = file.path;
    if (failed(close(file)) && unreported_loss_.empty()) {
        unreported_loss_ = "cannot write " + files_.code_page().to_utf8(path.text());
    }
}

void OpenFiles::finish() {
    for (OpenFile& file : entries_) {
        while (file.references > 0 && file.device == nullptr) close_unattended(file);
    }
    if (!unreported_loss_.empty()) throw Error(std::exchange(unreported_loss_, {}));
}

// Unlike SHARE.EXE this takes compatibility mode for "deny none": most programs never met SHARE.
bool OpenFiles::violates_sharing(FileIdentity identity, u16 mode) const {
    return std::ranges::any_of(entries_, [&](const OpenFile& other) {
        return other.descriptor.is_open() && other.identity == identity &&
               (denies(other.mode, mode) || denies(mode, other.mode));
    });
}

bool OpenFiles::is_locked_by_another(const OpenFile& file, LockedRange range) const {
    return has_had_locks_ && std::ranges::any_of(entries_, [&](const OpenFile& other) {
               return &other != &file && other.identity == file.identity &&
                      overlaps_any(other.locks, range);
           });
}

DosError OpenFiles::lock(OpenFile& file, LockedRange range) {
    constexpr std::size_t kMostLocks = 4096;
    if (file.device != nullptr) return DosError::InvalidFunction;
    if (file.locks.size() == kMostLocks) return DosError::SharingBufferFull;
    if (overlaps_any(file.locks, range) || is_locked_by_another(file, range) ||
        !set_host_lock(file, range, file.can_write() ? F_WRLCK : F_RDLCK)) {
        return DosError::LockViolation;
    }
    file.locks.push_back(range);
    has_had_locks_ = true;
    return DosError::None;
}

DosError OpenFiles::unlock(OpenFile& file, LockedRange range) {
    if (std::erase(file.locks, range) == 0) return DosError::LockViolation;
    set_host_lock(file, range, F_UNLCK);
    return DosError::None;
}

}  // namespace turbo86::dos
