#pragma once

#include <string>
#include <string_view>

#include "support/host_descriptor.h"

namespace turbo86 {

/// A report that is written when the run is over. It is opened beforehand, so that a bad path
/// costs no run, and what the file held stays until there is something to replace it.
class OutputFile {
public:
    /// Throws Error. An empty path means that no file is wanted.
    explicit OutputFile(std::string path);
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;
    ~OutputFile();

    bool is_wanted() const { return file_.is_open(); }
    void write(std::string_view contents);

private:
    [[noreturn]] void fail() const;

    std::string path_;
    HostDescriptor file_;
    bool new_and_empty_ = false;
};

}  // namespace turbo86
