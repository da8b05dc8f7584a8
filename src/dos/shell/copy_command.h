#pragma once

#include <deque>

#include "dos/shell/file_copy.h"
#include "dos/shell/input_stream.h"
#include "dos/shell/questions.h"

namespace turbo86::dos {

/// A COPY in progress.
struct CopyTask {
    struct Job {
        CopyJob copy;
        std::string source_names{};  ///< The lines that announce the sources, if COPY shows them.
    };

    std::deque<Job> jobs;
    bool confirms_overwrites = false;
    unsigned copied = 0;

    // The rest is about the first job.
    bool has_started = false;
    std::size_t next_source = 0;
    InputStream stream{};
    Question question{};
};

/// A TYPE in progress.
struct TypeTask {
    std::deque<Path> files;
    InputStream stream{};
};

// A command that takes more than one step returns its task, or nothing if it has finished or has
// reported an error. The shell then calls advance() until the task is done, and clean_up() after.

std::optional<CopyTask> start_copy(CommandContext& context, std::string_view rest);
Progress advance(CopyTask& task, CommandContext& context);
inline void clean_up(CopyTask& task, CommandContext& context) { task.stream.close(context); }

std::optional<TypeTask> start_type(CommandContext& context, std::string_view rest);
Progress advance(TypeTask& task, CommandContext& context);
inline void clean_up(TypeTask& task, CommandContext& context) { task.stream.close(context); }

/// The files that the names stand for, to be shown on standard output. A folder, a missing file
/// and the file to which standard output leads are reported and left out.
std::deque<Path> files_to_show(CommandContext& context, std::span<const std::string> names);

}  // namespace turbo86::dos
