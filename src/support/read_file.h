#pragma once

#include <optional>
#include <string>

namespace turbo86 {

// Both functions return nothing, with errno set, if the file cannot be read.

/// Reads the first `max_bytes` bytes, or all of a shorter file.
std::optional<std::string> read_start_of_file(const std::string& path, std::size_t max_bytes);
/// A file of more than `max_bytes` bytes fails with EFBIG.
std::optional<std::string> read_whole_file(const std::string& path, std::size_t max_bytes);

}  // namespace turbo86
