#include "jit/store/cache_folder.h"

#include <dirent.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <ctime>
#include <memory>

#include "support/error.h"

namespace turbo86::jit {
namespace {

constexpr mode_t kFolderMode = S_IRWXU;
constexpr mode_t kFileMode = S_ISVTX | S_IRUSR | S_IWUSR;
constexpr std::string_view kFileSuffix = ".units";
constexpr std::string_view kUnfinishedSuffix = ".part";
constexpr const char* kRunsFile = "runs";
constexpr u64 kRunSlots = 4096;
/// An unfinished file that is this old belongs to a run that was killed.
constexpr std::time_t kAbandonedSeconds = 60;

/// The value of a variable that names a folder. A relative path counts as none, as XDG has it.
std::string folder_from(const char* variable) {
    const char* value = std::getenv(variable);
    return value != nullptr && value[0] == '/' ? value : "";
}

std::string path_in_home() {
    const std::string home = folder_from("HOME");
    return home.empty() ? "" : home + "/.cache/turbo86";
}

std::string name_of(u64 key) { return fmt::format("{:016x}{}", key, kFileSuffix); }

/// Makes a folder and those above it that are missing.
bool make_folders(const std::string& path) {
    if (mkdir(path.c_str(), kFolderMode) == 0 || errno == EEXIST) return true;
    const std::size_t slash = path.rfind('/');
    return errno == ENOENT && slash != 0 && slash != std::string::npos &&
           make_folders(path.substr(0, slash)) &&
           (mkdir(path.c_str(), kFolderMode) == 0 || errno == EEXIST);
}

HostDescriptor open_folder(const std::string& path) {
    return HostDescriptor(::open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
}

/// False under `ulimit -f`, where a long write would raise SIGXFSZ or be cut short.
bool can_write_large_files() {
    rlimit limit{};
    return getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY;
}

off_t run_slot_of(u64 program) { return static_cast<off_t>(program % kRunSlots * sizeof program); }

/// Calls `visit(name)` for each cache file in a folder, finished or not.
template <typename Visit>
void for_each_file(int folder, Visit visit) {
    const int own = openat(folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    const std::unique_ptr<DIR, int (*)(DIR*)> listing(own < 0 ? nullptr : fdopendir(own), closedir);
    if (listing == nullptr) return;
    while (const dirent* entry = readdir(listing.get())) {
        const std::string_view name = entry->d_name;
        if (name.ends_with(kFileSuffix) || name.ends_with(kUnfinishedSuffix)) visit(entry->d_name);
    }
}

}  // namespace

std::string CacheFolder::default_path() {
    const std::string base = folder_from("XDG_CACHE_HOME");
    return base.empty() ? path_in_home() : base + "/turbo86";
}

std::vector<std::string> CacheFolder::usual_paths() {
    std::vector<std::string> paths{default_path()};
    if (std::string in_home = path_in_home(); in_home != paths[0]) paths.push_back(in_home);
    std::erase(paths, "");
    return paths;
}

std::optional<CacheFolder> CacheFolder::open(const std::string& path) {
    HostDescriptor folder = open_folder(path);
    if (!folder.is_open() && make_folders(path)) folder = open_folder(path);
    struct stat status {};
    if (!folder.is_open() || fstat(folder.get(), &status) != 0 || status.st_uid != geteuid() ||
        (status.st_mode & (S_IWGRP | S_IWOTH)) != 0) {
        return {};
    }
    // Nobody else can have written to it, and from now on nobody else can read it.
    if ((status.st_mode & (S_IRWXG | S_IRWXO)) != 0) fchmod(folder.get(), status.st_mode & S_IRWXU);
    return CacheFolder(std::move(folder));
}

void CacheFolder::clear(const std::string& path) {
    const HostDescriptor folder = open_folder(path);
    const auto check = [&](bool succeeded) {
        if (succeeded || errno == ENOENT) return;
        throw Error(fmt::format("cannot empty {}: {}", path, std::strerror(errno)));
    };
    if (!folder.is_open()) return check(false);
    const auto remove = [&](const char* name) { check(unlinkat(folder.get(), name, 0) == 0); };
    for_each_file(folder.get(), remove);
    remove(kRunsFile);
}

/// Opens a file if it is one that this class has made. O_NONBLOCK keeps a FIFO from stopping the
/// run.
HostDescriptor CacheFolder::open_own_file(const char* name, int flags) const {
    HostDescriptor file(
        openat(folder_.get(), name, flags | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK, kFileMode));
    struct stat status {};
    const bool is_own = file.is_open() && fstat(file.get(), &status) == 0 &&
                        S_ISREG(status.st_mode) && status.st_uid == geteuid() &&
                        (status.st_mode & (S_ISVTX | S_IWGRP | S_IWOTH)) == S_ISVTX;
    return is_own ? std::move(file) : HostDescriptor();
}

HostDescriptor CacheFolder::open_file(u64 key) const {
    HostDescriptor file = open_own_file(name_of(key).c_str(), O_RDONLY);
    if (file.is_open()) futimens(file.get(), nullptr);
    return file;
}

bool CacheFolder::replace_file(u64 key, const std::function<bool(int)>& write) const {
    if (!can_write_large_files()) return false;
    const std::string name = name_of(key);
    const std::string unfinished = fmt::format("{}.{}{}", name, gettid(), kUnfinishedSuffix);
    const int folder = folder_.get();
    HostDescriptor file = open_own_file(unfinished.c_str(), O_WRONLY | O_CREAT | O_EXCL);
    // A plain rename over an old file makes ext4 start writing the new one out, which takes
    // milliseconds. A file that a crash leaves unwritten only fails its checksum.
    const bool is_in_place =
        file.is_open() && write(file.get()) && close(file.release()) == 0 &&
        (renameat2(folder, unfinished.c_str(), folder, name.c_str(), RENAME_EXCHANGE) == 0 ||
         renameat(folder, unfinished.c_str(), folder, name.c_str()) == 0);
    unlinkat(folder, unfinished.c_str(), 0);
    return is_in_place;
}

void CacheFolder::trim(u64 max_bytes) const {
    struct File {
        std::pair<std::time_t, long> last_use;
        u64 bytes;
        std::string name;
    };
    std::vector<File> files;
    u64 total = kOverheadBytes;
    const std::time_t now = std::time(nullptr);
    for_each_file(folder_.get(), [&](const char* name) {
        struct stat status {};
        if (fstatat(folder_.get(), name, &status, AT_SYMLINK_NOFOLLOW) != 0) return;
        if (std::string_view(name).ends_with(kUnfinishedSuffix) &&
            now - status.st_mtime > kAbandonedSeconds) {
            unlinkat(folder_.get(), name, 0);
            return;
        }
        const u64 bytes = (status.st_size + kPageOffsetMask) & ~u64{kPageOffsetMask};
        files.push_back({{status.st_mtim.tv_sec, status.st_mtim.tv_nsec}, bytes, name});
        total += bytes;
    });
    if (total <= max_bytes) return;
    std::ranges::sort(files, {}, &File::last_use);
    for (const File& file : files) {
        if (total <= max_bytes) break;
        unlinkat(folder_.get(), file.name.c_str(), 0);
        total -= file.bytes;
    }
}

bool CacheFolder::note_run(u64 program) const {
    if (!can_write_large_files()) return false;
    HostDescriptor runs = open_own_file(kRunsFile, O_RDWR | O_CREAT);
    if (!runs.is_open()) {
        // Something else has the name, such as a copy that has lost its mode.
        unlinkat(folder_.get(), kRunsFile, 0);
        return false;
    }
    u64 noted = 0;
    if (pread(runs.get(), &noted, sizeof noted, run_slot_of(program)) == sizeof noted &&
        noted == program) {
        return true;
    }
    std::ignore = pwrite(runs.get(), &program, sizeof program, run_slot_of(program));
    return false;
}

void CacheFolder::forget_run(u64 program) const {
    const u64 none = 0;
    const HostDescriptor runs = open_own_file(kRunsFile, O_WRONLY);
    if (runs.is_open()) std::ignore = pwrite(runs.get(), &none, sizeof none, run_slot_of(program));
}

}  // namespace turbo86::jit
