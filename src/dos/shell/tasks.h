#pragma once

#include <variant>

#include "dos/shell/batch.h"
#include "dos/shell/copy_command.h"
#include "dos/shell/dir_command.h"
#include "dos/shell/file_commands.h"
#include "dos/shell/prompt.h"
#include "dos/shell/utilities/utilities.h"

// What a shell can be in the middle of. Each task is plain data, without pointers or closures, so
// that it can be saved: an open file is named by its index in the system file table.

namespace turbo86::dos {

class Shell;

/// A line that is to run next: that of COMMAND /C, or the command of an IF.
struct QueuedLine {
    std::string line;  ///< Empty once it has been started.
};

struct ForLoop {
    std::string variable;  ///< With its %.
    std::vector<std::string> members;
    std::string body;
    bool is_echoed = true;  ///< Not while the output is redirected.
    std::size_t next = 0;
};

/// Commands that run one after the other, with a temporary file between each two, as in DOS.
struct Pipeline {
    std::vector<std::string> commands;
    u32 loss_count_at_start = 0;
    std::size_t next = 0;
    std::vector<Path> pipe_files{};
};

/// A standard handle that stands for a file until the tasks above this one are done.
struct Redirection {
    u16 handle = 0;
    u8 file = 0;                 ///< The task holds a reference to it, to check it at the end.
    std::optional<u8> previous;  ///< What the handle stood for. The task holds a reference.
};

struct PauseTask {
    Question question;
};

using Task =
    std::variant<QueuedLine, ForLoop, Pipeline, Redirection, PauseTask, PromptTask, BatchTask,
                 CopyTask, TypeTask, DeleteTask, DirTask, AttribTask, ChoiceTask, DeltreeTask,
                 FindTask, MoreTask, MoveTask, SortTask, XcopyTask>;

/// Does one step of a task.
Progress advance_task(Task& task, Shell& shell);
/// Releases what a task holds, when it is done or cancelled.
void clean_up_task(Task& task, Shell& shell);

}  // namespace turbo86::dos
