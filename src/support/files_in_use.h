#pragma once

#include <sys/stat.h>

#include <map>
#include <optional>
#include <set>
#include <string>
#include <tuple>

namespace turbo86 {

/// The host files that a run reads or writes, so that no output replaces one of them. A file is
/// known by its inode, which sees through links and other spellings of its path.
///
/// A `role` finishes the sentence "it is ...", such as "the run's standard input".
class FilesInUse {
public:
    /// The three ways to add a file ignore devices, folders and what does not exist. The first role
    /// of a file stands.
    void add_path(const std::string& path, const std::string& role);
    void add_descriptor(int descriptor, const std::string& role);
    void add(const struct stat& file, const std::string& role);
    std::optional<std::string> role_of(const struct stat& file) const;

    /// Reserves an existing file for one output, or with `new_name` a name in that folder. False
    /// if another output has it.
    bool reserve(const struct stat& file, const std::string& new_name = "");

private:
    std::map<std::pair<dev_t, ino_t>, std::string> roles_;
    std::set<std::tuple<dev_t, ino_t, std::string>> reserved_;
};

}  // namespace turbo86
