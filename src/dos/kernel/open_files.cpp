// Opening and closing, with the rules of sharing. Transfers are in file_transfers.cpp.
#include "dos/kernel/open_files.h"

#include <fmt/core.h>

#include <algorithm>

#include "dos/text.h"
#include "support/error.h"

namespace turbo86::dos {
namespace {

// Unlike SHARE.EXE, this lets compatibility mode deny nothing: most programs never met SHARE.
SharingMode to_sharing_mode(u16 mode) {
    const u16 sharing = mode & open_mode::kSharingBits;
    return {static_cast<FileAccess>(mode & open_mode::kAccessBits),
            sharing == open_mode::kCompatible,
            sharing == open_mode::kDenyAll || sharing == open_mode::kDenyRead,
            sharing == open_mode::kDenyAll || sharing == open_mode::kDenyWrite};
}

Disposition to_disposition(u8 action, bool exists) {
    const bool may_create = (action & open_action::kCreate) != 0;
    if ((action & open_action::kReplace) != 0) {
        return may_create || exists ? Disposition::Replace : Disposition::Open;
    }
    if ((action & open_action::kOpen) == 0) return Disposition::CreateNew;
    return may_create ? Disposition::OpenOrCreate : Disposition::Open;
}

/// Network software passes this attribute to a create, and it means nothing here.
constexpr u8 kShareable = 0x80;

bool overlaps_any(std::span<const FileRange> locks, FileRange range) {
    return std::ranges::any_of(locks, [&](const FileRange& lock) {
        return std::max(lock.start, range.start) < std::min(lock.end, range.end);
    });
}

std::string describe_loss(const CodePage& code_page, const Path& path, DosError error) {
    return fmt::format("cannot write {}: the host reported {} when the file was closed",
                       code_page.to_utf8(path.text()),
                       error == DosError::DiskFull ? "a full disk" : "an error");
}

}  // namespace

SharingMode OpenFile::sharing_mode() const { return to_sharing_mode(mode); }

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
    files_.events().set_buffer_flusher([this] { flush_buffers(); });
}

OpenFiles::~OpenFiles() {
    flush_buffers();
    files_.events().set_buffer_flusher({});
}

void OpenFiles::register_device(std::string_view name, DeviceKind kind, u16 attributes) {
    const FarPointer header =
        name == "NUL" ? Tables::kNulDriver : tables_.add_driver(name, attributes);
    devices_.push_back({std::string(name), kind, attributes, header});
}

void OpenFiles::add_device(std::string_view name) {
    register_device(name, DeviceKind::Null, kCharacterDevice);
}

