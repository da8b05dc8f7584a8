#include "support/host_path.h"

#include <dirent.h>
#include <strings.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

namespace turbo86 {

std::optional<std::string> real_path(const std::string& path) {
    const std::unique_ptr<char, void (*)(void*)> real(realpath(path.c_str(), nullptr), std::free);
    if (!real) return std::nullopt;
    return real.get();
}

std::optional<std::string> real_folder_path(const std::string& path) {
    std::optional<std::string> real = real_path(path.empty() ? "." : path + "/.");
    if (real && !real->ends_with('/')) *real += '/';
    return real;
}

std::vector<std::string> list_folder(const std::string& path, std::size_t max_count) {
    const std::unique_ptr<DIR, int (*)(DIR*)> listing(opendir(path.empty() ? "." : path.c_str()),
                                                      closedir);
    std::vector<std::string> names;
    while (listing && names.size() < max_count) {
        const dirent* const entry = readdir(listing.get());
        if (entry == nullptr) break;
        const std::string_view name = entry->d_name;
        if (name != "." && name != "..") names.emplace_back(name);
    }
    std::ranges::sort(names);
    return names;
}

bool is_namesake(const std::string& left, const std::string& right) {
    return strcasecmp(left.c_str(), right.c_str()) == 0;
}

}  // namespace turbo86
