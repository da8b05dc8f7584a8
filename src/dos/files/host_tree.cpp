#include "dos/files/host_tree.h"

#include <dirent.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <linux/openat2.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <climits>
#include <cstdio>

#include "dos/files/protection.h"
#include "dos/text.h"
#include "support/error.h"

namespace turbo86::dos {
namespace {

constexpr mode_t kNewFilePermissions = 0666;
constexpr mode_t kNewFolderPermissions = 0777;
/// A file may have become a FIFO or a terminal since it was examined.
constexpr int kCautiousOpen = O_NONBLOCK | O_NOCTTY | O_CLOEXEC;

Result<HostFile> as_host_file(HostDescriptor opened) {
    if (opened.is_open()) return HostFile(std::move(opened));
    // EXDEV is how openat2 refuses a link that leaves the mount.
    return errno == EXDEV ? DosError::AccessDenied : last_host_error();
}

/// Like lgetxattr() for a name in an open folder. Linux has had a call for this since 6.13, which
/// is several times quicker than the way through /proc.
ssize_t get_attribute_at(int folder, const char* name, const char* key, std::span<char> value) {
    constexpr long kGetxattrat = 464;
    static std::atomic<bool> has_call{true};
    if (has_call) {
        const struct {
            char* value;
            u32 size;
            u32 flags;
        } arguments{value.data(), static_cast<u32>(value.size()), 0};
        const ssize_t size = syscall(kGetxattrat, folder, name, AT_SYMLINK_NOFOLLOW, key,
                                     &arguments, sizeof arguments);
        if (size >= 0 || (errno != ENOSYS && errno != EPERM)) return size;
        has_call = false;
    }
    const std::string entry = descriptor_path(folder) + '/' + name;
    return lgetxattr(entry.c_str(), key, value.data(), value.size());
}

/// Whether one system call can show that no name in a path is a link. The path need not exist.
bool is_surely_free_of_links(const std::string& path) {
    // The host stops at a missing name, and a `..` could lead back from there to a link.
    if (path.find("..") != path.npos) return false;
    open_how how{.flags = O_PATH | O_CLOEXEC, .mode = 0, .resolve = RESOLVE_NO_SYMLINKS};
    const HostDescriptor opened(
        static_cast<int>(syscall(SYS_openat2, AT_FDCWD, path.c_str(), &how, sizeof how)));
    return opened.is_open() || errno == ENOENT;
}

}  // namespace

Result<HostFile> Folder::open_itself() const { return open_to_read("."); }

Result<HostFile> Folder::open_to_read(const std::string& name) const {
    return as_host_file(
        HostDescriptor(openat(descriptor, name.c_str(), O_RDONLY | O_NOFOLLOW | kCautiousOpen)));
}

Result<HostFile> Folder::create(const std::string& name) const {
    return as_host_file(HostDescriptor(openat(
        descriptor, name.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, kNewFilePermissions)));
}

void Folder::list(const std::function<void(const std::string&)>& visit) const {
    const auto readable = open_itself();
    if (!readable) return;
    // readdir() would add three system calls and a large allocation.
    std::array<char, 8 * kKiB> buffer;
    for (ssize_t size = 0;
         (size = getdents64(readable->descriptor(), buffer.data(), buffer.size())) > 0;) {
        for (const char* at = buffer.data(); at < buffer.data() + size;
             at += load_unaligned<u16>(at + offsetof(dirent64, d_reclen))) {
            const std::string name = at + offsetof(dirent64, d_name);
            if (name != "." && name != "..") visit(name);
        }
    }
}

std::string Folder::extended_attribute(const std::string& name, const char* key) const {
    std::array<char, 64> value;
    const ssize_t size =
        get_attribute_at(descriptor, name.empty() ? "." : name.c_str(), key, value);
    return size > 0 ? std::string(value.data(), size) : std::string();
}

DosError Folder::remove_file(const std::string& name) const {
    return host_outcome(unlinkat(descriptor, name.c_str(), 0));
}

DosError Folder::make_folder(const std::string& name) const {
    return host_outcome(mkdirat(descriptor, name.c_str(), kNewFolderPermissions));
}

DosError Folder::remove_folder(const std::string& name) const {
    return host_outcome(unlinkat(descriptor, name.c_str(), AT_REMOVEDIR));
}

DosError Folder::rename(const std::string& name, const Folder& to,
                        const std::string& new_name) const {
    const int returned =
        renameat2(descriptor, name.c_str(), to.descriptor, new_name.c_str(), RENAME_NOREPLACE);
    if (returned == 0 || (errno != EINVAL && errno != ENOSYS)) return host_outcome(returned);
    // Not every file system has RENAME_NOREPLACE.
    if (faccessat(to.descriptor, new_name.c_str(), F_OK, AT_SYMLINK_NOFOLLOW) == 0) {
        return DosError::FileExists;
    }
    return host_outcome(renameat(descriptor, name.c_str(), to.descriptor, new_name.c_str()));
}

FolderWatch::FolderWatch(const Folder& folder) : events_(inotify_init1(IN_NONBLOCK | IN_CLOEXEC)) {
    const u32 kinds = IN_CREATE | IN_DELETE | IN_MOVE;
    if (inotify_add_watch(events_.get(), descriptor_path(folder.descriptor).c_str(), kinds) < 0) {
        events_ = HostDescriptor();
    }
}

bool FolderWatch::take_events(const Visitor& visit) {
    bool has_any = false;
    std::array<u8, 4 * kKiB> buffer;
    for (ssize_t size = 0; (size = read(events_.get(), buffer.data(), buffer.size())) > 0;) {
        for (const u8* at = buffer.data(); at < buffer.data() + size;) {
            const u32 kind = load_unaligned<u32>(at + offsetof(inotify_event, mask));
            const u32 length = load_unaligned<u32>(at + offsetof(inotify_event, len));
            if (length == 0) {  // The queue has overflowed, or the folder is gone.
                events_ = HostDescriptor();
                return false;
            }
            visit(reinterpret_cast<const char*>(at + sizeof(inotify_event)),
                  (kind & (IN_CREATE | IN_MOVED_TO)) != 0);
            at += sizeof(inotify_event) + length;
            has_any = true;
        }
    }
    return has_any;
}

HostTree::HostTree(const std::string& folder, const ProtectedPaths& protection)
    : folder_(folder),
      protection_(protection),
      root_(::open(folder.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC)) {
    if (!root_.is_open()) {
        throw Error(fmt::format("cannot mount {}: {}", folder, std::strerror(errno)));
    }
    if (!protection.has_hidden_folders()) return;
    folder_ = trim_end(real_host_path(folder), "/");
    if (protection.hides(folder_)) {
        throw Error(fmt::format("cannot mount {}: turbo86 keeps that folder from guests", folder));
    }
}

DiskSpace HostTree::space() const {
    struct statvfs status {};
    if (fstatvfs(root_.get(), &status) != 0) return {};
    return {u64{status.f_blocks} * status.f_frsize, u64{status.f_bavail} * status.f_frsize};
}

Result<HostFile> HostTree::open(const std::string& path, FileAccess access,
                                Creation creation) const {
    return as_host_file(open_visible(path, host_open_flags(access) | kCautiousOpen |
                                               (creation != Creation::Never ? O_CREAT : 0) |
                                               (creation == Creation::Always ? O_EXCL : 0)));
}

Result<Folder> HostTree::open_folder(const std::string& path) const {
    if (path.empty()) return root();
    HostDescriptor opened = open_visible(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (!opened.is_open()) {
        return errno == EMFILE ? DosError::TooManyOpenFiles : DosError::PathNotFound;
    }
    const int number = opened.get();
    return Folder{path, number, std::move(opened)};
}

std::optional<FileFacts> HostTree::examine(const Folder& folder, const std::string& name) const {
    auto facts = facts_of_entry(folder.descriptor, name);
    if (!facts || (!facts->is_behind_link && !protection_.may_hide(name))) return facts;
    const bool is_behind_link = facts->is_behind_link;
    const HostDescriptor target =
        open_visible(join_host_path(folder.path, name), O_PATH | O_CLOEXEC);
    facts = target.is_open() ? facts_of(target.get()) : std::nullopt;
    if (facts) facts->is_behind_link = is_behind_link;
    return facts;
}

HostDescriptor HostTree::open_visible(const std::string& path, int flags) const {
    if (!protection_.has_hidden_folders()) return open_beneath(path, flags, true);
    // A path without links is its own real path, so most paths need no resolving.
    if (!protection_.hides(full_path(path))) {
        HostDescriptor opened = open_beneath(path, flags, false);
        if (opened.is_open() || errno != ELOOP) return opened;
        if (!protection_.hides(real_host_path(full_path(path)))) {
            return open_beneath(path, flags, true);
        }
    }
    errno = EACCES;
    return {};
}

HostDescriptor HostTree::open_beneath(const std::string& path, int flags,
                                      bool follows_links) const {
    open_how how{.flags = static_cast<u64>(flags),
                 .mode = (flags & O_CREAT) != 0 ? kNewFilePermissions : 0,
                 .resolve = RESOLVE_BENEATH | RESOLVE_NO_MAGICLINKS};
    if (!follows_links) how.resolve |= RESOLVE_NO_SYMLINKS;
    const char* const name = path.empty() ? "." : path.c_str();
    // A rename anywhere on the host makes the kernel give up its check of a `..` in a link.
    constexpr int kAttempts = 8;
    for (int attempt = 0; attempt < kAttempts; ++attempt) {
        const auto opened =
            static_cast<int>(syscall(SYS_openat2, root_.get(), name, &how, sizeof how));
        if (opened >= 0) return HostDescriptor(opened);
        if (errno == ENOSYS || errno == EPERM) return open_without_openat2(name, flags);
        if (errno != EAGAIN && errno != EINTR) break;
    }
    return {};
}

// Kernels before 5.6 and some sandboxes lack openat2. This walks the path a step at a time and
// follows no link. It cannot leave the root, because DOS has already removed every `..`.
HostDescriptor HostTree::open_without_openat2(const std::string& path, int flags) const {
    const std::vector<std::string> steps = split(path, "/");
    HostDescriptor reached;
    for (const std::string& step : steps) {
        const int step_flags = &step == &steps.back() ? flags : O_PATH | O_DIRECTORY | O_CLOEXEC;
        reached =
            HostDescriptor(openat(reached.is_open() ? reached.get() : root_.get(), step.c_str(),
                                  step_flags | O_NOFOLLOW, kNewFilePermissions));
        if (!reached.is_open()) break;
    }
    return reached;
}

std::string join_host_path(const std::string& folder, const std::string& name) {
    return folder.empty() || name.empty() ? folder + name : folder + '/' + name;
}

std::string real_host_path(const std::string& path, std::vector<std::string>* steps) {
    constexpr unsigned kMaxLinks = 40;  // Linux follows no more either.
    std::array<char, PATH_MAX> buffer;
    std::vector<std::string> remaining;  // The next name is last.
    const auto prepend = [&remaining](std::string_view text) {
        const std::vector<std::string> names = split(text, "/");
        remaining.insert(remaining.end(), names.rbegin(), names.rend());
    };
    prepend(path);
    // The names that getcwd() adds are never links.
    const bool has_no_links = path == "." || is_surely_free_of_links(path);
    if (!path.starts_with('/') && getcwd(buffer.data(), buffer.size()) != nullptr) {
        prepend(buffer.data());
    }
    std::string reached;
    for (unsigned links = 0; !remaining.empty();) {
        const std::string name = std::move(remaining.back());
        remaining.pop_back();
        if (name == ".." && !reached.empty()) reached.erase(reached.rfind('/'));
        if (name == "." || name == "..") continue;
        std::string next = reached;
        next.append("/").append(name);
        if (steps != nullptr) steps->push_back(next);
        const ssize_t length =
            has_no_links ? 0 : readlink(next.c_str(), buffer.data(), buffer.size());
        if (length > 0 && ++links <= kMaxLinks) {
            if (buffer[0] == '/') reached.clear();
            prepend(std::string_view(buffer.data(), length));
        } else {
            reached = std::move(next);
        }
    }
    return reached.empty() ? "/" : reached;
}

std::optional<FileFacts> facts_of_host_path(const std::string& path) {
    const HostDescriptor opened(open(path.c_str(), O_PATH | O_CLOEXEC));
    return opened.is_open() ? facts_of(opened.get()) : std::nullopt;
}

}  // namespace turbo86::dos
