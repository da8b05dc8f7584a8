#include "dos/shell/file_patterns.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbo86::dos {
namespace {

struct NameParts {
    std::string_view stem;
    std::string_view extension;
};

NameParts split_at_last_dot(std::string_view name) {
    const std::size_t dot = name.rfind('.');
    return {name.substr(0, dot), dot == name.npos ? "" : name.substr(dot + 1)};
}

/// Whether a part of a pattern has anything after a `*` that could change what it matches.
bool has_text_after_star(std::string_view part) {
    const std::size_t star = part.find('*');
    return star != part.npos && part.find_first_not_of("*?", star) != part.npos;
}

bool has_text_after_star(NameParts parts) {
    return has_text_after_star(parts.stem) || has_text_after_star(parts.extension);
}

/// Whether MS-DOS would take the pattern, perhaps after cutting it to 8.3.
bool is_valid_for_dos(const FilePattern& pattern) {
    return !pattern.is_quoted && shorten_name(pattern.path.leaf()).has_value();
}

bool follows_dos_rules(const FilePattern& pattern) {
    const std::string leaf = pattern.path.leaf();
    const auto [stem, extension] = split_at_last_dot(leaf);
    return is_valid_for_dos(pattern) && trim_end(stem, "*").size() <= kStemLength &&
           trim_end(extension, "*").size() <= kExtensionLength;
}

/// What a search is to find, apart from the pattern.
struct SearchScope {
    u8 attributes = 0;
    bool with_dots = false;
    std::size_t max_count = CommandContext::kAnyCount;
};

template <typename Filter>
Result<std::vector<Found>> search_folder(FileSystem& files, Path pattern, Naming rules,
                                         SearchScope scope, Filter is_wanted) {
    if (rules == Naming::Long) {
        // To the long-name calls `*` is every name, and to DOS only those without an extension.
        const std::string leaf = pattern.leaf();
        if (has_wildcards(leaf) && leaf.find('.') == leaf.npos) pattern.parts.back() += '.';
    } else if (!std::ranges::all_of(pattern.parent().parts, is_short_name)) {
        const auto folder =
            files.respell({pattern.drive, pattern.parent().parts, Naming::Long}, Naming::Short);
        if (!folder) return DosError::PathNotFound;
        pattern = folder->child(pattern.leaf());
    }
    pattern.naming = rules;
    Search search;
    search.attributes = scope.attributes;
    std::vector<Found> entries;
    auto found = search.first(files, pattern);
    for (; found; found = search.next(files)) {
        if ((found->short_name[0] == '.' && !scope.with_dots) || !is_wanted(*found)) continue;
        entries.push_back(std::move(*found));
        if (entries.size() == scope.max_count) return entries;
    }
    if (found.error() != DosError::NoMoreFiles) return found.error();
    return entries;
}

Result<std::vector<Found>> search_by_pattern(FileSystem& files, const FilePattern& pattern,
                                             SearchScope scope) {
    if (pattern.path.is_root()) return std::vector<Found>();
    const std::string leaf = pattern.path.leaf();
    const NameParts parts = split_at_last_dot(leaf);
    if (pattern.is_wild() && follows_dos_rules(pattern)) {
        // The alias of INDEX.HTML ends in .HTM, but DEL *.HTM does not mean that file.
        const bool takes_any_extension = has_wildcards(parts.extension);
        return search_folder(files, pattern.path, Naming::Short, scope, [&](const Found& found) {
            const std::string_view name = trim_start(found.long_name, ".");
            return takes_any_extension ||
                   split_at_last_dot(name).extension.size() <= kExtensionLength;
        });
    }
    auto entries =
        search_folder(files, pattern.path, Naming::Long, scope, [](const Found&) { return true; });
    if (!entries || !entries->empty() || !pattern.is_wild() || !is_valid_for_dos(pattern) ||
        has_text_after_star(parts)) {
        return entries;
    }
    // No long name matches, so the pattern is cut to 8.3 as DOS would cut it.
    return search_folder(files, pattern.path, Naming::Short, scope,
                         [](const Found& found) { return is_short_name(found.long_name); });
}

/// A `?` in `pattern` takes one character of `source`, and a `*` all the rest.
std::string fill_name_part(std::string_view pattern, std::string_view source) {
    std::string result;
    for (std::size_t i = 0; i < pattern.size(); ++i) {
        const std::string_view rest = source.substr(std::min(i, source.size()));
        if (pattern[i] == '*') return result.append(rest);
        result += pattern[i] == '?' ? rest.substr(0, 1) : pattern.substr(i, 1);
    }
    return result;
}

}  // namespace

