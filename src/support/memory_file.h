#pragma once

#include <string>
#include <string_view>

#include "support/host_descriptor.h"

namespace turbo86 {

/// A new empty file that has no name: in memory, or in the temporary folder if the host has no
/// memfd_create. It is not open, and errno is set, if neither can be made.
HostDescriptor open_nameless_file();

/// A file in memory, for a stream to come from or go to.
class MemoryFile {
public:
    /// Throws Error. Reading starts at the beginning of `contents`.
    explicit MemoryFile(std::string_view contents = "");

    int descriptor() const { return file_.get(); }
    std::string contents() const;
    /// Returns the contents, and empties the file.
    std::string take();

private:
    HostDescriptor file_;
};

}  // namespace turbo86
