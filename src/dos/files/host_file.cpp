#include "dos/files/host_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <ctime>
#include <limits>

#include "dos/text.h"

namespace turbo86::dos {
namespace {

constexpr timespec kUnchangedTime{0, UTIME_OMIT};

FileTime to_file_time(const timespec& time) {
    // Half of the range, so that the difference of two times does not overflow.
    constexpr i64 kMaxSeconds = std::numeric_limits<FileTime>::max() / kFileTimeSecond / 2;
    return std::clamp<i64>(time.tv_sec, -kMaxSeconds, kMaxSeconds) * kFileTimeSecond + time.tv_nsec;
}

timespec to_timespec(FileTime time) {
    time = std::max<FileTime>(time, 0);
    return {time / kFileTimeSecond, time % kFileTimeSecond};
}

std::optional<FileFacts> facts_from(const struct stat& status) {
    const bool is_folder = S_ISDIR(status.st_mode);
    // The sticky bit marks the files that turbo86 keeps for itself, and no guest can set it.
    const bool is_visible_file = S_ISREG(status.st_mode) && (status.st_mode & S_ISVTX) == 0;
    if (!is_folder && !is_visible_file) return std::nullopt;
    return FileFacts{.identity = {status.st_dev, status.st_ino},
                     .permissions = status.st_mode & ALLPERMS,
                     .link_count = static_cast<u32>(status.st_nlink),
                     .block_size = static_cast<u32>(status.st_blksize),
                     .is_folder = is_folder,
                     .size = is_folder ? 0 : static_cast<u64>(status.st_size),
                     .written = status.st_mtime,
                     .exactly_written = to_file_time(status.st_mtim),
                     .exactly_accessed = to_file_time(status.st_atim),
                     .exactly_changed = to_file_time(status.st_ctim)};
}

DosError change_times(int descriptor, const timespec& accessed, const timespec& written) {
    const std::array<timespec, 2> times{accessed, written};
    return host_outcome(futimens(descriptor, times.data()));
}

struct flock lock_request(FileRange range, short type) {
    struct flock request {};
    request.l_type = type;
    request.l_whence = SEEK_SET;
    request.l_start = static_cast<off_t>(range.start);
    request.l_len = static_cast<off_t>(range.end - range.start);
    return request;
}

/// To the host, a length of 0 would mean "to the end of the file".
bool is_empty(FileRange range) { return range.start == range.end; }

}  // namespace

FileTime current_file_time() {
    timespec now{};
    clock_gettime(CLOCK_REALTIME, &now);
    return to_file_time(now);
}

bool FileFacts::is_read_only() const { return !is_folder && (permissions & S_IWUSR) == 0; }

u32 FileFacts::dos_size() const { return std::min<u64>(size, kMaxDosSize); }

std::optional<FileFacts> facts_of(int descriptor) {
    struct stat status {};
    if (fstat(descriptor, &status) != 0) return std::nullopt;
    return facts_from(status);
}

std::optional<FileFacts> facts_of_entry(int folder, const std::string& name) {
    struct stat status {};
    if (fstatat(folder, name.c_str(), &status, AT_SYMLINK_NOFOLLOW) != 0) return std::nullopt;
    if (S_ISLNK(status.st_mode)) return FileFacts{.identity = {}, .is_behind_link = true};
    return facts_from(status);
}

u64 host_file_size_limit() {
    rlimit limit{};
    return getrlimit(RLIMIT_FSIZE, &limit) == 0 ? limit.rlim_cur : 0;
}

DosError last_host_error() {
    switch (errno) {
        case ENOENT: return DosError::FileNotFound;
        case ENOTDIR:
        case ENAMETOOLONG: return DosError::PathNotFound;
        case EMFILE:
        case ENFILE: return DosError::TooManyOpenFiles;
        case EEXIST: return DosError::FileExists;
        case EXDEV: return DosError::NotSameDevice;
        case ENOSPC:
        case EDQUOT:
        case EFBIG: return DosError::DiskFull;
        case EIO:
        case ESTALE: return DosError::GeneralFailure;
        default: return DosError::AccessDenied;
    }
}

DosError host_outcome(int returned) { return returned == 0 ? DosError::None : last_host_error(); }

int host_open_flags(FileAccess access) {
    return access == FileAccess::Read ? O_RDONLY : access == FileAccess::Write ? O_WRONLY : O_RDWR;
}

std::string descriptor_path(int descriptor) { return fmt::format("/proc/self/fd/{}", descriptor); }

DosError sync_to_disk(int descriptor) {
    while (fsync(descriptor) != 0) {
        if (errno == EINVAL || errno == EROFS) break;
        if (errno != EINTR) return last_host_error();
    }
    return DosError::None;
}

Result<HostFile> HostFile::reopen(FileAccess access) const {
    HostDescriptor opened(
        open(descriptor_path(descriptor()).c_str(), host_open_flags(access) | O_CLOEXEC));
    if (!opened.is_open()) return last_host_error();
    return HostFile(std::move(opened));
}

DosError HostFile::close() {
    // Linux frees the descriptor whatever close() returns, so it is never tried again.
    if (!is_open() || ::close(descriptor_.release()) == 0 || errno == EINTR) return DosError::None;
    return last_host_error();
}

std::optional<FileFacts> HostFile::facts() const { return facts_of(descriptor()); }

Result<std::size_t> HostFile::read_at(u64 position, std::span<u8> to) const {
    // On a regular file a short count means the end, so one call is enough.
    for (;;) {
        const ssize_t count =
            pread(descriptor(), to.data(), to.size(), static_cast<off_t>(position));
        if (count >= 0) return static_cast<std::size_t>(count);
        if (errno != EINTR) return last_host_error();
    }
}

Result<std::string> HostFile::read_all(u64 max_bytes) const {
    const auto known = facts();
    if (!known) return DosError::AccessDenied;
    if (known->size > max_bytes) return DosError::NotEnoughMemory;
    std::string bytes(known->size, '\0');
    const auto count = read_at(0, as_buffer(bytes));
    if (!count) return count.error();
    bytes.resize(*count);
    return bytes;
}

Result<std::size_t> HostFile::write_at(u64 position, std::span<const u8> from) const {
    for (;;) {
        const ssize_t count =
            pwrite(descriptor(), from.data(), from.size(), static_cast<off_t>(position));
        if (count >= 0) return static_cast<std::size_t>(count);
        if (errno != EINTR) return last_host_error();
    }
}

DosError HostFile::write_all_at(u64 position, std::span<const u8> from) const {
    const auto count = write_at(position, from);
    return count && *count < from.size() ? DosError::DiskFull : count.error();
}

DosError HostFile::resize(u64 size) const {
    while (ftruncate(descriptor(), static_cast<off_t>(size)) != 0) {
        if (errno != EINTR) return last_host_error();
    }
    return DosError::None;
}

DosError HostFile::sync() const { return sync_to_disk(descriptor()); }

DosError HostFile::set_written(UnixTime when) const {
    return change_times(descriptor(), kUnchangedTime, {when, 0});
}

DosError HostFile::set_exactly_written(FileTime when) const {
    return change_times(descriptor(), kUnchangedTime, to_timespec(when));
}

DosError HostFile::set_exactly_accessed(FileTime when) const {
    return change_times(descriptor(), to_timespec(when), kUnchangedTime);
}

DosError HostFile::touch() const { return host_outcome(futimens(descriptor(), nullptr)); }

DosError HostFile::set_permissions(u32 permissions) const {
    return host_outcome(fchmod(descriptor(), permissions));
}

DosError HostFile::set_extended_attribute(const char* key, std::string_view value) const {
    return host_outcome(value.empty()
                            ? fremovexattr(descriptor(), key)
                            : fsetxattr(descriptor(), key, value.data(), value.size(), 0));
}

bool HostFile::lock(FileRange range, LockKind kind) const {
    struct flock request = lock_request(range, kind == LockKind::Shared ? F_RDLCK : F_WRLCK);
    return is_empty(range) || fcntl(descriptor(), F_OFD_SETLK, &request) == 0 ||
           (errno != EAGAIN && errno != EACCES);
}

void HostFile::unlock(FileRange range) const {
    struct flock request = lock_request(range, F_UNLCK);
    if (!is_empty(range)) fcntl(descriptor(), F_OFD_SETLK, &request);
}

std::optional<u64> HostFile::find_foreign_lock(FileRange range) const {
    struct flock request = lock_request(range, F_WRLCK);
    if (is_empty(range) || fcntl(descriptor(), F_OFD_GETLK, &request) != 0 ||
        request.l_type == F_UNLCK) {
        return std::nullopt;
    }
    return request.l_start;
}

}  // namespace turbo86::dos
