#pragma once

#include "dos/shell/command_context.h"

namespace turbo86::dos {

/// A file, a device or standard input that a task reads over several steps.
struct InputStream {
    std::optional<u8> file;  ///< Its index in the system file table, while it is open.
    bool is_text = true;     ///< It ends at a Ctrl-Z.

    bool is_open() const { return file.has_value(); }
    DosError open(CommandContext& context, const Path& path);
    DosError open_standard_input(CommandContext& context);
    /// Returns the next piece, and closes the stream after the last. Fails with MustWait or Break
    /// on the console.
    Result<std::string> read(CommandContext& context);
    void close(CommandContext& context);
};

/// Removes the first line from `text`, and returns it without its LF or CR LF.
std::string_view take_text_line(std::string_view& text);

}  // namespace turbo86::dos