const CharacterDevice* OpenFiles::find_device(const Path& path) {
    if (path.is_root()) return nullptr;
    const std::string_view stem = trim_end(device_stem(path.parts.back()), ":");
    const auto found = std::ranges::find_if(devices_, [&](const CharacterDevice& device) {
        return equal_ignoring_case(device.name, stem);
    });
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

void OpenFiles::open_device(OpenFile& file, const CharacterDevice& device, u16 mode) {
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
    DosError error = DosError::None;
    if ((request.attributes & file_attribute::kVolumeLabel) != 0 &&
        (request.action & open_action::kCreate) != 0) {
        what = OpenOutcome::Created;
        error = create_label(*file, request);
    } else if (const CharacterDevice* device = find_device(request.path)) {
        open_device(*file, *device, request.mode);
    } else {
        error = open_disk_file(*file, request, what);
    }
    if (failed(error)) return error;
    if (outcome != nullptr) *outcome = what;
    return file;
}

// A label has no contents, so the handle that the program gets for it leads to NUL.
DosError OpenFiles::create_label(OpenFile& file, const OpenRequest& request) {
    const Path& path = request.path;
    const auto name = shorten_name(files_.code_page().upper(path.leaf()));
    if (!name || has_wildcards(*name) || !files_.is_folder(path.parent())) {
        return DosError::PathNotFound;
    }
    if (files_.volume(path.drive).label) return DosError::AccessDenied;
    const DosError error = files_.set_label(path.drive, pack_name(*name));
    if (!failed(error)) open_device(file, *find_device(Path{0, {"NUL"}}), request.mode);
    return error;
}

void OpenFiles::detach(const OpenFile& file) {
    auto& openings = files_.shared_openings();
    const auto opening = openings.find(file.identity);
    if (opening != openings.end() && !file.sharing_mode().is_compatible) openings.erase(opening);
}

void OpenFiles::release(OpenFile& file) {
    detach(file);
    const u8 index = file.index;
    file = OpenFile{};
    file.index = index;
}

void OpenFiles::attach(OpenFile& file, OpenedFile opened) {
    detach(file);
    if (!file.sharing_mode().is_compatible) files_.shared_openings().insert(opened.facts.identity);
    flush_buffers();
    file.host = std::move(opened.file);
    file.others = OtherOpenings(opened.company);
    file.identity = opened.facts.identity;
    file.block_size = opened.facts.block_size;
    file.write_buffer.forget_block();
    for (OpenFile& other : entries_) {
        if (&other == &file || !other.host.is_open() || other.identity != file.identity) continue;
        other.write_buffer.forget_block();  // This opening may have emptied the file.
        if (other.can_write() || file.can_write()) other.is_open_twice = file.is_open_twice = true;
    }
    file.known_size = opened.facts.dos_size();
    file.concerns_claims = opened.concerns_claims;
    file.text.reset();
    if (opened.is_text) file.text.emplace();
    files_.report_opened(file.path, file.host);
}

DosError OpenFiles::open_disk_file(OpenFile& file, const OpenRequest& request,
                                   OpenOutcome& outcome) {
    auto place = files_.locate(request.path);
    if (!place) return place.error();
    auto& [drive, node] = *place;
    const Disposition disposition = to_disposition(request.action, node.facts.has_value());
    const SharingMode mode = to_sharing_mode(request.mode);
    if (node.facts && disposition == Disposition::CreateNew) return DosError::FileExists;
    if (!node.facts && (request.action & open_action::kCreate) == 0) {
        files_.report_missing(request.path);
        return DosError::FileNotFound;
    }
    // Drive::open() checks this too, but only where it can and must lock out other runs.
    SharingMode needed = mode;
    if (disposition == Disposition::Replace && !mode.writes())
        needed.access = FileAccess::ReadWrite;
    if (node.facts && violates_sharing(node.facts->identity, needed)) {
        return DosError::SharingViolation;
    }
    outcome = !node.facts                           ? OpenOutcome::Created
              : disposition == Disposition::Replace ? OpenOutcome::Replaced
                                                    : OpenOutcome::Opened;
    const u8 attributes = outcome == OpenOutcome::Opened ? 0 : request.attributes;
    if ((attributes & ~file_attribute::kChangeable & ~kShareable) != 0)
        return DosError::AccessDenied;
    // DOS replaces a hidden or a system file only for a program that asks for such a file.
    if (outcome == OpenOutcome::Replaced && request.path.naming == Naming::Short &&
        !node.name.starts_with('.') &&
        (drive->attributes(node.folder, node.name, node.facts.value_or(FileFacts{})) & ~attributes &
         file_attribute::kAnyEntry) != 0) {
        return DosError::AccessDenied;
    }

    auto opened = drive->open(node, mode, disposition);
    if (!opened) return opened.error();
    const FileFacts facts = opened->facts;
    node.facts = facts;
    if ((attributes & ~file_attribute::kArchive) != 0) {
        drive->set_attributes(node, attributes | file_attribute::kArchive);
    }

    file.path = files_.true_path(request.path);
    file.mode = request.mode;
    attach(file, std::move(*opened));
    if (const DosError error = refresh_text(file); failed(error)) {
        release(file);
        return error;
    }
    file.references = 1;
    file.drive = file.path.drive;
    if (outcome != OpenOutcome::Opened) file.last_transfer = FileTransfer::Write;
    file.follows_guest_clock =
        (file.can_write() || outcome != OpenOutcome::Opened) && !clock_.agrees_with_host();
    if (outcome != OpenOutcome::Opened) note_change(file);
    publish(file, pack_name(files_.code_page().upper(request.path.leaf())));
    // DJGPP's fstat reads these.
    const SftEntry entry = tables_.file(file.index);
    const Stamp written = Stamp::from_host(files_.as_guest_sees(facts).written);
    entry.attributes() =
        file_attribute::kArchive | (facts.is_read_only() ? file_attribute::kReadOnly : 0);
    entry.first_cluster() = 2 + facts.identity.inode % kMaxClusters;
    entry.time() = written.time;
    entry.date() = written.date;
    return DosError::None;
}

void OpenFiles::add_reference(OpenFile& file) {
    tables_.file(file.index).references() = ++file.references;
}

DosError OpenFiles::drop_reference(OpenFile& file) {
    const u8 index = file.index;
    write_back_all();  // Closing a duplicate of a handle is how older programs commit a file.
    // A program may have forged a handle for the entry, and closed that.
    if (file.references == 0) return DosError::None;
    // The first shell holds the standard entries, even if a program closes its copies too often.
    if (index < kStandardEntries.size() && file.references == 1) return DosError::None;
    tables_.file(index).references() = --file.references;
    if (file.references > 0) return DosError::None;
    const bool was_changed = file.was_written || file.last_transfer == FileTransfer::Write;
    DosError error = was_changed ? file.host.close() : DosError::None;
    if (failed(file.write_buffer.loss())) error = file.write_buffer.loss();
    release(file);
    return error;
}

// Most programs ignore what a close returns, so the user is told as well.
DosError OpenFiles::close(OpenFile& file) {
    const Path path = file.was_written ? file.path : Path{};
    const DosError error = drop_reference(file);
    if (failed(error) && !path.is_root())
        notices_.once(describe_loss(files_.code_page(), path, error));
    return error;
}

void OpenFiles::close_unattended(OpenFile& file) {
    const Path path = file.path;
    const DosError error = drop_reference(file);
    if (failed(error) && unreported_loss_.empty()) {
        unreported_loss_ = describe_loss(files_.code_page(), path, error);
    }
}

void OpenFiles::finish() {
    for (OpenFile& file : entries_) {
        while (file.references > 0 && file.device == nullptr) close_unattended(file);
    }
    files_.claims().finish(unreported_loss_.empty() && tables_.swappable().return_code() == 0);
    if (!unreported_loss_.empty()) throw Error(std::exchange(unreported_loss_, {}));
}

bool OpenFiles::violates_sharing(FileIdentity identity, const SharingMode& mode) const {
    return std::ranges::any_of(entries_, [&](const OpenFile& other) {
        return other.host.is_open() && other.identity == identity &&
               mode.conflicts_with(other.sharing_mode());
    });
}

bool OpenFiles::is_locked(OpenFile& file, std::size_t count) {
    if (file.write_lease.is_held()) return false;  // The file has no other opening.
    look_for_others(file);
    const FileRange range{file.position, u64{file.position} + count};
    return is_locked_by_another(file, range) || file.others.have_locked(file.host, range);
}

bool OpenFiles::is_locked_by_another(const OpenFile& file, FileRange range) const {
    return has_had_locks_ && std::ranges::any_of(entries_, [&](const OpenFile& other) {
               return &other != &file && other.identity == file.identity &&
                      overlaps_any(other.locks, range);
           });
}

DosError OpenFiles::lock(OpenFile& file, FileRange range) {
    constexpr std::size_t kMaxLocks = 4096;
    if (file.device != nullptr) return DosError::InvalidFunction;
    flush_buffers();
    if (file.locks.size() == kMaxLocks) return DosError::SharingBufferFull;
    if (overlaps_any(file.locks, range) || is_locked_by_another(file, range) ||
        !file.others.lock_against(file.host, range, file.can_write())) {
        return DosError::LockViolation;
    }
    file.locks.push_back(range);
    has_had_locks_ = true;
    return DosError::None;
}

DosError OpenFiles::unlock(OpenFile& file, FileRange range) {
    if (std::erase(file.locks, range) == 0) return DosError::LockViolation;
    flush_buffers();
    file.host.unlock(range);
    return DosError::None;
}

}  // namespace turbo86::dos
