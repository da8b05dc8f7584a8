#pragma once

#include <string_view>

namespace turbo86 {

/// Hears which files the guest uses. A name is the last part of a DOS path, in the guest's code
/// page and in any letter case.
class FileListener {
public:
    virtual ~FileListener() = default;
    /// The guest has opened or created a host file: a program, a batch file or data.
    virtual void file_opened(std::string_view /*name*/, int /*descriptor*/) {}
    /// The guest has tried to open, run or look up a file that is not there.
    virtual void file_missing(std::string_view /*name*/) {}
};

}  // namespace turbo86