std::optional<FilePattern> resolve_pattern(CommandContext& context, std::string_view text) {
    const auto path = context.resolve(text);
    if (!path) return std::nullopt;
    return FilePattern{*path, text.find('"') != text.npos};
}

Result<std::vector<Found>> find_matches(FileSystem& files, const FilePattern& pattern,
                                        u8 attributes, bool with_dots) {
    return search_by_pattern(files, pattern, {attributes, with_dots});
}

bool has_match(FileSystem& files, const FilePattern& pattern, u8 attributes) {
    return !search_by_pattern(files, pattern, {.attributes = attributes, .max_count = 1})->empty();
}

Path path_of_entry(const Path& folder, const Found& found) {
    Path path = folder.child(found.long_name);
    path.naming = Naming::Long;
    return path;
}

std::vector<Path> matching_files(CommandContext& context, FilePattern pattern) {
    if (context.files.is_folder(pattern.path)) pattern.path = pattern.path.child("*.*");
    if (!pattern.is_wild()) {
        const auto place = context.files.locate_existing(pattern.path);
        if (place) return {pattern.path};
        context.files.report_missing(pattern.path);
        context.complain(place.error(), pattern.path.text());
        return {};
    }
    const auto entries = find_matches(context.files, pattern, 0);
    if (entries->empty()) {
        context.complain(entries ? DosError::FileNotFound : entries.error(), pattern.path.text());
    }
    std::vector<Path> paths;
    const Path folder = pattern.path.parent();
    for (const Found& found : *entries) paths.push_back(path_of_entry(folder, found));
    return paths;
}

void spare_accidental_matches(CommandContext& context, const FilePattern& pattern,
                              std::vector<Path>& victims) {
    const std::string leaf = context.code_page.upper(pattern.path.leaf());
    if (!follows_dos_rules(pattern) || !has_text_after_star(split_at_last_dot(leaf))) return;
    const std::size_t spared = std::erase_if(victims, [&](const Path& victim) {
        return !matches_long(leaf, context.code_page.upper(victim.leaf()));
    });
    if (spared == 0) return;
    context.complain(fmt::format("{} file(s) kept that match only because DOS reads {} as {}",
                                 spared, leaf, unpack_name(pack_name(leaf))));
}

Path target_path(const CommandContext& context, const Path& target, const Path& source) {
    const std::string pattern = target.leaf();
    const std::string name = source.leaf();
    if (!has_wildcards(pattern)) return target;
    // A file that keeps its name keeps the name's letter case too.
    if (pattern == "*.*") return {target.drive, target.sibling(name).parts, source.naming};
    const NameParts wanted = split_at_last_dot(pattern);
    const NameParts given = split_at_last_dot(name);
    const std::string extension = fill_name_part(wanted.extension, given.extension);
    return context.with_naming(target.sibling(fill_name_part(wanted.stem, given.stem) +
                                              (extension.empty() ? "" : ".") + extension));
}

bool is_same_file(FileSystem& files, const Path& left, const Path& right) {
    const auto first = files.locate_existing(left);
    if (!first) return false;
    const auto second = files.locate_existing(right);
    return second && first->node.facts.value_or(FileFacts{}).identity ==
                         second->node.facts.value_or(FileFacts{}).identity;
}

Path FolderWalk::take() {
    Path folder = std::move(pending.back());
    pending.pop_back();
    return folder;
}

void FolderWalk::add_subfolders(FileSystem& files, const Path& folder, u8 attributes) {
    if (const auto place = files.locate_existing(folder)) {
        visited.insert(place->node.facts.value_or(FileFacts{}).identity);
    }
    auto entries =
        find_matches(files, {folder.child("*.*")}, attributes | file_attribute::kDirectory);
    std::ranges::reverse(*entries);
    for (const Found& found : *entries) {
        if (found.facts.is_folder && visited.insert(found.facts.identity).second) {
            pending.push_back(path_of_entry(folder, found));
        }
    }
}

}  // namespace turbo86::dos
