#include "dos/files/shared_folder.h"

#include "dos/files/names.h"
#include "dos/files/sharing.h"
#include "dos/text.h"
#include "services/host_events.h"

namespace turbo86::dos {
namespace {

/// Each name has one of this many bytes of the folder's lock space, chosen by a hash.
constexpr u64 kNameBytes = u64{1} << 30;
constexpr FileRange kPresenceByte{kNameBytes, kNameBytes + 1};

// The reason for a displacement is kept in the permission bits, which every file system with
// locks has and which outlive the run that sets them. No real file may be executed by others
// but not by its owner.
constexpr u32 kExecuteBits = 0111;
constexpr u32 kReplacedBits = 0001;
constexpr u32 kDeletedBits = 0011;

DosError copy_contents(const HostFile& from, const HostFile& to) {
    std::vector<u8> buffer(64 * kKiB);
    for (u64 position = 0;; position += buffer.size()) {
        const auto count = from.read_at(position, buffer);
        if (!count || *count == 0) return count.error();
        const DosError error = to.write_all_at(position, std::span(buffer).first(*count));
        if (failed(error)) return error;
    }
}

}  // namespace

void SharedFolder::announce_presence() {
    file.lock(kPresenceByte, LockKind::Shared);
    had_company = has_company();
}

bool SharedFolder::has_company() const {
    return had_company || file.find_foreign_lock(kPresenceByte).has_value();
}

// The host gives a folder shared locks alone. So each run takes one, and gives way for a moment
// if it then finds another's.
NameLock::NameLock(std::shared_ptr<SharedFolder> folder, std::string_view name)
    : folder_(std::move(folder)), bytes_{0, kNameBytes} {
    if (!name.empty()) {
        bytes_.start = hash_name(ascii_upper(name)) % kNameBytes;
        bytes_.end = bytes_.start + 1;
    }
    for (const Nanoseconds end = host_time() + kSecond;;) {
        folder_->file.lock(bytes_, LockKind::Shared);
        if (!folder_->file.find_foreign_lock(bytes_) || host_time() >= end) return;
        folder_->file.unlock(bytes_);
        pause_before_retry();
    }
}

NameLock& NameLock::operator=(NameLock&& other) noexcept {
    std::swap(folder_, other.folder_);
    std::swap(bytes_, other.bytes_);
    return *this;
}

NameLock::~NameLock() {
    if (folder_) folder_->file.unlock(bytes_);
}

Displacement displacement_of(const FileFacts& facts) {
    switch (facts.permissions & kExecuteBits) {
        case kReplacedBits: return Displacement::Replaced;
        case kDeletedBits: return Displacement::Deleted;
        default: return Displacement::None;
    }
}

void clear_displacement(const HostFile& file, const FileFacts& facts) {
    if (displacement_of(facts) == Displacement::None) return;
    file.set_permissions(facts.permissions & ~kExecuteBits);
}

// The record comes first, so that the owner never finds its file gone without a reason.
bool set_aside(const Folder& folder, const std::string& name, const HostFile& file,
               Displacement reason) {
    const auto before = file.facts();
    if (!before || before->link_count != 1) return false;
    file.set_permissions((before->permissions & ~kExecuteBits) |
                         (reason == Displacement::Replaced ? kReplacedBits : kDeletedBits));
    const auto after = file.facts();
    if (after && displacement_of(*after) == reason && !failed(folder.remove_file(name)))
        return true;
    file.set_permissions(before->permissions);
    return false;
}

Result<HostFile> put_back(const HostFile& file, const Folder& folder, const std::string& name) {
    const auto facts = file.facts();
    if (!facts) return DosError::AccessDenied;
    auto copy = folder.create(name);
    if (!copy) return copy;
    DosError error = copy_contents(file, *copy);
    if (!failed(error)) {
        copy->set_exactly_written(facts->exactly_written);
        copy->set_permissions(facts->permissions & ~kExecuteBits);
        error = copy->close();
    }
    if (!failed(error)) return folder.open_to_read(name);
    folder.remove_file(name);
    return error;
}

}  // namespace turbo86::dos
