#pragma once

#include <deque>

#include "dos/shell/questions.h"

namespace turbo86::dos {

/// A DEL in progress.
struct DeleteTask {
    enum class Confirmation : u8 { None, OnceForAll, ForEachFile };

    std::deque<Path> files;
    Confirmation confirmation = Confirmation::None;
    Question question{};
};

std::optional<DeleteTask> start_del(CommandContext& context, std::string_view rest);
Progress advance(DeleteTask& task, CommandContext& context);

void run_chdir(CommandContext& context, std::string_view rest);
void run_mkdir(CommandContext& context, std::string_view rest);
void run_rename(CommandContext& context, std::string_view rest);
void run_rmdir(CommandContext& context, std::string_view rest);
void run_truename(CommandContext& context, std::string_view rest);

}  // namespace turbo86::dos
