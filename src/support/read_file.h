#pragma once

#include <optional>
#include <string>

namespace turbo86 {

// These give nothing, with errno set, if the file cannot be read.

/// Up to `most` bytes.
std::optional<std::string> read_start_of_file(const std::string& path, std::size_t most);
/// A file of more than `most` bytes fails with EFBIG.
std::optional<std::string> read_whole_file(const std::string& path, std::size_t most);

}  // namespace turbo86
