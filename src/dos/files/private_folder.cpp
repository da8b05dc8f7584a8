#include "dos/files/private_folder.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <ftw.h>
#include <sys/sendfile.h>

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
    const char* const preferred = std::getenv("TMPDIR");
    for (const char* parent : {preferred, "/tmp", "/dev/shm"}) {
        if (parent == nullptr || *parent == '\0') continue;
        path_ = std::string(parent) + "/turbo86-XXXXXX";
        if (mkdtemp(path_.data()) != nullptr) return;
    }
    path_.clear();
}

PrivateFolder::~PrivateFolder() {
    constexpr int kOpenFolders = 16;
    const auto remove_entry = [](const char* path, const struct stat*, int, FTW*) {
        std::remove(path);
        return 0;
    };
    if (!path_.empty()) nftw(path_.c_str(), remove_entry, kOpenFolders, FTW_DEPTH | FTW_PHYS);
}

void PrivateFolder::add_file(const std::string& name, std::string_view content) const {
    const std::string path = path_ + '/' + name;
    const HostDescriptor file = create_read_only(path);
    if (write(file.get(), content.data(), content.size()) != std::ssize(content)) {
        throw write_failure(path);
    }
}

void PrivateFolder::add_copy(const std::string& name, const std::string& host_path) const {
    const std::string path = path_ + '/' + name;
    const HostDescriptor from(open(host_path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
    const HostDescriptor to = create_read_only(path);
    while (const ssize_t count = sendfile(to.get(), from.get(), nullptr, 64 * kMiB)) {
        if (count < 0 && errno != EINTR) throw write_failure(path);
    }
}

}  // namespace turbo86::dos
