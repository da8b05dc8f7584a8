// Paths are compared without regard to case, because some host file systems ignore it.
#include "dos/files/protection.h"

#include <algorithm>

#include "dos/files/host_tree.h"
#include "dos/text.h"

namespace turbo86::dos {
namespace {

bool has_leaf(const std::vector<std::string>& paths, std::string_view name) {
    return std::ranges::any_of(paths, [name](std::string_view path) {
        return equal_ignoring_case(path.substr(path.rfind('/') + 1), name);
    });
}

bool has_entry(const std::vector<std::string>& paths, const std::string& folder,
               const std::string& name) {
    if (!has_leaf(paths, name)) return false;  // Most names need no system call.
    const std::string entry = std::string(trim_end(real_host_path(folder), "/")) + '/' + name;
    return std::ranges::any_of(
        paths, [&entry](std::string_view path) { return equal_ignoring_case(path, entry); });
}

}  // namespace

ProtectedPaths::ProtectedPaths(const std::vector<std::string>& files,
                               const std::vector<std::string>& folders) {
    for (const std::string& folder : folders) {
        hidden_folders_.push_back(real_host_path(folder, &pinned_paths_));
    }
    reserved_paths_ = hidden_folders_;
    for (const std::string& file : files) {
        reserved_paths_.push_back(real_host_path(file, &pinned_paths_));
        if (const auto facts = facts_of_host_path(file))
            protected_files_.push_back(facts->identity);
    }
}

bool ProtectedPaths::hides(std::string_view real_path) const {
    return std::ranges::any_of(hidden_folders_, [real_path](std::string_view folder) {
        return equal_ignoring_case(real_path.substr(0, folder.size()), folder) &&
               (real_path.size() == folder.size() || real_path[folder.size()] == '/');
    });
}

bool ProtectedPaths::may_hide(std::string_view name) const {
    return has_leaf(hidden_folders_, name);
}

bool ProtectedPaths::protects(FileIdentity file) const {
    return std::ranges::find(protected_files_, file) != protected_files_.end();
}

bool ProtectedPaths::pins(const std::string& folder, const std::string& name) const {
    return has_entry(pinned_paths_, folder, name);
}

bool ProtectedPaths::reserves(const std::string& folder, const std::string& name) const {
    return has_entry(reserved_paths_, folder, name);
}

}  // namespace turbo86::dos
