#include "dos/shell/shell.h"

#include <fmt/core.h>

#include <algorithm>

#include "dos/process/launch.h"
#include "dos/shell/batch.h"
#include "dos/shell/commands.h"
#include "dos/shell/prompt.h"
#include "dos/shell/tasks.h"

namespace turbo86::dos {
namespace {

constexpr std::size_t kMostTasks = 1000;

std::string_view error_text(DosError error) {
    switch (error) {
        case DosError::FileNotFound:
        case DosError::NoMoreFiles: return "File not found";
        case DosError::PathNotFound: return "Path not found";
        case DosError::TooManyOpenFiles: return "Too many open files";
        case DosError::ArenaTrashed: return "Memory allocation error";
        case DosError::NotEnoughMemory: return "Too big to fit in memory";
        case DosError::BadEnvironment: return "Out of environment space";
        case DosError::BadFormat: return "Not a DOS program";
        case DosError::CurrentDirectory: return "Attempt to remove current directory";
        case DosError::NotSameDevice: return "Not the same drive";
        case DosError::GeneralFailure: return "General failure";
        case DosError::SharingViolation: return "Sharing violation";
        case DosError::LockViolation: return "Lock violation";
        case DosError::DiskFull: return "Insufficient disk space";
        case DosError::FileExists: return "File exists";
        default: return "Access denied";
    }
}

/// The internal command that `line` begins with, such as in CD.. or ECHO., and the rest.
std::pair<const Command*, std::string_view> leading_command(std::string_view line) {
    const std::size_t end = std::min(line.find_first_of(" \t,;=/\\.+:[]\"<>|("), line.size());
    const Command* const command = find_command(line.substr(0, end));
    const std::string word = ascii_upper(line.substr(end, line.find_first_of(kDelimiters) - end));
    const bool is_program =
        command != nullptr && command->name != "ECHO" && is_program_extension(word);
    return {is_program ? nullptr : command, line.substr(end)};
}

/// Some programs put quotes round the whole command, as for a Unix shell.
std::string_view without_outer_quotes(std::string_view command) {
    const bool is_quoted =
        command.size() >= 2 && command[0] == '"' && command.find('"', 1) == command.size() - 1;
    return is_quoted ? command.substr(1, command.size() - 2) : command;
}

}  // namespace

Shell::Shell(Kernel& owner, std::string_view tail) : kernel(owner) {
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
    if (stays) push(make_prompt());
    lasting_tasks_ = tasks_.size();
    if (!command) {
        if (kernel.input.is_interactive()) print_line(version_text(kernel.config.version));
        return;
    }
    if (command->starts_with('"') && !find_program(kernel, environment(), *command)) {
        command = without_outer_quotes(trim_end(*command));
    }
    queue(expand_typed_line(*command, environment(), kLongestLine));
}

std::optional<ServiceResult> Shell::step() {
    if (std::exchange(has_child_, false)) note_end_of_child();
    if (std::exchange(kernel.is_break_pending, false)) cancel_tasks(lasting_tasks_);
    if (tasks_.size() > kMostTasks) {
        cancel_tasks(lasting_tasks_);
        complain("Batch files are nested too deeply");
    }
    if (is_exiting_) cancel_tasks(0);
    if (tasks_.empty()) return std::nullopt;

    const Task::Step next = tasks_.back()->advance(*this);
    if (next.kind == Task::Step::Kind::Wait) return ServiceResult::Wait;
    if (next.kind == Task::Step::Kind::Done) pop();
    if (next.kind == Task::Step::Kind::Command) execute(next.command);
    return ServiceResult::Done;
}

// Under DOS a failed internal command gives 0, and DOS makefiles count on it. The user's make
// should see the failure.
u8 Shell::exit_code() const {
    const bool is_outermost = kernel.psp().parent() == kernel.root_psp;
    return error_level == 0 && has_failed && is_outermost ? 1 : error_level;
}

void Shell::note_end_of_child() {
    const u16 code = kernel.swappable().return_code();
    kernel.swappable().return_code() = 0;
    error_level = exit_status_of(code);
    if (static_cast<ExitKind>(code >> 8) == ExitKind::Break) cancel_tasks(lasting_tasks_);
    kernel.arena.set_policy(saved_policy_);
}

void Shell::push(std::unique_ptr<Task> task) { tasks_.push_back(std::move(task)); }

void Shell::queue(std::string line) { push(make_single_command(std::move(line))); }

void Shell::pop() {
    const std::unique_ptr<Task> task = std::move(tasks_.back());
    tasks_.pop_back();
    task->clean_up(*this);
}

void Shell::cancel_tasks(std::size_t keep) {
    while (tasks_.size() > keep) pop();
}

Batch* Shell::batch() const {
    for (std::size_t i = tasks_.size(); i-- > 0;) {
        if (auto* const found = dynamic_cast<Batch*>(tasks_[i].get())) return found;
    }
    return nullptr;
}

void Shell::leave_batch() {
    const Task* const innermost = batch();
    for (std::size_t i = tasks_.size(); innermost != nullptr && i-- > 0;) {
        if (tasks_[i]->survives_chaining()) continue;
        const std::unique_ptr<Task> task = std::move(tasks_[i]);
        tasks_.erase(tasks_.begin() + static_cast<std::ptrdiff_t>(i));
        task->clean_up(*this);
        if (task.get() == innermost) break;
    }
}

void Shell::execute(std::string_view line) {
    if (line.size() > kLongestLine) return complain("Line too long");
    line = trim_start(line, " \t,;=@");
    if (line.empty() || line[0] == ':') return;
    const auto [command, rest] = leading_command(line);
    if (command == nullptr || command->name != "EXIT") has_failed = false;
    if (command != nullptr && command->takes_whole_line && trim(rest) != "/?") {
        return command->run(*this, rest);
    }

    std::vector<std::string> stages = split_pipeline(line);
    if (stages.size() > 1) {
        const auto is_empty = [](const std::string& stage) { return trim(stage).empty(); };
        if (std::ranges::any_of(stages, is_empty)) return complain("Syntax error");
        return push(make_pipeline(std::move(stages)));
    }
    const Redirected parts = split_redirections(line);
    if (apply_redirections(parts)) run_simple(trim_start(parts.command, kDelimiters));
}

bool Shell::apply_redirections(const Redirected& parts) {
    if (parts.input == "" || parts.output == "") {
        complain("Syntax error");
        return false;
    }
    if (parts.input) {
        const auto path = resolve(*parts.input);
        if (!path || !redirect(kStandardInput, {*path})) return false;
    }
    if (!parts.output) return true;
    const auto path = resolve(*parts.output);
    const u8 action =
        open_action::kCreate | (parts.appends ? open_action::kOpen : open_action::kReplace);
    if (!path || !redirect(kStandardOutput, {*path, open_mode::kReadWrite, action})) return false;
    if (OpenFile* const file = kernel.handles.file(kStandardOutput)) {
        kernel.open_files.seek_to_end_of_text(*file);
    }
    return true;
}

bool Shell::redirect(u16 handle, const OpenRequest& request) {
    const auto file = kernel.open_files.open(request);
    if (!file) {
        complain(file.error(), request.path.text());
        return false;
    }
    OpenFile* const previous = kernel.handles.file(handle);
    if (previous != nullptr) kernel.open_files.add_reference(*previous);
    push(make_restoration(handle, previous));
    kernel.handles.redirect(handle, **file);
    kernel.open_files.close(**file);
    return true;
}

void Shell::run_simple(std::string_view line) {
    if (line.empty()) return;
    if (const auto [command, rest] = leading_command(line); command != nullptr) {
        if (trim(rest) == "/?") return print_line(command->usage);
        return command->run(*this, rest);
    }
    const std::string_view word = trim_end(line, " \t\\");
    if (word.size() != 2 || word[1] != ':') return run_external(line, Way::Plain);
    const u8 drive = ascii_upper(word[0]) - 'A';
    if (!kernel.files.has_drive(drive)) return complain("Invalid drive specification");
    kernel.files.select_drive(drive);
}

void Shell::run_external(std::string_view line, Way way) {
    // A slash begins a switch, unless the word with its slashes names a program.
    std::string_view arguments = line;
    std::string_view name = take_word(arguments);
    std::optional<Path> path = find_program(kernel, environment(), name);
    if (!path && name.find('/') != name.npos) {
        arguments = line;
        name = take_word(arguments, " \t,;=/");
        path = find_program(kernel, environment(), name);
    }
    if (!path) {
        error_level = 1;
        return complain(fmt::format("Bad command or file name - {}", name));
    }
    if (extension_of(path->leaf()) != ".BAT") {
        saved_policy_ = kernel.arena.policy();
        if (way == Way::LoadHigh) kernel.arena.set_policy({Arena::kUpperFirst, true});
        start_program(*path, name, arguments);
        if (!has_child_) kernel.arena.set_policy(saved_policy_);
        return;
    }

    bool echoed_before = echoes;
    if (const Batch* const running = batch(); running != nullptr && way != Way::Call) {
        const bool echoes_now = echoes;
        echoed_before = running->echoed_before();
        leave_batch();
        echoes = echoes_now;
    }
    std::vector<std::string> parameters = words_of(arguments);
    parameters.emplace(parameters.begin(), name);
    push(std::make_unique<Batch>(*path, std::move(parameters), echoed_before));
}

void Shell::start_program(const Path& path, std::string_view name, std::string_view arguments) {
    error_level = 1;
    const auto image = open_image(kernel, path);
    if (!image) return complain(image.error(), path.text());
    if (const auto defect = image->defect()) {
        return complain(fmt::format("Cannot run {}: {}", path.text(), *defect));
    }
    Invocation invocation{.path = path, .environment = environment()};
    if (!invocation.set_arguments(kernel, name, arguments) && !image->host_path().empty()) {
        kernel.warn_of_cut_tail(name, arguments.size());
    }
    save_caller(kernel);
    const auto child = load_process(kernel, *image, invocation, kernel.entries.shell);
    if (!child) return complain(child.error(), path.text());
    has_child_ = true;
    enter_process(kernel.guest, *child);
}

// The variables stay in guest memory, where programs that set their parent's look for them.
Environment Shell::environment() const {
    return *Environment::read(kernel.guest, kernel.psp().environment());
}

void Shell::set_variable(std::string_view name, std::string_view value) {
    constexpr std::size_t kRoomToGrow = 256;
    Environment variables = environment();
    variables.set(name, value);
    if (variables.is_too_large()) return complain("Out of environment space");
    const std::string block = variables.block_for(kernel.files.shell_path().text());

    u16 segment = kernel.psp().environment();
    if (segment == 0 || block.size() > segment_start(kernel.arena.header(segment).paragraphs())) {
        const Psp root(kernel.guest, kernel.root_psp);
        const bool is_shared = root.environment() == segment;
        const Arena::Outcome larger =
            kernel.arena.allocate(paragraphs_for(block.size() + kRoomToGrow),
                                  is_shared ? kernel.root_psp : kernel.current_psp());
        if (failed(larger.error)) return complain("Out of environment space");
        kernel.arena.release(segment);
        if (is_shared) {
            root.environment() = larger.segment;
            for (const auto& [psp, shell] : kernel.shells) {
                const Psp sharer(kernel.guest, psp);
                if (sharer.environment() == segment) sharer.environment() = larger.segment;
            }
        }
        kernel.psp().environment() = segment = larger.segment;
    }
    kernel.guest.write_bytes(segment_start(segment), as_bytes(block));
}

Result<Path> Shell::resolve_quietly(std::string_view text) const {
    std::string bare(text);
    std::erase(bare, '"');
    return kernel.files.resolve(bare, Naming::Long);
}

Result<Path> Shell::resolve(std::string_view text) {
    auto path = resolve_quietly(text);
    if (path) return named(*path);
    complain(path.error(), text);
    return path;
}

Path Shell::named(Path path) const {
    const bool is_short = !kernel.config.long_names || is_short_name(path.leaf());
    path.naming = is_short ? Naming::Short : Naming::Long;
    return path;
}

void Shell::print_prompt() {
    print("\r\n" + expand_prompt(kernel, environment().get("PROMPT").value_or("$P$G")));
}

void Shell::echo_command(std::string_view line) {
    if (!echoes || line.starts_with('@')) return;
    print_prompt();
    print_line(line);
}

void Shell::complain(std::string_view message) {
    has_failed = true;
    kernel.handles.print(kStandardError, std::string(message) + "\r\n");
}

void Shell::complain(DosError error, std::string_view subject) {
    complain(fmt::format("{} - {}", error_text(error), subject));
}

}  // namespace turbo86::dos
