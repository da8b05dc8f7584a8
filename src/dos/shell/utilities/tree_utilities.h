#pragma once

#include <deque>

#include "dos/shell/file_patterns.h"
#include "dos/shell/questions.h"

// ATTRIB, DELTREE, MOVE and SUBST, which change the tree of files but not what files hold.

namespace turbo86::dos {

/// An ATTRIB in progress, which handles one folder at each step.
struct AttribTask {
    FilePattern pattern;
    u8 bits_to_set = 0;
    u8 bits_to_clear = 0;
    bool is_recursive = false;
    FolderWalk walk{};
    bool has_found = false;
};

struct DeltreeTask {
    struct Victim {
        Path path;
        bool is_emptied = false;  ///< For a folder: its entries have been put on the stack.
    };

    std::deque<Path> roots;  ///< What the operands name, and has not been begun.
    bool asks = true;
    std::vector<Victim> stack{};  ///< What is left of the current root. The last goes first.
    Question question{};
};

struct MoveTask {
    std::deque<Path> sources;
    Path target;  ///< A folder to be made, or else a name or a pattern in a folder.
    bool confirms_overwrites = false;
    bool must_make_folder = false;
    Question question{};
};

std::optional<AttribTask> start_attrib(CommandContext& context, std::string_view tail);
Progress advance(AttribTask& task, CommandContext& context);

std::optional<DeltreeTask> start_deltree(CommandContext& context, std::string_view tail);
Progress advance(DeltreeTask& task, CommandContext& context);

std::optional<MoveTask> start_move(CommandContext& context, std::string_view tail);
Progress advance(MoveTask& task, CommandContext& context);

void run_subst(CommandContext& context, std::string_view tail);

}  // namespace turbo86::dos
