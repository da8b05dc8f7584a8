#pragma once

#include "dos/shell/command_context.h"

namespace turbo86::dos {

struct CopySource {
    Path path;
    bool is_text = false;  ///< It ends at a Ctrl-Z.
    /// What a device has given. It is read ahead of the copy, since the keyboard takes its time.
    std::optional<std::string> content{};
};

/// One target with all that goes into it.
struct CopyJob {
    std::vector<CopySource> sources;
    Path target;
    bool ends_with_control_z = false;
    bool keeps_empty_target = true;  ///< COPY leaves no file where there was nothing to write.
};

enum class CopyOutcome : u8 {
    Copied,
    Empty,        ///< There was nothing to write, and there is now no target.
    Refused,      ///< A file could not be opened or read, or would be copied onto itself.
    WriteFailed,  ///< The target could not be written.
};

/// Writes a disk file, and reports any error. If the target is the first of several sources, the
/// others are appended to it. The copy of a single file gets the time of its source.
///
/// No part of a copy is ever left. An old target is replaced only once the sources have opened
/// and the drive has shown that it has room, and a failed append is undone. All of this happens
/// in one step, so that the end of the run cannot come in between.
CopyOutcome copy_to_file(CommandContext& context, const CopyJob& job);

}  // namespace turbo86::dos
