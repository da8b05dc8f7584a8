#include "dos/shell/utilities/xcopy.h"

#include <fmt/core.h>

#include "dos/shell/file_copy.h"

namespace turbo86::dos {
namespace {

using XcopyStage = XcopyTask::Stage;

/// Parses mm-dd-yy into the packed form of a directory entry.
std::optional<u16> parse_packed_date(std::string_view text) {
    const std::vector<std::string> parts = split(text, "-./");
    if (parts.size() != 3) return std::nullopt;
    const unsigned month = number_in(parts[0]).value_or(0);
    const unsigned day = number_in(parts[1]).value_or(0);
    unsigned year = number_in(parts[2]).value_or(kFirstYear - 1);
    if (year < 100) year += year >= kFirstYear % 100 ? 1900 : 2000;
    if (month < 1 || month > 12 || day < 1 || day > 31 || year < kFirstYear || year > 2099) {
        return std::nullopt;
    }
    return Stamp::from_fields(year, month, day, 0, 0, 0).date;
}

/// Turns the slashes in /D:mm/dd/yy into dashes, so that they are not taken for switches.
std::string with_dashed_date(std::string_view tail) {
    std::string text(tail);
    const std::size_t date = ascii_upper(text).find("/D:");
    for (std::size_t at = date + 3; date != text.npos && at < text.size(); ++at) {
        if (text[at] == '/' && is_digit(text[at + 1])) text[at] = '-';
        if (!is_digit(text[at]) && text[at] != '-') break;
    }
    return text;
}

std::optional<XcopyOptions> parse_xcopy_options(CommandContext& context, const Arguments& given) {
    constexpr u8 kHiddenOrSystem = file_attribute::kHidden | file_attribute::kSystem;
    const auto date = given.find_switch('D');
    const std::optional<u16> first_date = date ? parse_packed_date(*date) : u16{0};
    if (!first_date) {
        context.complain("Invalid date");
        return std::nullopt;
    }
    return XcopyOptions{.needs_archive_bit = given.has_switch('A') || given.has_switch('M'),
                        .clears_archive_bit = given.has_switch('M'),
                        .first_date = *first_date,
                        .confirms_each_file = given.has_switch('P'),
                        .confirms_overwrites = given.confirms_overwrites(),
                        .is_recursive = given.has_switch('S') || given.has_switch('E'),
                        .makes_empty_folders = given.has_switch('E'),
                        .is_quiet = given.has_switch('Q'),
                        .attributes = given.has_switch('H') ? kHiddenOrSystem : u8{0}};
}

/// The folders on the way from the source's own folder down to `folder`.
std::span<const std::string> parts_below_source(const XcopyTask& task, const Path& folder) {
    return std::span(folder.parts).subspan(task.source.path.parts.size() - 1);
}

/// Makes the target's counterpart of a source folder, with the folders that lead to it.
std::optional<Path> make_target_folder(const XcopyTask& task, CommandContext& context,
                                       const Path& source_folder) {
    const std::vector<std::string> typed = task.target.parent().parts;
    const std::span<const std::string> below = parts_below_source(task, source_folder);
    Path folder{task.target.drive, {}};
    for (std::size_t i = 0; i < typed.size() + below.size(); ++i) {
        // A folder that is copied keeps the letter case of its name.
        const bool is_typed = i < typed.size();
        folder = context.with_naming(folder.child(is_typed ? typed[i] : below[i - typed.size()]));
        if (!is_typed) folder.naming = Naming::Long;
        if (!context.files.is_folder(folder) && failed(context.files.make_folder(folder))) {
            context.complain("Unable to create directory - " + folder.text());
            return std::nullopt;
        }
    }
    return folder;
}

bool is_target_inside_source(const XcopyTask& task, FileSystem& files) {
    const Path source_folder = task.source.path.parent();
    for (Path folder = files.true_path(task.target).parent(); !folder.is_root();) {
        folder = folder.parent();
        if (is_same_file(files, folder, source_folder)) return true;
    }
    return false;
}

Progress end_xcopy(const XcopyTask& task, CommandContext& context, u8 error_level) {
    context.print_line(fmt::format("{:9} File(s) copied", task.copied));
    context.status.error_level = error_level;
    return Progress::Done;
}

Progress ask_kind_of_target(XcopyTask& task, CommandContext& context) {
    const std::string text = fmt::format(
        "Does {} specify a file name\r\nor directory name on the target\r\n"
        "(F = file, D = directory)?",
        context.code_page.upper(task.target.leaf()));
    const auto key = ask_for_key(context, task.question, text, "FD");
    if (!key) return progress_after(key.error());
    // Where nobody is there to answer, many files can only be meant for a folder.
    if (*key == kNoAnswer && !task.source.is_wild()) {
        context.complain("Input ended before the question was answered");
        return end_xcopy(task, context, kXcopyRefused);
    }
    if (*key != 'F') task.target = task.target.child("*.*");
    task.stage = XcopyStage::Starting;
    return Progress::Again;
}

Progress begin_copying(XcopyTask& task, CommandContext& context) {
    if (task.waits_for_key) {
        const Progress progress =
            wait_for_any_key(context, task.question, "Press any key to begin copying file(s)");
        if (progress != Progress::Done) return progress;
    }
    if (task.options.is_recursive && is_target_inside_source(task, context.files)) {
        context.complain("Cannot perform a cyclic copy");
        return end_xcopy(task, context, kXcopyRefused);
    }
    if (!task.options.confirms_each_file && !task.options.is_quiet) {
        context.print_line("Reading source file(s)...");
    }
    task.walk.pending.push_back(task.source.path.parent());
    task.stage = XcopyStage::Copying;
    return Progress::Again;
}

Progress read_next_folder(XcopyTask& task, CommandContext& context) {
    const XcopyOptions& options = task.options;
    const Path folder = task.walk.take();
    const auto entries = find_matches(context.files, task.source.in(folder), options.attributes);
    if (!entries) {
        context.complain(entries.error(), folder.text());
        return end_xcopy(task, context, kXcopyRefused);
    }
    for (const Found& found : *entries) {
        ++task.matched;
        const bool has_archive_bit = (found.attributes & file_attribute::kArchive) != 0;
        if ((has_archive_bit || !options.needs_archive_bit) &&
            Stamp::from_host(found.facts.written).date >= options.first_date) {
            task.files.push_back(path_of_entry(folder, found));
        }
    }
    if (options.is_recursive) task.walk.add_subfolders(context.files, folder, options.attributes);
    if (options.makes_empty_folders && !make_target_folder(task, context, folder)) {
        return end_xcopy(task, context, kXcopyRefused);
    }
    return Progress::Again;
}

std::string shown_source_name(const XcopyTask& task, const Path& file, const CodePage& code_page) {
    std::string name = task.source_prefix;
    for (const std::string& part : parts_below_source(task, file)) name += part + '\\';
    name.pop_back();
    return code_page.upper(name);
}

Progress copy_next_file(XcopyTask& task, CommandContext& context) {
    const XcopyOptions& options = task.options;
    const Path source = task.files.front();
    const std::string name = shown_source_name(task, source, context.code_page);
    const auto folder = make_target_folder(task, context, source.parent());
    if (!folder) return end_xcopy(task, context, kXcopyRefused);
    const Path target =
        target_path(context, context.with_naming(folder->child(task.target.leaf())), source);

    Result<bool> agrees = true;
    if (options.confirms_each_file) {
        const auto key = ask_for_key(context, task.question, name + " (Y/N)?", "YN");
        agrees = key ? Result<bool>(*key == 'Y') : key.error();
    } else if (options.confirms_overwrites && context.files.is_file(target)) {
        agrees = ask_yes_or_no(context, task.question, "Overwrite " + target.text() + " (Y/N)?");
    }
    if (!agrees) return progress_after(agrees.error());
    task.files.pop_front();
    if (!*agrees) return Progress::Again;

    if (!options.confirms_each_file && !options.is_quiet) context.print_line(name);
    const CopyOutcome outcome = copy_to_file(context, {{{source}}, target});
    if (outcome == CopyOutcome::WriteFailed) return end_xcopy(task, context, kXcopyWriteFailed);
    if (outcome != CopyOutcome::Copied) return end_xcopy(task, context, kXcopyRefused);
    ++task.copied;
    const u8 attributes = *context.files.attributes(source);
    if ((attributes & options.attributes) != 0) {
        context.files.set_attributes(target,
                                     (attributes & options.attributes) | file_attribute::kArchive);
    }
    if (options.clears_archive_bit) {
        context.files.set_attributes(source, attributes & ~file_attribute::kArchive);
    }
    return Progress::Again;
}

}  // namespace

std::optional<XcopyTask> start_xcopy(CommandContext& context, std::string_view tail) {
    const auto arguments = context.parse_arguments(with_dashed_date(tail), "ADEHIMPQSVWY", 1, 2);
    const auto options = arguments ? parse_xcopy_options(context, *arguments) : std::nullopt;
    if (!arguments || !options) return std::nullopt;
    const std::string& source_name = arguments->operands[0];
    const std::string target_name = arguments->operands.size() > 1 ? arguments->operands[1] : ".";
    const auto source = resolve_pattern(context, source_name);
    const auto target = context.resolve(target_name);
    if (!source || !target) return std::nullopt;
    const bool is_from_device = context.open_files.find_device(source->path) != nullptr;
    if (is_from_device || context.open_files.find_device(*target) != nullptr) {
        context.complain(
            fmt::format("Cannot XCOPY {} a reserved device", is_from_device ? "from" : "to"));
        return std::nullopt;
    }

    XcopyTask task{*source, folder_prefix(source_name), *target, *options,
                   arguments->has_switch('W')};
    if (source->path.is_root() || context.files.is_folder(source->path)) {
        task.source.path = source->path.child("*.*");
        task.source_prefix = without_quotes(source_name);
        if (!is_one_of(task.source_prefix.back(), "\\:")) task.source_prefix += '\\';
    } else if (!options->is_recursive && !has_match(context.files, *source, options->attributes)) {
        context.complain(DosError::FileNotFound, source->path.text());
        end_xcopy(task, context, kXcopyFoundNothing);
        return std::nullopt;
    }
    const bool is_assumed_folder = arguments->has_switch('I') && task.source.is_wild();
    if (has_wildcards(target->leaf()) || context.files.is_file(*target)) return task;
    if (target->is_root() || context.files.is_folder(*target) || is_assumed_folder ||
        is_slash(without_quotes(target_name).back())) {
        task.target = target->child("*.*");
    } else {
        task.stage = XcopyStage::AskingKindOfTarget;
    }
    return task;
}

Progress advance(XcopyTask& task, CommandContext& context) {
    if (task.stage == XcopyStage::AskingKindOfTarget) return ask_kind_of_target(task, context);
    if (task.stage == XcopyStage::Starting) return begin_copying(task, context);
    if (!task.files.empty()) return copy_next_file(task, context);
    if (!task.walk.is_done()) return read_next_folder(task, context);
    if (task.matched > 0 || task.options.makes_empty_folders) return end_xcopy(task, context, 0);
    context.complain(DosError::FileNotFound, task.source.path.text());
    return end_xcopy(task, context, kXcopyFoundNothing);
}

}  // namespace turbo86::dos
