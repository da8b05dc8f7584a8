#pragma once

#include <string>
#include <string_view>

#include "support/host_descriptor.h"

namespace turbo86 {

/// A file in memory, for a stream to come from or go to.
class MemoryFile {
public:
    /// Throws Error. Reading starts at the beginning of `contents`.
    explicit MemoryFile(std::string_view contents = "");

    int descriptor() const { return file_.get(); }
    std::string contents() const;
    /// Gives the contents, and empties it.
    std::string take();

private:
    HostDescriptor file_;
};

}  // namespace turbo86
