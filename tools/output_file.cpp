#include "tools/output_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstring>

#include "support/error.h"

namespace turbo86 {

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
    if (path_.empty()) return;
    constexpr int kFlags = O_WRONLY | O_CREAT | O_CLOEXEC;
    constexpr mode_t kMode = 0666;
    file_ = HostDescriptor(open(path_.c_str(), kFlags | O_EXCL, kMode));
    new_and_empty_ = file_.is_open();
    if (!file_.is_open()) file_ = HostDescriptor(open(path_.c_str(), kFlags, kMode));
    if (!file_.is_open()) fail();
}

OutputFile::~OutputFile() {
    if (new_and_empty_) unlink(path_.c_str());
}

void OutputFile::write(std::string_view contents) {
    new_and_empty_ = false;
    struct stat status {};
    const bool is_regular = fstat(file_.get(), &status) == 0 && S_ISREG(status.st_mode);
    if (is_regular && ftruncate(file_.get(), 0) != 0) fail();
    while (!contents.empty()) {
        const long count = ::write(file_.get(), contents.data(), contents.size());
        if (count < 0 && errno != EINTR) fail();
        if (count > 0) contents.remove_prefix(count);
    }
}

void OutputFile::fail() const {
    throw Error(fmt::format("cannot write {}: {}", path_, std::strerror(errno)));
}

}  // namespace turbo86
