#include "support/memory_file.h"

#include <fcntl.h>
#include <sys/mman.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "support/error.h"

namespace turbo86 {
namespace {

[[noreturn]] void fail_in_memory_file() {
    throw Error(std::string("cannot keep a stream in memory: ") + std::strerror(errno));
}

}  // namespace

HostDescriptor open_nameless_file() {
    HostDescriptor file(memfd_create("stream", MFD_CLOEXEC));
    if (file.is_open()) return file;
    const char* const folder = std::getenv("TMPDIR");
    std::string path = folder != nullptr && *folder != '\0' ? folder : "/tmp";
    path += "/turbo86-XXXXXX";
    file = HostDescriptor(mkostemp(path.data(), O_CLOEXEC));
    if (file.is_open()) unlink(path.c_str());
    return file;
}

MemoryFile::MemoryFile(std::string_view contents) : file_(open_nameless_file()) {
    if (!file_.is_open() ||
        pwrite(file_.get(), contents.data(), contents.size(), 0) != std::ssize(contents)) {
        fail_in_memory_file();
    }
}

std::string MemoryFile::contents() const {
    std::string text;
    char chunk[16384];
    for (;;) {
        const long count = pread(file_.get(), chunk, sizeof chunk, std::ssize(text));
        if (count < 0) fail_in_memory_file();
        if (count == 0) return text;
        text.append(chunk, count);
    }
}

std::string MemoryFile::take() {
    std::string text = contents();
    if (ftruncate(file_.get(), 0) != 0 || lseek(file_.get(), 0, SEEK_SET) != 0)
        fail_in_memory_file();
    return text;
}

}  // namespace turbo86
