// The commands that change the names in a directory.
#include <fmt/core.h>

#include "dos/shell/commands.h"
#include "dos/shell/tasks.h"

namespace turbo86::dos {
namespace {

void change_each(Shell& shell, std::string_view rest, DosError (FileSystem::*change)(const Path&),
                 std::string_view complaint) {
    const auto arguments = checked_arguments(shell, rest, "", 1, kAnyNumber);
    if (!arguments) return;
    for (const std::string& name : arguments->operands) {
        const auto path = shell.resolve(name);
        if (path && failed((shell.kernel.files.*change)(*path))) {
            shell.complain(fmt::format("{} - {}", complaint, name));
        }
    }
}

void delete_all(Shell& shell, const std::vector<Path>& files) {
    for (const Path& file : files) {
        const DosError error = shell.kernel.files.remove_file(file);
        if (failed(error)) shell.complain(error, file.text());
    }
}

/// A `?` takes one character of `source`, and a `*` all the rest.
std::string fill_name_part(std::string_view pattern, std::string_view source) {
    std::string result;
    for (std::size_t i = 0; i < pattern.size(); ++i) {
        const std::string_view rest = source.substr(std::min(i, source.size()));
        if (pattern[i] == '*') return result.append(rest);
        result += pattern[i] == '?' ? rest.substr(0, 1) : pattern.substr(i, 1);
    }
    return result;
}

std::pair<std::string_view, std::string_view> stem_and_extension(std::string_view name) {
    const std::size_t dot = name.rfind('.');
    return {name.substr(0, dot), dot == name.npos ? "" : name.substr(dot + 1)};
}

}  // namespace

std::vector<Path> matching_files(Shell& shell, Path pattern) {
    FileSystem& files = shell.kernel.files;
    if (files.is_folder(pattern)) pattern = pattern.child("*.*");
    if (!has_wildcards(pattern.leaf())) {
        const auto place = files.locate_existing(pattern);
        if (place) return {pattern};
        shell.complain(place.error(), pattern.text());
        return {};
    }
    const auto all = find_all(files, as_dos_pattern(pattern), 0);
    if (!all) shell.complain(all.error(), pattern.text());
    std::vector<Path> paths;
    pattern.naming = Naming::Long;
    for (const Found& found : *all) paths.push_back(pattern.sibling(found.long_name));
    return paths;
}

Path as_dos_pattern(Path pattern) {
    // To DOS `*` means the names without an extension, and DEL * must not take more than that.
    const std::string leaf = pattern.leaf();
    if (leaf.find('.') == leaf.npos) pattern.parts.back() += '.';
    const auto [stem, extension] = stem_and_extension(leaf);
    const bool is_classic = stem.size() <= kStemLength && extension.size() <= kExtensionLength &&
                            stem.find('?') != stem.npos;
    if (is_classic) pattern.naming = Naming::Short;  // There a `?` also stands for nothing.
    return pattern;
}

std::string target_name(const std::string& pattern, const std::string& source) {
    if (!has_wildcards(pattern)) return pattern;
    const auto [pattern_stem, pattern_extension] = stem_and_extension(pattern);
    const auto [stem, extension] = stem_and_extension(source);
    const std::string new_extension = fill_name_part(pattern_extension, extension);
    return fill_name_part(pattern_stem, stem) + (new_extension.empty() ? "" : ".") + new_extension;
}

void run_chdir(Shell& shell, std::string_view rest) {
    FileSystem& files = shell.kernel.files;
    const std::string_view name = trim(rest, kDelimiters);
    const auto path = shell.resolve(name.empty() ? "." : name);
    if (!path) return;
    if (name.empty() || name.substr(1) == ":") return shell.print_line(path->text());
    if (failed(files.change_directory(*path))) {
        shell.complain(fmt::format("Invalid directory - {}", name));
    }
}

void run_mkdir(Shell& shell, std::string_view rest) {
    change_each(shell, rest, &FileSystem::make_folder, "Unable to create directory");
}

void run_rmdir(Shell& shell, std::string_view rest) {
    change_each(shell, rest, &FileSystem::remove_folder,
                "Invalid path, not directory, or directory not empty");
}

void run_del(Shell& shell, std::string_view rest) {
    const auto arguments = checked_arguments(shell, rest, "YQ", 1, kAnyNumber);
    if (!arguments) return;
    std::vector<Path> doomed;
    bool takes_all = false;
    for (const std::string& name : arguments->operands) {
        const auto path = shell.resolve(name);
        if (!path) continue;
        const bool is_everything =
            shell.kernel.files.is_folder(*path) || pack_name(path->leaf()) == pack_name("*.*");
        for (Path& file : matching_files(shell, *path)) {
            doomed.push_back(std::move(file));
            takes_all = takes_all || is_everything;
        }
    }
    if (!takes_all || !arguments->switches.empty()) return delete_all(shell, doomed);
    shell.print("All files in directory will be deleted!\r\nAre you sure (Y/N)?");
    shell.push(make_confirmation([doomed](Shell& asked) { delete_all(asked, doomed); }));
}

void run_rename(Shell& shell, std::string_view rest) {
    const auto arguments = checked_arguments(shell, rest, "", 2, 2);
    if (!arguments) return;
    const auto pattern = shell.resolve(arguments->operands[0]);
    const std::string new_name(trim(arguments->operands[1], "\""));
    if (!pattern) return;
    if (new_name.find_first_of("\\/:") != new_name.npos) {
        return shell.complain("Invalid parameter - " + new_name);
    }
    FileSystem& files = shell.kernel.files;
    for (const Path& source :
         files.is_folder(*pattern) ? std::vector{*pattern} : matching_files(shell, *pattern)) {
        const Path target = shell.named(source.sibling(target_name(new_name, source.leaf())));
        if (failed(files.rename(source, target))) {
            shell.complain("Duplicate file name or file in use - " + source.text());
        }
    }
}

void run_truename(Shell& shell, std::string_view rest) {
    const auto path = shell.resolve(trim(rest).empty() ? "." : trim(rest));
    if (!path) return;
    const auto spelt = shell.kernel.files.respell(*path, Naming::Short);
    shell.print_line(spelt ? spelt->text() : shell.kernel.code_page.upper(path->text()));
}

}  // namespace turbo86::dos
