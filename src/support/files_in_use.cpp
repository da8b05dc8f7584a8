#include "support/files_in_use.h"

namespace turbo86 {

void FilesInUse::add_path(const std::string& path, const std::string& role) {
    if (struct stat file{}; stat(path.c_str(), &file) == 0) add(file, role);
}

void FilesInUse::add_descriptor(int descriptor, const std::string& role) {
    if (struct stat file{}; fstat(descriptor, &file) == 0) add(file, role);
}

void FilesInUse::add(const struct stat& file, const std::string& role) {
    if (S_ISREG(file.st_mode) || S_ISFIFO(file.st_mode)) {
        roles_.try_emplace({file.st_dev, file.st_ino}, role);
    }
}

std::optional<std::string> FilesInUse::role_of(const struct stat& file) const {
    const auto found = roles_.find({file.st_dev, file.st_ino});
    if (found == roles_.end()) return std::nullopt;
    return found->second;
}

bool FilesInUse::reserve(const struct stat& file, const std::string& new_name) {
    return reserved_.emplace(file.st_dev, file.st_ino, new_name).second;
}

}  // namespace turbo86
