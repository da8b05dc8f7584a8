// The tasks that decide which line runs next, and the dispatch to all others.
#include "dos/shell/tasks.h"

#include <fmt/core.h>

#include "dos/shell/shell.h"

namespace turbo86::dos {
namespace {

Progress advance(QueuedLine& task, Shell& shell) {
    if (task.line.empty()) return Progress::Done;
    return shell.run_after_step(std::exchange(task.line, {}));
}

Progress advance(BatchTask& task, Shell& shell) {
    BatchText& text = shell.text_of(task);
    const DosError error = text.refresh(shell, task.path, shell.config.utf8_text);
    if (failed(error)) {
        // A batch file's last line may well have deleted the file.
        if (!task.has_run_last_line) shell.complain(error, task.path.text());
        return Progress::Done;
    }
    while (task.position < text.size()) {
        const std::string_view line = text.take_line(task.position);
        if (line.empty() || is_label_line(line)) continue;
        task.has_run_last_line = task.position == text.size();
        if (task.position > task.furthest_position) {
            task.furthest_position = task.position;
            shell.console.prompts() = {};  // Many PAUSEs in a row are no endless loop.
        }
        Environment variables = shell.environment();
        if (!variables.get("ERRORLEVEL")) {
            variables.set("ERRORLEVEL", std::to_string(shell.status.error_level));
        }
        std::string command =
            expand_batch_line(line, task.parameters, variables, Shell::kMaxLineLength);
        shell.echo_command(command);
        return shell.run_after_step(std::move(command));
    }
    return Progress::Done;
}

void clean_up(BatchTask& task, Shell& shell) {
    shell.forget_text_if_unused(task.path);
    // ECHO OFF lasts into the batch file that called this one, but not to the prompt.
    if (shell.batch() == nullptr) shell.echoes = task.echoed_before;
}

Progress advance(ForLoop& task, Shell& shell) {
    if (task.next == task.members.size()) return Progress::Done;
    std::string command;
    std::string_view rest = task.body;
    while (command.size() <= Shell::kMaxLineLength) {
        const std::size_t at = rest.find(task.variable);
        if (at == rest.npos) break;
        command.append(rest.substr(0, at)).append(task.members[task.next]);
        rest.remove_prefix(at + task.variable.size());
    }
    ++task.next;
    shell.console.prompts() = {};  // A question in each turn is no endless loop.
    command.append(rest);
    if (task.is_echoed) shell.echo_command(command);
    return shell.run_after_step(std::move(command));
}

Path unused_pipe_file(FileSystem& files) {
    for (unsigned number = 0;; ++number) {
        Path path = files.private_root().child(fmt::format("PIPE{:X}.TMP", number));
        if (!files.locate_existing(path)) return path;
    }
}

bool connect_next_command(Pipeline& task, Shell& shell) {
    if (task.next > 0 && !shell.redirect(kStandardInput, {task.pipe_files.back()})) return false;
    if (task.next + 1 == task.commands.size()) return true;
    task.pipe_files.push_back(unused_pipe_file(shell.files));
    return shell.redirect(kStandardOutput,
                          {task.pipe_files.back(), open_mode::kReadWrite, open_action::kCreate});
}

Progress advance(Pipeline& task, Shell& shell) {
    // A command must not work on a part of its input as if that were all.
    const bool has_lost_data = shell.status.loss_count != task.loss_count_at_start;
    if (task.next == task.commands.size() || has_lost_data) return Progress::Done;
    if (connect_next_command(task, shell)) return shell.run_after_step(task.commands[task.next++]);
    shell.note_loss();
    return Progress::Again;  // A redirection that has been made lies above this task.
}

void clean_up(Pipeline& task, Shell& shell) {
    for (const Path& file : task.pipe_files) shell.files.remove_file(file);
}

Progress advance(Redirection& /*task*/, Shell& /*shell*/) { return Progress::Done; }

// Many programs ignore a short write, and none sees the last close, so the shell checks both.
void clean_up(Redirection& task, Shell& shell) {
    shell.handles.close(task.handle);
    if (OpenFile* const previous = task.previous ? shell.open_files.at(*task.previous) : nullptr) {
        shell.handles.redirect(task.handle, *previous);
        shell.open_files.close_unattended(*previous);
    }
    OpenFile* const file = shell.open_files.at(task.file);
    if (file == nullptr) return;
    const Path path = file->path;
    const bool was_cut = file->had_short_write && file->device == nullptr && file->can_write();
    const DosError error = shell.open_files.close(*file);
    if (!was_cut && !failed(error)) return;
    shell.complain(failed(error) ? error : DosError::DiskFull, path.text());
    shell.note_loss();
}

Progress advance(PauseTask& task, Shell& shell) {
    return wait_for_any_key(shell, task.question, "Press any key to continue . . .");
}

}  // namespace

Progress advance_task(Task& task, Shell& shell) {
    return std::visit([&](auto& state) { return advance(state, shell); }, task);
}

void clean_up_task(Task& task, Shell& shell) {
    const auto clean_up_if_needed = [&](auto& state) {
        if constexpr (requires { clean_up(state, shell); }) clean_up(state, shell);
    };
    std::visit(clean_up_if_needed, task);
}

}  // namespace turbo86::dos
