#pragma once

#include <string>
#include <string_view>

namespace turbo86::dos {

/// A new folder among the host's temporary files, removed with all it holds on destruction.
class PrivateFolder {
public:
    /// The path is empty if the host has no place for it.
    PrivateFolder();
    PrivateFolder(const PrivateFolder&) = delete;
    PrivateFolder& operator=(const PrivateFolder&) = delete;
    ~PrivateFolder();

    const std::string& path() const { return path_; }

    // These make a read-only file, or throw Error.
    void add_file(const std::string& name, std::string_view content) const;
    void add_copy(const std::string& name, const std::string& host_path) const;

private:
    std::string path_;
};

}  // namespace turbo86::dos
