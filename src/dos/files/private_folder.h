#pragma once

#include <string>
#include <string_view>

namespace turbo86::dos {

/// A new folder among the host's temporary files, removed with all it holds on destruction.
class PrivateFolder {
public:
    /// If the host has no place for the folder, path() is empty.
    PrivateFolder();
    PrivateFolder(const PrivateFolder&) = delete;
    PrivateFolder& operator=(const PrivateFolder&) = delete;
    ~PrivateFolder();

    const std::string& path() const { return path_; }

    // add_file() and add_copy() make a read-only file. They throw Error if the host refuses.
    void add_file(const std::string& name, std::string_view content) const;
    void add_copy(const std::string& name, const std::string& host_path) const;

private:
    std::string path_;
};

}  // namespace turbo86::dos
