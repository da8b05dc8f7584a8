#include "support/output_file.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <climits>
#include <cstdio>

#include "support/error.h"
#include "support/file_kind.h"
#include "support/host_path.h"
#include "support/memory_file.h"
#include "support/write_all.h"

namespace turbo86 {
namespace {

constexpr mode_t kNewFileMode = 0666;
constexpr int kWriteFlags = O_WRONLY | O_NOCTTY | O_CLOEXEC;
constexpr const char* kOtherOutput = "another output of this run";

/// The number in a path such as /dev/fd/3.
std::optional<int> descriptor_named_by(std::string_view path) {
    for (const std::string_view folder : {"/dev/fd/", "/proc/self/fd/"}) {
        if (!path.starts_with(folder)) continue;
        int number = 0;
        const char* const last = path.data() + path.size();
        const auto [end, error] = std::from_chars(path.data() + folder.size(), last, number);
        if (error == std::errc() && end == last) return number;
    }
    return std::nullopt;
}

/// Follows symbolic links, even to a file that does not exist yet. It stops at the name of a
/// descriptor, which is where /dev/stdout leads.
std::string follow_links(std::string path) {
    constexpr unsigned kMaxLinks = 40;  // As in the kernel, which then reports the loop.
    std::array<char, PATH_MAX> target;
    for (unsigned links = 0; links < kMaxLinks && !descriptor_named_by(path); ++links) {
        const long size = readlink(path.c_str(), target.data(), target.size());
        if (size <= 0) break;
        path = (target[0] == '/' ? "" : folder_part(path)) + std::string(target.data(), size);
    }
    return path;
}

/// Calls `create` with hidden names until it succeeds, or fails for a reason other than EEXIST.
template <typename Create>
std::optional<std::string> create_hidden_name(const Create& create) {
    for (unsigned attempt = 0;; ++attempt) {
        std::string name = fmt::format(".turbo86-{}-{}", getpid(), attempt);
        if (create(name.c_str())) return name;
        if (errno != EEXIST) return std::nullopt;
    }
}

}  // namespace

OutputFile::OutputFile(std::string path, FilesInUse* in_use)
    : path_(std::move(path)), in_use_(in_use) {
    if (path_.empty()) return;
    const std::string target = follow_links(path_);
    struct stat file {};
    if (const std::optional<int> number = descriptor_named_by(target)) {
        use_own_descriptor(*number);
    } else if (stat(path_.c_str(), &file) != 0) {
        if (errno != ENOENT) fail_with_errno();
        stage(target);
    } else if (S_ISREG(file.st_mode)) {
        refuse_if_in_use(file);
        // A rename would replace even a file that the user has made read-only.
        if (faccessat(AT_FDCWD, target.c_str(), W_OK, AT_EACCESS) != 0) fail_with_errno();
        stage(target);
    } else {
        open_special_file(file);
    }
}

OutputFile::~OutputFile() {
    // A reader that has come to the FIFO meanwhile would wait for ever.
    if (route_ == Route::UnreadFifo) {
        file_ = HostDescriptor(open(path_.c_str(), kWriteFlags | O_NONBLOCK));
    }
}

void OutputFile::use_own_descriptor(int number) {
    // Descriptors that turbo86 has opened for itself have FD_CLOEXEC, and inherited ones do not.
    if (fcntl(number, F_GETFD) != 0) fail("that descriptor is not open");
    if ((fcntl(number, F_GETFL) & O_ACCMODE) == O_RDONLY) fail("it is an input of this run");
    // A duplicate shares its position with the guest's output, so that neither covers the other.
    file_ = HostDescriptor(fcntl(number, F_DUPFD_CLOEXEC, 0));
    if (!file_.is_open()) fail_with_errno();
    lseek(number, 0, SEEK_END);
    if (struct stat file{}; in_use_ != nullptr && fstat(number, &file) == 0) {
        if (S_ISREG(file.st_mode)) in_use_->add(file, kOtherOutput);
    }
}

void OutputFile::open_special_file(const struct stat& file) {
    if (S_ISBLK(file.st_mode)) fail("it is a disk");
    refuse_if_in_use(file);
    file_ = HostDescriptor(open(path_.c_str(), kWriteFlags | O_NONBLOCK));
    if (file_.is_open()) return;
    if (errno != ENXIO || !S_ISFIFO(file.st_mode)) fail_with_errno();
    route_ = Route::UnreadFifo;
}

void OutputFile::stage(const std::string& target) {
    refuse_precious_file(target);
    name_ = name_part(target);
    const std::string folder_path = folder_part(target) + '.';
    folder_ = HostDescriptor(open(folder_path.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC));
    struct stat folder {};
    if (!folder_.is_open() || fstat(folder_.get(), &folder) != 0) fail_with_errno();

    // Hard links give one file several names, so an existing file is reserved by its inode.
    struct stat file {};
    const bool exists = fstatat(folder_.get(), name_.c_str(), &file, 0) == 0;
    if (in_use_ != nullptr &&
        !(exists ? in_use_->reserve(file) : in_use_->reserve(folder, name_))) {
        fail(fmt::format("it is {}", kOtherOutput));
    }

    route_ = Route::Staged;
    file_ =
        HostDescriptor(openat(folder_.get(), ".", O_TMPFILE | O_RDWR | O_CLOEXEC, kNewFileMode));
    if (file_.is_open()) return;
    // The file system lacks O_TMPFILE, or only the file itself may be written.
    if (!exists && faccessat(folder_.get(), ".", W_OK, AT_EACCESS) != 0) fail_with_errno();
    file_ = open_nameless_file();
    if (!file_.is_open()) fail_with_errno();
}

void OutputFile::refuse_if_in_use(const struct stat& file) const {
    if (in_use_ == nullptr) return;
    if (const auto role = in_use_->role_of(file)) fail(fmt::format("it is {}", *role));
}

/// A user who forgets the name of a report gives the program's name in its place. DOS ignores
/// letter case, so that name may be spelt differently from the file, which it would then hide.
void OutputFile::refuse_precious_file(const std::string& target) const {
    const auto refuse = [&](const std::string& path) {
        const FileKind kind = kind_of_file(path);
        if (kind == FileKind::Other) return;
        fail(
            fmt::format("{} is {}; is the name of the output missing? To replace it, delete it "
                        "first",
                        path == path_ ? "it" : path, describe(kind)));
    };
    refuse(path_);
    refuse(target);
    if (access(target.c_str(), F_OK) == 0) return;
    for (const std::string& name : list_folder(folder_part(target))) {
        if (is_namesake(name, name_part(target))) refuse(folder_part(target) + name);
    }
}

int OutputFile::descriptor() {
    for (StallLimit stall; route_ == Route::UnreadFifo;) {
        file_ = HostDescriptor(open(path_.c_str(), kWriteFlags));
        if (file_.is_open()) {
            route_ = Route::Direct;
        } else if (errno != EINTR || stall.is_exceeded()) {
            fail_with_errno();
        }
    }
    return file_.get();
}

void OutputFile::append(std::string_view contents) {
    if (!write_all(descriptor(), contents)) fail_with_errno();
}

void OutputFile::overwrite_start(std::string_view contents) {
    if (route_ != Route::Staged) return;
    if (pwrite(file_.get(), contents.data(), contents.size(), 0) < 0) fail_with_errno();
}

bool OutputFile::has_old_file() const {
    return route_ == Route::Staged && faccessat(folder_.get(), name_.c_str(), F_OK, 0) == 0;
}

void OutputFile::write_in_place() {
    if (route_ != Route::Staged) return;
    if (struct stat file{}; fstatat(folder_.get(), name_.c_str(), &file, 0) == 0) {
        refuse_if_in_use(file);
    }
    file_ = open_destination();
    route_ = Route::Direct;
}

void OutputFile::commit() {
    if (route_ != Route::Staged) {
        descriptor();
        return close_checked(file_);
    }
    struct stat old_file {};
    const bool exists = fstatat(folder_.get(), name_.c_str(), &old_file, AT_SYMLINK_NOFOLLOW) == 0;
    if (exists) refuse_if_in_use(old_file);
    // A rename would part the file from its other names.
    const bool has_hard_links = exists && old_file.st_nlink > 1;
    if (has_hard_links || !replace_by_rename(exists ? &old_file : nullptr)) {
        HostDescriptor destination = open_destination();
        copy_staged_to(destination.get());
        close_checked(destination);
    }
    file_ = {};
}

/// False if the folder allows no new name or no rename, as over a file that is a mount point.
bool OutputFile::replace_by_rename(const struct stat* old_file) {
    const int folder = folder_.get();
    const std::string staged = fmt::format("/proc/self/fd/{}", file_.get());
    bool is_linked = false;
    HostDescriptor file;
    const auto hidden = create_hidden_name([&](const char* name) {
        is_linked = linkat(AT_FDCWD, staged.c_str(), folder, name, AT_SYMLINK_FOLLOW) == 0;
        file = HostDescriptor(
            is_linked ? fcntl(file_.get(), F_DUPFD_CLOEXEC, 0)
                      : openat(folder, name, kWriteFlags | O_CREAT | O_EXCL, kNewFileMode));
        return is_linked || file.is_open();
    });
    if (!hidden) {
        if (errno != EACCES && errno != EPERM && errno != EROFS) fail_with_errno();
        return false;
    }
    try {
        if (!is_linked) copy_staged_to(file.get());
        if (old_file != nullptr) {
            // The owner and the mode carry over where the host allows it.
            std::ignore = fchown(file.get(), old_file->st_uid, old_file->st_gid);
            fchmod(file.get(), old_file->st_mode & ACCESSPERMS);
            if (fdatasync(file.get()) != 0 && errno != EINVAL) fail_with_errno();
        }
        close_checked(file);
    } catch (const Error&) {
        unlinkat(folder, hidden->c_str(), 0);
        throw;
    }
    if (renameat(folder, hidden->c_str(), folder, name_.c_str()) == 0) return true;
    unlinkat(folder, hidden->c_str(), 0);
    return false;
}

HostDescriptor OutputFile::open_destination() const {
    // The links were followed at the start. One that is there now has been put there since.
    HostDescriptor file(openat(folder_.get(), name_.c_str(),
                               kWriteFlags | O_CREAT | O_TRUNC | O_NOFOLLOW, kNewFileMode));
    if (!file.is_open()) fail_with_errno();
    return file;
}

void OutputFile::copy_staged_to(int destination) const {
    std::string chunk(64 * kKiB, '\0');
    for (off_t done = 0;;) {
        const long count = pread(file_.get(), chunk.data(), chunk.size(), done);
        if (count == 0) return;
        if (count < 0 || !write_all(destination, std::string_view(chunk).substr(0, count))) {
            fail_with_errno();
        }
        done += count;
    }
}

void OutputFile::close_checked(HostDescriptor& file) const {
    if (file.is_open() && ::close(file.release()) != 0 && errno != EINTR) fail_with_errno();
}

void OutputFile::fail_with_errno() const {
    if (errno != EINTR) fail(std::strerror(errno));
    throw Error(
        fmt::format("cannot write {}: nothing reads it, and the run has been stopped", path_),
        ExitStatus::Timeout);
}

void OutputFile::fail(std::string_view cause) const {
    throw Error(fmt::format("cannot write {}: {}", path_, cause));
}

}  // namespace turbo86
