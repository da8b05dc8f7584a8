#include "support/output_file.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <cerrno>
#include <cstring>

#include "support/error.h"

namespace turbo86 {

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
    if (path_.empty()) return;
    constexpr int kFlags = O_WRONLY | O_CREAT | O_CLOEXEC;
    constexpr mode_t kMode = 0666;
    file_ = HostDescriptor(open(path_.c_str(), kFlags | O_EXCL, kMode));
    created_ = file_.is_open();
    if (!file_.is_open()) file_ = HostDescriptor(open(path_.c_str(), kFlags, kMode));
    if (!file_.is_open()) fail();
}

OutputFile::~OutputFile() {
    if (created_ && !written_) unlink(path_.c_str());
}

void OutputFile::write(std::string_view contents) {
    // A file behind /dev/stdout may hold the guest's output, which has to stay.
    if (!std::exchange(written_, true) && !created_) {
        if (path_.starts_with("/dev/std") || path_.starts_with("/dev/fd/")) {
            lseek(file_.get(), 0, SEEK_END);
        } else if (ftruncate(file_.get(), 0) != 0 && errno != EINVAL) {
            fail();
        }
    }
    while (!contents.empty()) {
        const long count = ::write(file_.get(), contents.data(), contents.size());
        if (count < 0 && errno != EINTR) fail();
        if (count > 0) contents.remove_prefix(count);
    }
}

void OutputFile::overwrite_start(std::string_view contents) {
    if (pwrite(file_.get(), contents.data(), contents.size(), 0) < 0 && errno != ESPIPE) fail();
}

void OutputFile::fail() const {
    throw Error(fmt::format("cannot write {}: {}", path_, std::strerror(errno)));
}

}  // namespace turbo86
