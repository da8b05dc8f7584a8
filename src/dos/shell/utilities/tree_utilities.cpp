#include "dos/shell/utilities/tree_utilities.h"

#include <fmt/core.h>

#include "dos/shell/file_copy.h"

namespace turbo86::dos {
namespace {

constexpr u8 kHidingBits = file_attribute::kHidden | file_attribute::kSystem;

/// The attribute that an operand such as +R or -H names, or 0 if it is no such operand.
u8 attribute_of_operand(std::string_view operand) {
    if (operand.size() != 2 || !is_one_of(operand[0], "+-")) return 0;
    switch (ascii_upper(operand[1])) {
        case 'A': return file_attribute::kArchive;
        case 'H': return file_attribute::kHidden;
        case 'R': return file_attribute::kReadOnly;
        case 'S': return file_attribute::kSystem;
        default: return 0;
    }
}

void show_or_change_attributes(const AttribTask& task, CommandContext& context, const Path& path,
                               u8 attributes) {
    const std::string name = context.code_page.upper(path.text());
    const u8 named_bits = task.bits_to_set | task.bits_to_clear;
    if (named_bits == 0) {
        const auto mark = [&](u8 bit, char letter) {
            return (attributes & bit) != 0 ? letter : ' ';
        };
        context.print_line(fmt::format("  {}  {}{}{}     {}", mark(file_attribute::kArchive, 'A'),
                                       mark(file_attribute::kSystem, 'S'),
                                       mark(file_attribute::kHidden, 'H'),
                                       mark(file_attribute::kReadOnly, 'R'), name));
        return;
    }
    // MS-DOS changes a hidden or system file only if the command names those attributes too.
    if (const u8 unnamed = attributes & kHidingBits & ~named_bits; unnamed != 0) {
        const bool is_hidden = (unnamed & file_attribute::kHidden) != 0;
        context.print_line(
            fmt::format("Not resetting {} file {}", is_hidden ? "hidden" : "system", name));
        return;
    }
    const u8 wanted = (attributes | task.bits_to_set) & ~task.bits_to_clear;
    const DosError error = context.files.set_attributes(path, wanted & ~file_attribute::kDirectory);
    if (failed(error)) context.complain(error, name);
}

bool is_host_link(FileSystem& files, const Path& path) {
    const auto place = files.locate_existing(path);
    return place && place->node.facts.value_or(FileFacts{}).is_behind_link;
}

/// Removes a file even if it is read-only.
DosError force_removal(FileSystem& files, const Path& path) {
    const DosError error = files.remove_file(path);
    const u8 attributes = failed(error) && !is_host_link(files, path) ? *files.attributes(path) : 0;
    if ((attributes & file_attribute::kReadOnly) == 0) return error;
    files.set_attributes(path, attributes & ~file_attribute::kReadOnly);
    const DosError second_error = files.remove_file(path);
    if (failed(second_error)) files.set_attributes(path, attributes);
    return second_error;
}

/// The files and folders, hidden ones too, that a pattern matches.
std::vector<Path> entries_matching(FileSystem& files, const FilePattern& pattern) {
    const auto entries = find_matches(files, pattern, file_attribute::kAnyEntry);
    std::vector<Path> paths;
    const Path folder = pattern.path.parent();
    for (const Found& found : *entries) paths.push_back(path_of_entry(folder, found));
    return paths;
}

/// Deletes one file or empty folder, or puts a folder's entries on the stack. A symbolic link is
/// removed and not followed, since what it leads to is no part of the tree.
void delete_next_victim(DeltreeTask& task, CommandContext& context) {
    FileSystem& files = context.files;
    const Path path = task.stack.back().path;
    const bool is_folder = files.is_folder(path) && !is_host_link(files, path);
    if (is_folder && !std::exchange(task.stack.back().is_emptied, true)) {
        for (Path& entry : entries_matching(files, {path.child("*.*")})) {
            task.stack.push_back({std::move(entry)});
        }
        return;
    }
    task.stack.pop_back();
    if (path.is_root()) return;
    const DosError error = is_folder ? files.remove_folder(path) : force_removal(files, path);
    if (failed(error)) context.complain(error, path.text());
}

/// Moves a file or renames a folder. Reports an error and returns false if that fails.
bool move_entry(CommandContext& context, const Path& source, const Path& target) {
    FileSystem& files = context.files;
    const DosError error = files.rename(source, target);
    if (!failed(error)) return true;
    const bool needs_copy = error == DosError::NotSameDevice || files.is_file(target);
    if (!needs_copy || files.is_folder(source)) {
        context.complain(error, "cannot move " + source.text());
        return false;
    }
    // The source goes only once the copy is whole, and an old target stays if the copy fails.
    if (copy_to_file(context, {{{source}}, target}) != CopyOutcome::Copied) return false;
    files.set_attributes(target, *files.attributes(source));
    const DosError removal_error = force_removal(files, source);
    if (failed(removal_error)) context.complain(removal_error, "cannot remove " + source.text());
    return !failed(removal_error);
}

Progress make_folder_for_move(MoveTask& task, CommandContext& context) {
    const std::string name = ascii_lower(task.target.text());
    const auto agrees =
        ask_yes_or_no(context, task.question, fmt::format("Make directory \"{}\"? [yn] ", name));
    if (!agrees) return progress_after(agrees.error());
    if (!*agrees || failed(context.files.make_folder(task.target))) {
        context.complain(*agrees ? "Unable to create directory - " + name
                                 : "Cannot move multiple files to a single file");
        return Progress::Done;
    }
    task.target = task.target.child("*.*");
    task.must_make_folder = false;
    return Progress::Again;
}

void list_substitutions(CommandContext& context) {
    for (u8 drive = 0; drive < kDriveCount; ++drive) {
        if (const auto folder = context.files.substitution(drive)) {
            context.print_line(fmt::format("{}: => {}", drive_letter(drive),
                                           context.code_page.upper(folder->text())));
        }
    }
}

}  // namespace

std::optional<AttribTask> start_attrib(CommandContext& context, std::string_view tail) {
    const auto arguments = context.parse_arguments(tail, "S", 0, CommandContext::kAnyCount);
    if (!arguments) return std::nullopt;
    AttribTask task{.pattern = {}, .is_recursive = arguments->has_switch('S')};
    std::optional<std::string> name;
    for (const std::string& operand : arguments->operands) {
        if (const u8 bit = attribute_of_operand(operand); bit != 0) {
            (operand[0] == '+' ? task.bits_to_set : task.bits_to_clear) |= bit;
        } else if (std::exchange(name, operand)) {
            context.complain("Parameter format not correct - " + operand);
            return std::nullopt;
        }
    }
    const auto pattern = resolve_pattern(context, name.value_or("*.*"));
    if (!pattern) return std::nullopt;
    task.pattern = *pattern;
    task.walk.pending.push_back(pattern->path.parent());
    return task;
}

Progress advance(AttribTask& task, CommandContext& context) {
    if (task.walk.is_done()) {
        if (!task.has_found) context.complain(DosError::FileNotFound, task.pattern.path.text());
        return Progress::Done;
    }
    const Path folder = task.walk.take();
    // A folder is meant only if it is named in full.
    const u8 kinds = task.pattern.is_wild() ? kHidingBits : file_attribute::kAnyEntry;
    const auto entries = find_matches(context.files, task.pattern.in(folder), kinds);
    for (const Found& found : *entries) {
        task.has_found = true;
        show_or_change_attributes(task, context, path_of_entry(folder, found), found.attributes);
    }
    if (task.is_recursive) task.walk.add_subfolders(context.files, folder);
    return Progress::Again;
}

std::optional<DeltreeTask> start_deltree(CommandContext& context, std::string_view tail) {
    const auto arguments = context.parse_arguments(tail, "Y", 1, CommandContext::kAnyCount);
    if (!arguments) return std::nullopt;
    DeltreeTask task{{}, !arguments->has_switch('Y')};
    for (const std::string& name : arguments->operands) {
        const auto pattern = resolve_pattern(context, name);
        if (!pattern) continue;
        std::vector<Path> roots = entries_matching(context.files, *pattern);
        spare_accidental_matches(context, *pattern, roots);
        if (pattern->path.is_root()) roots.push_back(pattern->path);
        task.roots.insert(task.roots.end(), roots.begin(), roots.end());
    }
    return task;
}

Progress advance(DeltreeTask& task, CommandContext& context) {
    if (!task.stack.empty()) {
        delete_next_victim(task, context);
        return Progress::Again;
    }
    if (task.roots.empty()) return Progress::Done;
    const Path& root = task.roots.front();
    const std::string name = ascii_lower(root.text());
    const std::string text =
        context.files.is_folder(root)
            ? fmt::format("Delete directory \"{}\" and all its subdirectories? [yn] ", name)
            : fmt::format("Delete file \"{}\"? [yn] ", name);
    const Result<bool> agrees = task.asks ? ask_yes_or_no(context, task.question, text) : true;
    if (!agrees) return progress_after(agrees.error());
    if (*agrees) {
        context.print_line(fmt::format("Deleting {}...", name));
        task.stack.push_back({root});
    }
    task.roots.pop_front();
    return Progress::Again;
}

std::optional<MoveTask> start_move(CommandContext& context, std::string_view tail) {
    const auto arguments = context.parse_arguments(tail, "Y", 2, CommandContext::kAnyCount);
    if (!arguments) return std::nullopt;
    const std::span<const std::string> names = arguments->operands;
    const auto target = context.resolve(names.back());
    if (!target) return std::nullopt;
    MoveTask task{{}, *target, arguments->confirms_overwrites()};
    for (const std::string& name : names.first(names.size() - 1)) {
        const auto pattern = resolve_pattern(context, name);
        if (!pattern) continue;
        const bool is_folder = context.files.is_folder(pattern->path);
        const std::vector<Path> found = is_folder || !pattern->is_wild()
                                            ? entries_matching(context.files, *pattern)
                                            : matching_files(context, *pattern);
        if (found.empty() && !pattern->is_wild()) {
            context.complain(fmt::format("Cannot move {} - No such file or directory", name));
        }
        task.sources.insert(task.sources.end(), found.begin(), found.end());
    }
    const bool is_new_case =
        task.sources.size() == 1 && is_same_file(context.files, task.sources.front(), *target);
    if (context.files.is_folder(*target) && !is_new_case) {
        task.target = target->child("*.*");
    } else if (task.sources.size() > 1 || is_slash(without_quotes(names.back()).back())) {
        task.must_make_folder = !has_wildcards(target->leaf());
    }
    if (task.must_make_folder && context.files.is_file(*target)) {
        context.complain("Cannot move multiple files to a single file");
        return std::nullopt;
    }
    return task;
}

Progress advance(MoveTask& task, CommandContext& context) {
    if (task.sources.empty()) return Progress::Done;
    if (task.must_make_folder) return make_folder_for_move(task, context);
    const Path& source = task.sources.front();
    const Path target = target_path(context, task.target, source);
    Result<bool> agrees = true;
    if (task.confirms_overwrites && context.files.is_file(target)) {
        agrees = ask_yes_or_no(context, task.question, "Overwrite " + target.text() + " (Y/N)?");
    }
    if (!agrees) return progress_after(agrees.error());
    if (*agrees && move_entry(context, source, target)) {
        context.print_line(ascii_lower(source.text() + " => " + target.text()) + " [OK]");
    }
    task.sources.pop_front();
    return Progress::Again;
}

void run_subst(CommandContext& context, std::string_view tail) {
    const auto arguments = context.parse_arguments(tail, "D", 0, 2);
    if (!arguments) return;
    const std::vector<std::string>& operands = arguments->operands;
    const bool removes = arguments->has_switch('D');
    if (operands.empty() && !removes) return list_substitutions(context);
    if (operands.size() != (removes ? 1 : 2)) {
        return context.complain("Incorrect number of parameters");
    }
    const std::string& letter = operands[0];
    const std::string invalid = "Invalid parameter - " + letter;
    if (letter.size() != 2 || !is_letter(letter[0]) || letter[1] != ':') {
        return context.complain(invalid);
    }
    const u8 drive = ascii_upper(letter[0]) - 'A';
    if (removes) {
        if (failed(context.files.remove_substitution(drive))) context.complain(invalid);
        return;
    }
    if (context.files.substitution(drive)) return context.complain("Drive already SUBSTed");
    const auto folder = context.resolve(operands[1]);
    const DosError error = folder ? context.files.substitute(drive, *folder) : DosError::None;
    if (error == DosError::InvalidDrive) return context.complain(invalid);
    if (failed(error)) context.complain(error, operands[1]);
}

}  // namespace turbo86::dos
