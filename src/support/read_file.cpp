#include "support/read_file.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "support/host_descriptor.h"
#include "support/types.h"

namespace turbo86 {

std::optional<std::string> read_start_of_file(const std::string& path, std::size_t max_bytes) {
    const HostDescriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!file.is_open()) return std::nullopt;
    std::string contents;
    std::array<char, 64 * kKiB> chunk;
    while (contents.size() < max_bytes) {
        const long count =
            read(file.get(), chunk.data(), std::min(chunk.size(), max_bytes - contents.size()));
        if (count < 0) return std::nullopt;
        if (count == 0) break;
        contents.append(chunk.data(), count);
    }
    return contents;
}

std::optional<std::string> read_whole_file(const std::string& path, std::size_t max_bytes) {
    // A pipe shows its size only by being read.
    struct stat status {};
    if (stat(path.c_str(), &status) != 0 || static_cast<std::size_t>(status.st_size) <= max_bytes) {
        std::optional<std::string> contents = read_start_of_file(path, max_bytes + 1);
        if (!contents || contents->size() <= max_bytes) return contents;
    }
    errno = EFBIG;
    return std::nullopt;
}

}  // namespace turbo86
