#include "dos/files/host_tree.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <linux/openat2.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "dos/text.h"
#include "support/error.h"

namespace turbo86::dos {
namespace {

constexpr mode_t kNewFilePermissions = 0666;

std::optional<FileFacts> facts_from(const struct stat& status) {
    const bool is_folder = S_ISDIR(status.st_mode);
    if (!is_folder && !S_ISREG(status.st_mode)) return std::nullopt;
    return FileFacts{.identity = {status.st_dev, status.st_ino},
                     .permissions = status.st_mode & ALLPERMS,
                     .is_folder = is_folder,
                     .size = is_folder ? 0 : static_cast<u64>(status.st_size),
                     .written = status.st_mtime,
                     .accessed = status.st_atime};
}

}  // namespace

bool FileFacts::is_read_only() const { return !is_folder && (permissions & S_IWUSR) == 0; }

u32 FileFacts::dos_size() const { return std::min<u64>(size, kLargestDosSize); }

std::optional<FileFacts> facts_of(int descriptor) {
    struct stat status {};
    if (fstat(descriptor, &status) != 0) return std::nullopt;
    return facts_from(status);
}

DosError last_host_error() {
    switch (errno) {
        case ENOENT: return DosError::FileNotFound;
        case ENOTDIR:
        case ENAMETOOLONG: return DosError::PathNotFound;
        case EMFILE:
        case ENFILE: return DosError::TooManyOpenFiles;
        case EEXIST: return DosError::FileExists;
        case ENOSPC:
        case EDQUOT:
        case EFBIG: return DosError::DiskFull;
        case EIO:
        case ESTALE: return DosError::GeneralFailure;
        default: return DosError::AccessDenied;
    }
}

Result<std::size_t> read_at(int descriptor, u64 position, std::span<u8> to) {
    // On a regular file a short count means the end, so that one call is enough.
    for (;;) {
        const ssize_t count = pread(descriptor, to.data(), to.size(), static_cast<off_t>(position));
        if (count >= 0) return static_cast<std::size_t>(count);
        if (errno != EINTR) return last_host_error();
    }
}

std::string descriptor_path(int descriptor) { return fmt::format("/proc/self/fd/{}", descriptor); }

std::string join_host_path(const std::string& folder, const std::string& name) {
    return folder.empty() || name.empty() ? folder + name : folder + '/' + name;
}

HostTree::HostTree(const std::string& folder)
    : root_(::open(folder.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC)) {
    if (!root_.is_open()) {
        throw Error(fmt::format("cannot mount {}: {}", folder, std::strerror(errno)));
    }
}

HostDescriptor HostTree::open(const std::string& path, int flags) const {
    flags |= O_CLOEXEC;
    if ((flags & O_PATH) == 0) flags |= O_NONBLOCK | O_NOCTTY;  // It may have become a FIFO.
    open_how how{.flags = static_cast<u64>(flags),
                 .mode = (flags & O_CREAT) != 0 ? kNewFilePermissions : 0,
                 .resolve = RESOLVE_BENEATH | RESOLVE_NO_MAGICLINKS};
    const char* const name = path.empty() ? "." : path.c_str();
    constexpr int kAttempts = 8;  // A rename anywhere on the host can spoil the check of a `..`.
    for (int attempt = 0; attempt < kAttempts; ++attempt) {
        const auto opened = static_cast<int>(syscall(SYS_openat2, root(), name, &how, sizeof how));
        if (opened >= 0) return HostDescriptor(opened);
        if (errno == ENOSYS || errno == EPERM) return open_without_links(name, flags);
        if (errno != EAGAIN && errno != EINTR) break;
    }
    return {};
}

// For kernels before 5.6, and sandboxes that refuse openat2. No path of ours holds a `..`.
HostDescriptor HostTree::open_without_links(const std::string& path, int flags) const {
    const std::vector<std::string> steps = split(path, "/");
    HostDescriptor reached;
    for (const std::string& step : steps) {
        const int step_flags = &step == &steps.back() ? flags : O_PATH | O_DIRECTORY | O_CLOEXEC;
        reached = HostDescriptor(openat(reached.is_open() ? reached.get() : root(), step.c_str(),
                                        step_flags | O_NOFOLLOW, kNewFilePermissions));
        if (!reached.is_open()) break;
    }
    return reached;
}

std::optional<FileFacts> HostTree::examine(int folder, const std::string& folder_path,
                                           const std::string& name) const {
    struct stat status {};
    if (fstatat(folder, name.c_str(), &status, AT_SYMLINK_NOFOLLOW) != 0) return std::nullopt;
    if (!S_ISLNK(status.st_mode)) return facts_from(status);
    const HostDescriptor target = open(join_host_path(folder_path, name), O_PATH);
    return target.is_open() ? facts_of(target.get()) : std::nullopt;
}

}  // namespace turbo86::dos
