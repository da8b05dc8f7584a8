#pragma once

#include <string>
#include <string_view>

#include "support/host_descriptor.h"

namespace turbo86 {

/// A file that the user asked for. It is opened before the run, so that a bad path costs no run,
/// and what it held stays until there is something to replace it.
class OutputFile {
public:
    /// Throws Error. An empty path means that no file is wanted.
    explicit OutputFile(std::string path);
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;
    ~OutputFile();

    bool is_wanted() const { return file_.is_open(); }
    /// The first call empties the file, and later ones append.
    void write(std::string_view contents);
    /// For a header that is only known at the end. It does nothing on a pipe.
    void overwrite_start(std::string_view contents);

private:
    [[noreturn]] void fail() const;

    std::string path_;
    HostDescriptor file_;
    bool created_ = false;
    bool written_ = false;
};

}  // namespace turbo86
