// The shell's stack of tasks, and its environment.
#include "dos/shell/shell.h"

#include <algorithm>

#include "dos/process/program_search.h"
#include "dos/shell/commands.h"

namespace turbo86::dos {
namespace {

constexpr std::size_t kMaxTasks = 1000;

/// Some programs put quotes round the whole command, as for a Unix shell.
std::string_view without_outer_quotes(std::string_view command) {
    const bool is_quoted =
        command.size() >= 2 && command[0] == '"' && command.find('"', 1) == command.size() - 1;
    return is_quoted ? command.substr(1, command.size() - 2) : command;
}

/// Whether a task ends with the batch file below it. Redirections and pipes go on when one batch
/// file hands over to another.
bool belongs_to_batch(const Task& task) {
    return std::holds_alternative<QueuedLine>(task) || std::holds_alternative<ForLoop>(task) ||
           std::holds_alternative<BatchTask>(task);
}

}  // namespace

void Shell::start_interpreter(std::string_view tail) {
    std::optional<std::string_view> command;
    bool stays = true;
    for (std::size_t at = 0; !command && at + 1 < tail.size(); ++at) {
        const char letter = ascii_upper(tail[at + 1]);
        const bool is_switch =
            tail[at] == '/' || (tail[at] == '-' && (at == 0 || is_blank(tail[at - 1])));
        if (!is_switch || (letter != 'C' && letter != 'K')) continue;
        command = trim_start(tail.substr(at + 2), kDelimiters);
        stays = letter == 'K';
    }
    if (stays) push(PromptTask{});
    lasting_tasks_ = tasks_.size();
    if (!command) {
        if (input.is_interactive()) print_line(version_text(config.version));
        return;
    }
    if (command->starts_with('"') && !find_program(files, environment(), *command)) {
        command = without_outer_quotes(trim_end(*command));
    }
    push(QueuedLine{expand_typed_line(*command, environment(), kMaxLineLength)});
}

void Shell::start_utility(const Utility& utility, std::string_view tail) {
    is_utility_ = true;
    // A program that searches PATH by itself meets the stub first if Z:\ comes early in PATH. The
    // user's own program of that name must still win.
    const u16 parent = dos().processes.psp().parent();
    if (parent != dos().processes.root_psp() && !shells().is_shell(parent)) {
        const std::string name(device_stem(utility.file_name));
        const auto path = find_program(files, environment(), name);
        if (path && !is_utility_stub(files, *path) && extension_of(path->leaf()) != ".BAT" &&
            !holds_utility_stub(*this, *path)) {
            return start_program(*path, name, tail);
        }
    }
    if (trim(tail) == "/?") {
        print_line(utility.usage);
    } else {
        utility.start(*this, tail);
    }
    if (status.has_failed && tasks_.empty() && status.error_level == 0) {
        status.error_level = utility.usage_error_level;
    }
}

std::optional<ServiceResult> Shell::step() {
    if (std::exchange(has_child_, false)) note_end_of_child();
    if (dos().ctrl_break.take_pending()) interrupt();
    if (tasks_.size() > kMaxTasks) {
        cancel_tasks(lasting_tasks_);
        complain("Batch files are nested too deeply");
    }
    if (is_exiting_) cancel_tasks(0);
    if (tasks_.empty()) return std::nullopt;

    switch (advance_task(tasks_.back(), *this)) {
        case Progress::Wait: return ServiceResult::Wait;
        case Progress::Done: pop(); break;
        case Progress::Break:
            handles.print(kStandardError, "^C\r\n");
            interrupt();
            break;
        case Progress::Again:
            if (const auto line = std::exchange(line_after_step_, std::nullopt)) execute(*line);
            break;
    }
    return ServiceResult::Done;
}

Progress Shell::run_after_step(std::string line) {
    line_after_step_ = std::move(line);
    return Progress::Again;
}

// Under DOS a failed internal command gives 0, and DOS makefiles count on it. The user's make
// should see the failure, and every make should see a loss of data.
u8 Shell::exit_code() const {
    const bool shows_failure = status.has_failed && (is_first_program() || is_utility_);
    if (status.error_level != 0) return status.error_level;
    return shows_failure || status.loss_count > 0 ? 1 : 0;
}

void Shell::note_end_of_child() {
    const u16 code = dos().tables.swappable().return_code();
    dos().tables.swappable().return_code() = 0;
    status.error_level = exit_status_of(code);
    if (static_cast<ExitKind>(code >> 8) == ExitKind::Break) interrupt();
    if (!is_utility_) dos().arena.set_policy(saved_policy_);
}

void Shell::interrupt() {
    cancel_tasks(lasting_tasks_);
    was_interrupted_ = tasks_.empty();
}

void Shell::pop() {
    Task task = std::move(tasks_.back());
    tasks_.pop_back();
    clean_up_task(task, *this);
}

void Shell::cancel_tasks(std::size_t keep) {
    while (tasks_.size() > keep) pop();
}

BatchTask* Shell::batch() {
    for (std::size_t i = tasks_.size(); i-- > 0;) {
        if (auto* const found = std::get_if<BatchTask>(&tasks_[i])) return found;
    }
    return nullptr;
}

void Shell::leave_batch() {
    if (batch() == nullptr) return;
    for (std::size_t i = tasks_.size(); i-- > 0;) {
        if (!belongs_to_batch(tasks_[i])) continue;
        Task task = std::move(tasks_[i]);
        tasks_.erase(tasks_.begin() + static_cast<std::ptrdiff_t>(i));
        clean_up_task(task, *this);
        if (std::holds_alternative<BatchTask>(task)) break;
    }
}

void Shell::forget_text_if_unused(const Path& path) {
    const auto runs_it = [&](const Task& task) {
        const auto* const running = std::get_if<BatchTask>(&task);
        return running != nullptr && running->path == path;
    };
    if (std::ranges::none_of(tasks_, runs_it)) batch_texts_.erase(path.text());
}

void Shell::set_variable(std::string_view name, std::string_view value) {
    constexpr std::size_t kRoomToGrow = 256;
    Environment variables = environment();
    variables.set(name, value);
    if (variables.is_too_large()) return complain("Out of environment space");
    const std::string block = variables.block_for(files.shell_path().text());

    u16 segment = dos().processes.psp().environment();
    if (segment == 0 || block.size() > segment_start(dos().arena.header(segment).paragraphs())) {
        const Psp root(guest, dos().processes.root_psp());
        const bool is_shared = root.environment() == segment;
        const Arena::Allocation larger = dos().arena.allocate(
            paragraphs_for(block.size() + kRoomToGrow),
            is_shared ? dos().processes.root_psp() : dos().processes.current_psp());
        if (failed(larger.error)) return complain("Out of environment space");
        dos().arena.release(segment);
        if (is_shared) {
            root.environment() = larger.segment;
            shells().move_environment(segment, larger.segment);
        }
        dos().processes.psp().environment() = segment = larger.segment;
    }
    guest.write_bytes(segment_start(segment), as_bytes(block));
}

void Shell::echo_command(std::string_view line) {
    if (!echoes || trim_start(line, kDelimiters).starts_with('@')) return;
    print_line("\r\n" + prompt_text(*this) + std::string(line));
}

}  // namespace turbo86::dos
