#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace turbo86::dos {

/// A new folder among the host's temporary files, removed with all it holds on destruction.
class PrivateFolder {
public:
    PrivateFolder();
    PrivateFolder(const PrivateFolder&) = delete;
    PrivateFolder& operator=(const PrivateFolder&) = delete;
    ~PrivateFolder();

    /// Makes the host's folder. Returns false if the host has no place for it.
    bool create();
    const std::string& path() const { return path_; }

    /// Adds a read-only file that is not written until it is asked for, as most never are. `name`
    /// is in capitals. It and `content` must outlive this object.
    void promise_file(std::string_view name, std::string_view content);

    // The next three functions throw Error if the host refuses to write a file.

    /// Writes the promised file of this name, if there is one.
    void provide(std::string_view name);
    void provide_all();
    /// Adds a read-only copy of a host file, in place of any promised file of that name.
    void add_copy(const std::string& name, const std::string& host_path);

private:
    struct PromisedFile {
        std::string_view name;
        std::string_view content;
    };

    std::string path_;
    std::vector<PromisedFile> promised_;
};

}  // namespace turbo86::dos
