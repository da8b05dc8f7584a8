#include "dos/shell/completion.h"

#include <algorithm>

#include "dos/process/program_search.h"
#include "dos/shell/commands.h"

namespace turbo86::dos {
namespace {

struct TypedWord {
    std::size_t start = 0;
    std::string_view command;  ///< The first word of its command. Empty if it is that word.
    bool is_redirection = false;
};

TypedWord find_last_word(std::string_view text) {
    TypedWord word;
    bool is_in_quotes = false;
    for (std::size_t i = 0; i < text.size(); ++i) {
        if (text[i] == '"') is_in_quotes = !is_in_quotes;
        if (is_in_quotes || !is_one_of(text[i], " \t,;=<>|(+")) continue;
        if (i > word.start) {
            if (word.command.empty()) word.command = text.substr(word.start, i - word.start);
            word.is_redirection = false;
        }
        if (text[i] == '<' || text[i] == '>') word.is_redirection = true;
        if (text[i] == '|') word = {};
        word.start = i + 1;
    }
    return word;
}

bool begins_ignoring_case(const CodePage& code_page, std::string_view name,
                          std::string_view start) {
    return code_page.upper(name).starts_with(code_page.upper(start));
}

/// The entries of a folder whose long or short name begins with `start`.
std::vector<Found> entries_beginning(CommandContext& context, const std::string& folder,
                                     std::string_view start) {
    const auto path = context.resolve_quietly(folder + '.');
    if (!path) return {};
    auto entries = find_matches(context.files, {path->child("*.*")}, file_attribute::kDirectory);
    std::erase_if(*entries, [&](const Found& found) {
        return !begins_ignoring_case(context.code_page, found.long_name, start) &&
               !begins_ignoring_case(context.code_page, found.short_name, start);
    });
    return std::move(*entries);
}

bool is_program_entry(const Found& found) {
    return !found.facts.is_folder && is_program_extension(extension_of(found.long_name));
}

std::string quoted_if_needed(const std::string& name) {
    return name.find_first_of(" ,;=+") == name.npos ? name : '"' + name + '"';
}

/// Adds the internal commands, the utilities and the programs on PATH that begin with `start`.
void add_commands(CommandContext& context, std::string_view start,
                  std::vector<std::string>& words) {
    const auto add_if_fitting = [&](std::string_view name) {
        if (begins_ignoring_case(context.code_page, name, start)) words.emplace_back(name);
    };
    for (const Command& command : all_commands()) add_if_fitting(command.name);
    for (const Utility& utility : all_utilities()) add_if_fitting(device_stem(utility.file_name));
    for (const std::string& folder : split(context.environment().get("PATH").value_or(""), ";")) {
        for (const Found& found : entries_beginning(context, folder + '\\', start)) {
            if (is_program_entry(found)) add_if_fitting(device_stem(found.short_name));
        }
    }
}

}  // namespace

Completions find_completions(CommandContext& context, std::string_view before_cursor) {
    const TypedWord typed = find_last_word(before_cursor);
    const std::string word = without_quotes(before_cursor.substr(typed.start));
    const std::string folder = folder_prefix(word);
    const std::string start = word.substr(folder.size());
    const bool is_command = typed.command.empty() && !typed.is_redirection;
    const Command* const internal = find_command(typed.command);
    // Most programs can open a file only by its 8.3 name.
    const bool takes_long_names = is_command || typed.is_redirection || internal != nullptr ||
                                  find_utility(typed.command) != nullptr;
    const bool takes_only_folders = internal != nullptr && !typed.is_redirection &&
                                    (internal->name == "CD" || internal->name == "CHDIR" ||
                                     internal->name == "RD" || internal->name == "RMDIR");

    Completions completions{typed.start, {}};
    std::vector<std::string>& words = completions.words;
    for (const Found& found : entries_beginning(context, folder, start)) {
        const bool is_folder = found.facts.is_folder;
        if (!is_folder && (takes_only_folders || (is_command && !is_program_entry(found))))
            continue;
        const bool is_long = takes_long_names && !is_short_name(found.long_name);
        const std::string& name = is_long ? found.long_name : found.short_name;
        words.push_back(quoted_if_needed(folder + name + (is_folder ? "\\" : "")));
    }
    if (is_command && folder.empty() && !start.empty()) add_commands(context, start, words);
    std::ranges::sort(words, {}, [](const std::string& name) { return ascii_upper(name); });
    words.erase(std::unique(words.begin(), words.end()), words.end());
    return completions;
}

}  // namespace turbo86::dos
