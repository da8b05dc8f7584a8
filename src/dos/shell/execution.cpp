// How the shell runs one line: pipes, redirections, internal commands and programs.
#include <fmt/core.h>

#include <algorithm>

#include "dos/process/program_search.h"
#include "dos/shell/commands.h"

namespace turbo86::dos {

void Shell::execute(std::string_view line) {
    if (line.size() > kMaxLineLength) return complain("Line too long");
    line = trim_start(line, " \t,;=@");
    if (line.empty() || line[0] == ':') return;
    const auto [command, rest] = leading_command(line);
    if (command == nullptr || command->name != "EXIT") status.has_failed = false;
    status.has_reported_loss = false;
    if (command != nullptr && command->takes_whole_line && trim(rest) != "/?") {
        return command->run(*this, rest);
    }

    std::vector<std::string> stages = split_pipeline(line);
    if (stages.size() == 1) return execute_simple(split_redirections(line, folder_test()));
    const auto is_empty = [](const std::string& stage) { return trim(stage).empty(); };
    if (std::ranges::any_of(stages, is_empty)) return complain("Syntax error");
    push(Pipeline{std::move(stages), status.loss_count});
}

// As in DOS, a line that runs nothing makes no redirection, and so empties no file.
void Shell::execute_simple(const Redirected& parts) {
    const std::string_view line = trim_start(parts.command, kDelimiters);
    if (line.empty()) return;
    if (const auto [command, rest] = leading_command(line); command != nullptr) {
        if (!apply_redirections(parts)) return;
        if (trim(rest) != "/?") return command->run(*this, rest);
        print_line(command->usage);
        return;
    }
    std::string_view arguments = line;
    const std::string_view word = trim_end(take_word(arguments), "\\");
    if (word.size() != 2 || word[1] != ':') return run_external(line, Launch::Plain, parts);
    const u8 drive = ascii_upper(word[0]) - 'A';
    if (!files.has_drive(drive)) return complain("Invalid drive specification");
    files.select_drive(drive);
}

FolderTest Shell::folder_test() const {
    return [this](std::string_view name) { return names_folder(name); };
}

bool Shell::apply_redirections(const Redirected& parts) {
    if (parts.input == "" || parts.output == "") {
        complain("Syntax error");
        return false;
    }
    Result<Path> from = DosError::FileNotFound;
    if (parts.input) {
        from = resolve(*parts.input);
        if (!from || !redirect(kStandardInput, {*from})) return false;
    }
    if (!parts.output) return true;
    const auto to = resolve(*parts.output);
    if (!to) return false;
    if (from && !parts.appends && is_same_file(files, *from, *to)) {
        complain("Output would overwrite the input - " + to->text());
        return false;
    }
    const u8 action =
        open_action::kCreate | (parts.appends ? open_action::kOpen : open_action::kReplace);
    if (!redirect(kStandardOutput, {*to, open_mode::kReadWrite, action})) return false;
    if (OpenFile* const file = handles.file(kStandardOutput)) open_files.seek_to_end_of_text(*file);
    return true;
}

bool Shell::redirect(u16 handle, const OpenRequest& request) {
    const auto file = open_files.open(request);
    if (!file) {
        complain(file.error(), request.path.text());
        if (file.error() == DosError::DiskFull) note_loss();
        return false;
    }
    Redirection redirection{handle, (*file)->index, std::nullopt};
    if (OpenFile* const previous = handles.file(handle)) {
        open_files.add_reference(*previous);
        redirection.previous = previous->index;
    }
    push(redirection);
    handles.redirect(handle, **file);
    return true;
}

void Shell::run_external(std::string_view line, Launch launch, const Redirected& redirections) {
    // A slash begins a switch, unless the word with its slashes names a program.
    std::string_view arguments = line;
    std::string_view name = take_word(arguments);
    std::optional<Path> path = find_program(files, environment(), name);
    if (!path && name.find('/') != name.npos) {
        arguments = line;
        name = take_word(arguments, " \t,;=/");
        path = find_program(files, environment(), name);
    }
    if (!path) {
        status.error_level = 1;
        return complain(fmt::format("Bad command or file name - {}", name));
    }
    if (!apply_redirections(redirections)) return;
    if (extension_of(path->leaf()) == ".BAT") return start_batch(*path, line, launch);
    saved_policy_ = dos().arena.policy();
    if (launch == Launch::LoadHigh) dos().arena.set_policy({Arena::kUpperFirst, true});
    start_program(*path, name, arguments);
    if (!has_child_) dos().arena.set_policy(saved_policy_);
}

// A slash does not end a parameter, so for NAME/X it is %0 that holds the switch, as in DOS.
void Shell::start_batch(const Path& path, std::string_view line, Launch launch) {
    BatchTask task{path, words_of(line), echoes};
    if (const BatchTask* const running = batch(); running != nullptr && launch != Launch::Call) {
        const bool echoes_now = echoes;
        task.echoed_before = running->echoed_before;
        leave_batch();
        echoes = echoes_now;
    }
    push(std::move(task));
}

void Shell::start_program(const Path& path, std::string_view name, std::string_view arguments) {
    status.error_level = 1;
    const auto image = dos().processes.open_image(path);
    if (!image) return complain(image.error(), path.text());
    if (const auto defect = image->defect()) {
        return complain(fmt::format("Cannot run {}: {}", path.text(), *defect));
    }
    Invocation invocation{.path = path, .environment = environment()};
    if (!invocation.set_arguments(code_page, name, arguments) && !image->host_path().empty()) {
        warn_of_cut_tail(dos().notifier, code_page, name, arguments.size());
    }
    dos().processes.save_caller();
    const auto child = dos().processes.load_process(*image, invocation, dos().entries.shell);
    if (!child) return complain(child.error(), path.text());
    has_child_ = true;
    enter_process(guest, *child);
}

}  // namespace turbo86::dos
