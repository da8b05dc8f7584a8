#pragma once

#include <deque>

#include "dos/shell/file_patterns.h"
#include "dos/shell/questions.h"

namespace turbo86::dos {

// XCOPY's exit codes, besides 0.
constexpr u8 kXcopyFoundNothing = 1;
constexpr u8 kXcopyRefused = 4;
constexpr u8 kXcopyWriteFailed = 5;

struct XcopyOptions {
    bool needs_archive_bit = false;    ///< /A or /M
    bool clears_archive_bit = false;   ///< /M
    u16 first_date = 0;                ///< /D, packed as in a directory entry
    bool confirms_each_file = false;   ///< /P
    bool confirms_overwrites = false;  ///< /-Y
    bool is_recursive = false;         ///< /S or /E
    bool makes_empty_folders = false;  ///< /E
    bool is_quiet = false;             ///< /Q
    u8 attributes = 0;                 ///< Hidden and system with /H.
};

struct XcopyTask {
    enum class Stage : u8 { AskingKindOfTarget, Starting, Copying };

    FilePattern source;
    std::string source_prefix;  ///< The source's folder as the user wrote it.
    Path target;                ///< From the stage Starting on, a name or a pattern in a folder.
    XcopyOptions options;
    bool waits_for_key = false;  ///< /W
    Stage stage = Stage::Starting;
    Question question{};

    FolderWalk walk{};
    std::deque<Path> files{};  ///< The current folder's files that are still to be copied.
    unsigned matched = 0;
    unsigned copied = 0;
};

std::optional<XcopyTask> start_xcopy(CommandContext& context, std::string_view tail);
Progress advance(XcopyTask& task, CommandContext& context);

}  // namespace turbo86::dos
