#pragma once

#include <string>
#include <string_view>

namespace turbo86::test {

/// Reads a whole file. Throws if there is no such file.
std::string read_file(const std::string& path);

/// A new folder, removed with all that it holds. Names are relative to it.
class TempFolder {
public:
    TempFolder();
    TempFolder(const TempFolder&) = delete;
    TempFolder& operator=(const TempFolder&) = delete;
    ~TempFolder();

    const std::string& path() const { return path_; }
    std::string path(const std::string& name) const { return path_ + "/" + name; }

    /// Writes a file, and makes the folders on its path.
    void write(const std::string& name, std::string_view contents) const;
    std::string read(const std::string& name) const { return read_file(path(name)); }
    bool has(const std::string& name) const;

    /// Copies a file in under its own name, which it returns.
    std::string add(const std::string& host_path) const;

private:
    std::string path_;
};

}  // namespace turbo86::test
