#include "dos/files/private_folder.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <ftw.h>
#include <sys/sendfile.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstdlib>

#include "support/error.h"
#include "support/host_descriptor.h"
#include "support/types.h"

namespace turbo86::dos {
namespace {

HostDescriptor create_read_only(const std::string& path) {
    return HostDescriptor(open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0444));
}

Error write_failure(const std::string& path) {
    return Error(fmt::format("cannot write {}: {}", path, std::strerror(errno)));
}

}  // namespace

PrivateFolder::PrivateFolder() {
    constexpr std::size_t kUsualFileCount = 16;
    promised_.reserve(kUsualFileCount);
}

bool PrivateFolder::create() {
    const char* const preferred = std::getenv("TMPDIR");
    for (const char* parent : {preferred, "/tmp", "/dev/shm"}) {
        if (parent == nullptr || *parent == '\0') continue;
        path_ = std::string(parent) + "/turbo86-XXXXXX";
        if (mkdtemp(path_.data()) != nullptr) return true;
    }
    path_.clear();
    return false;
}

PrivateFolder::~PrivateFolder() {
    constexpr int kOpenFolders = 16;
    const auto remove_entry = [](const char* path, const struct stat*, int, FTW*) {
        std::remove(path);
        return 0;
    };
    if (path_.empty() || rmdir(path_.c_str()) == 0) return;
    nftw(path_.c_str(), remove_entry, kOpenFolders, FTW_DEPTH | FTW_PHYS);
}

void PrivateFolder::promise_file(std::string_view name, std::string_view content) {
    promised_.push_back({name, content});
}

void PrivateFolder::provide_all() {
    while (!promised_.empty()) provide(promised_.front().name);
}

void PrivateFolder::provide(std::string_view name) {
    const auto found = std::ranges::find(promised_, name, &PromisedFile::name);
    if (found == promised_.end()) return;
    const std::string_view content = found->content;
    promised_.erase(found);
    const std::string path = fmt::format("{}/{}", path_, name);
    const HostDescriptor file = create_read_only(path);
    if (write(file.get(), content.data(), content.size()) != std::ssize(content)) {
        throw write_failure(path);
    }
}

void PrivateFolder::add_copy(const std::string& name, const std::string& host_path) {
    std::erase_if(promised_, [&name](const PromisedFile& file) { return file.name == name; });
    const std::string path = path_ + '/' + name;
    const HostDescriptor from(open(host_path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
    const HostDescriptor to = create_read_only(path);
    while (const ssize_t count = sendfile(to.get(), from.get(), nullptr, 64 * kMiB)) {
        if (count < 0 && errno != EINTR) throw write_failure(path);
    }
}

}  // namespace turbo86::dos
