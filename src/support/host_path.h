#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

// Host paths as text. std::filesystem would bring its locale tables into every run's start-up.

namespace turbo86 {

/// All of `path` up to and including its last slash, which is nothing for a bare name.
inline std::string folder_part(std::string_view path) {
    return std::string(path.substr(0, path.rfind('/') + 1));
}
inline std::string name_part(std::string_view path) {
    return std::string(path.substr(path.rfind('/') + 1));
}

/// The absolute path without links, or nothing if there is no such file.
std::optional<std::string> real_path(const std::string& path);
/// The real path of a folder with a closing slash, or nothing if it is no folder. An empty `path`
/// is the current folder.
std::optional<std::string> real_folder_path(const std::string& path);

/// The first `max_count` names in a folder, sorted, without `.` and `..`. None if it is unreadable.
std::vector<std::string> list_folder(const std::string& path, std::size_t max_count = 100'000);

/// Compares two names without regard to the case of ASCII letters, as DOS would.
bool is_namesake(const std::string& left, const std::string& right);

}  // namespace turbo86
