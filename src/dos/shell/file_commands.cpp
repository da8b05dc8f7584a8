// The commands that change the names in a directory.
#include "dos/shell/file_commands.h"

#include <fmt/core.h>

#include "dos/shell/file_patterns.h"

namespace turbo86::dos {
namespace {

/// Serves MD and RD, which apply `change` to each of their operands.
void change_folders(CommandContext& context, std::string_view rest,
                    DosError (FileSystem::*change)(const Path&), std::string_view complaint) {
    const auto arguments = context.parse_arguments(rest, "", 1, CommandContext::kAnyCount);
    if (!arguments) return;
    for (const std::string& name : arguments->operands) {
        const auto path = context.resolve(name);
        if (!path) continue;
        const DosError error = (context.files.*change)(*path);
        if (error == DosError::CurrentDirectory) {
            context.complain(error, name);
        } else if (failed(error)) {
            context.complain(fmt::format("{} - {}", complaint, name));
        }
    }
}

}  // namespace

void run_chdir(CommandContext& context, std::string_view rest) {
    const std::string_view name = trim(rest, kDelimiters);
    const auto path = context.resolve(name.empty() ? "." : name);
    if (!path) return;
    if (name.empty() || name.substr(1) == ":") {
        context.print_line(path->text());
    } else if (failed(context.files.change_directory(*path))) {
        context.complain(fmt::format("Invalid directory - {}", name));
    }
}

void run_mkdir(CommandContext& context, std::string_view rest) {
    change_folders(context, rest, &FileSystem::make_folder, "Unable to create directory");
}

void run_rmdir(CommandContext& context, std::string_view rest) {
    change_folders(context, rest, &FileSystem::remove_folder,
                   "Invalid path, not directory, or directory not empty");
}

std::optional<DeleteTask> start_del(CommandContext& context, std::string_view rest) {
    const auto arguments = context.parse_arguments(rest, "PYQ", 1, CommandContext::kAnyCount);
    if (!arguments) return std::nullopt;
    DeleteTask task;
    for (const std::string& name : arguments->operands) {
        const auto pattern = resolve_pattern(context, name);
        if (!pattern) continue;
        std::vector<Path> victims = matching_files(context, *pattern);
        spare_accidental_matches(context, *pattern, victims);
        const bool takes_all = context.files.is_folder(pattern->path) ||
                               pack_name(pattern->path.leaf()) == pack_name("*.*");
        if (takes_all && !victims.empty() && !arguments->has_switch('Y') &&
            !arguments->has_switch('Q')) {
            task.confirmation = DeleteTask::Confirmation::OnceForAll;
        }
        task.files.insert(task.files.end(), victims.begin(), victims.end());
    }
    if (arguments->has_switch('P')) task.confirmation = DeleteTask::Confirmation::ForEachFile;
    return task;
}

Progress advance(DeleteTask& task, CommandContext& context) {
    if (task.files.empty()) return Progress::Done;
    const Path& file = task.files.front();
    Result<bool> agrees = true;
    if (task.confirmation == DeleteTask::Confirmation::OnceForAll) {
        agrees = ask_yes_or_no(context, task.question,
                               "All files in directory will be deleted!\r\nAre you sure (Y/N)?");
        if (agrees && !*agrees) return Progress::Done;
        if (agrees) task.confirmation = DeleteTask::Confirmation::None;
    } else if (task.confirmation == DeleteTask::Confirmation::ForEachFile) {
        agrees = ask_yes_or_no(context, task.question,
                               context.code_page.upper(file.text()) + ",    Delete (Y/N)?");
    }
    if (!agrees) return progress_after(agrees.error());
    const DosError error = *agrees ? context.files.remove_file(file) : DosError::None;
    if (failed(error)) context.complain(error, file.text());
    task.files.pop_front();
    return Progress::Again;
}

void run_rename(CommandContext& context, std::string_view rest) {
    const auto arguments = context.parse_arguments(rest, "", 2, 2);
    if (!arguments) return;
    const auto pattern = resolve_pattern(context, arguments->operands[0]);
    if (!pattern) return;
    const std::string new_name = without_quotes(arguments->operands[1]);
    if (new_name.find_first_of("\\/:") != new_name.npos) {
        return context.complain("Invalid parameter - " + new_name);
    }
    const bool is_folder = context.files.is_folder(pattern->path);
    for (const Path& source :
         is_folder ? std::vector{pattern->path} : matching_files(context, *pattern)) {
        const Path target = context.with_naming(source.sibling(new_name));
        if (failed(context.files.rename(source, target_path(context, target, source)))) {
            context.complain("Duplicate file name or file in use - " + source.text());
        }
    }
}

void run_truename(CommandContext& context, std::string_view rest) {
    const auto path = context.resolve(trim(rest).empty() ? "." : trim(rest));
    if (!path) return;
    const Path true_path = context.files.true_path(*path);
    const auto spelt = context.files.respell(true_path, Naming::Short);
    context.print_line(spelt ? spelt->text() : context.code_page.upper(true_path.text()));
}

}  // namespace turbo86::dos
