// The commands that decide what runs next.
#include <fmt/core.h>

#include "dos/shell/commands.h"

namespace turbo86::dos {
namespace {

/// Removes the next word from `text` if it is `keyword`.
bool take_keyword(std::string_view& text, std::string_view keyword) {
    std::string_view rest = text;
    if (!equal_ignoring_case(take_plain_word(rest), keyword)) return false;
    text = rest;
    return true;
}

bool file_exists(CommandContext& context, std::string_view name) {
    const auto path = context.resolve_quietly(name);
    if (!path) return false;
    const FilePattern pattern{*path, name.find('"') != name.npos};
    if (!pattern.is_wild()) {
        return context.open_files.find_device(*path) != nullptr || context.files.is_file(*path);
    }
    return has_match(context.files, pattern, file_attribute::kHidden | file_attribute::kSystem);
}

/// DOS takes any character for a digit, worth its code less that of 0, and keeps one byte of the
/// result. Menus use that to test for a letter.
u8 parse_error_level(std::string_view word) {
    u8 level = 0;
    for (const char c : word) level = static_cast<u8>(level * 10 + (c - '0'));
    return level;
}

/// Evaluates `a==b`. DOS knows no quotes here, and skips whatever lies between the first word and
/// the `==`. Quotes keep a word together only if the line makes sense that way.
std::optional<bool> evaluate_comparison(std::string_view& text) {
    std::string_view rest = text;
    const std::string_view quoted_left = take_word(rest);
    if (rest = trim_start(rest, " \t,;"); rest.starts_with("==")) {
        const std::string_view quoted_right = take_word(rest);
        if (!trim(rest, kDelimiters).empty()) {
            text = rest;
            return quoted_left == quoted_right;
        }
    }
    const std::string_view left = take_plain_word(text);
    text.remove_prefix(std::min(text.find('='), text.size()));
    if (!text.starts_with("==")) return std::nullopt;
    return left == take_plain_word(text);
}

/// Removes the condition of IF from `text` and evaluates it. Returns nothing if it is malformed.
std::optional<bool> evaluate_condition(CommandContext& context, std::string_view& text) {
    if (take_keyword(text, "EXIST")) return file_exists(context, take_word(text));
    if (take_keyword(text, "ERRORLEVEL")) {
        return context.status.error_level >= parse_error_level(take_plain_word(text));
    }
    return evaluate_comparison(text);
}

/// The words of FOR's set, with each pattern replaced by the files that it matches.
std::vector<std::string> members_of(Shell& shell, std::string_view set) {
    std::vector<std::string> members;
    for (const std::string& word : split_for_set(set, shell.folder_test())) {
        if (!has_wildcards(word)) {
            members.push_back(word);
        } else if (const auto path = shell.resolve_quietly(word)) {
            const std::string folder = folder_prefix(word);
            const auto entries = find_matches(shell.files, {*path, word.find('"') != word.npos}, 0);
            for (const Found& found : *entries) members.push_back(folder + found.short_name);
        }
    }
    return members;
}

/// The position of the parenthesis that closes FOR's set: the first that DO follows.
std::size_t find_end_of_set(std::string_view text) {
    std::size_t at = text.find(')');
    for (; at != text.npos; at = text.find(')', at + 1)) {
        std::string_view rest = text.substr(at + 1);
        if (take_keyword(rest, "DO")) break;
    }
    return at;
}

}  // namespace

void run_call(Shell& shell, std::string_view rest) {
    rest = trim_start(rest, kDelimiters);
    if (rest.empty()) return;
    if (leading_command(rest).command != nullptr) return shell.push(QueuedLine{std::string(rest)});
    shell.run_external(rest, Shell::Launch::Call);
}

void run_exit(Shell& shell, std::string_view rest) {
    const Arguments arguments(rest);
    if (!arguments.operands.empty()) {
        shell.status.error_level = number_in(arguments.operands[0]).value_or(1);
        shell.status.has_failed = false;
    }
    if (arguments.has_switch('B') && shell.batch() != nullptr) return shell.leave_batch();
    shell.exit();
}

void run_for(Shell& shell, std::string_view rest) {
    const std::string variable(take_plain_word(rest));
    rest = trim_start(rest, kDelimiters);
    const bool has_in = equal_ignoring_case(rest.substr(0, 2), "IN");
    rest = trim_start(rest.substr(has_in ? 2 : 0), kDelimiters);
    const std::size_t closing = find_end_of_set(rest);
    std::string_view body = closing == rest.npos ? "" : rest.substr(closing + 1);
    if (variable.size() != 2 || variable[0] != '%' || !has_in || !rest.starts_with('(') ||
        !take_keyword(body, "DO") || trim(body, kDelimiters).empty()) {
        return shell.complain("Syntax error");
    }
    ForLoop loop{variable, members_of(shell, rest.substr(1, closing - 1)),
                 std::string(trim_start(body, kDelimiters))};

    // A redirection that is the same for every turn is made once for the whole loop. MS-DOS makes
    // it for each turn, so that `>` keeps only the last turn's output.
    const Redirected parts = split_redirections(loop.body, shell.folder_test());
    const std::string file_names = parts.input.value_or("") + parts.output.value_or("");
    if (file_names.find(variable) == file_names.npos && split_pipeline(body).size() == 1) {
        if (!shell.apply_redirections(parts)) return;
        loop.body = parts.command;
        loop.is_echoed = !parts.output;
    }
    shell.push(std::move(loop));
}

void run_goto(Shell& shell, std::string_view rest) {
    BatchTask* const batch = shell.batch();
    if (batch == nullptr) return;
    if (const auto position = shell.text_of(*batch).find_label(rest)) {
        batch->position = *position;
        return;
    }
    if (!equal_ignoring_case(trim(rest), ":EOF")) {
        shell.complain(fmt::format("Label not found - {}", trim(rest)));
    }
    shell.leave_batch();
}

void run_if(Shell& shell, std::string_view rest) {
    bool is_negated = false;
    while (take_keyword(rest, "NOT")) is_negated = !is_negated;
    // A redirection ends the last word of the condition, as in IF EXIST A>LOG ECHO X.
    std::string line(rest);
    const std::size_t redirection = line.find_first_of("<>");
    std::optional<bool> holds = evaluate_condition(shell, rest);
    const std::string_view condition = std::string_view(line).substr(0, line.size() - rest.size());
    if (redirection < condition.size() && !is_one_of('"', condition)) {
        rest = line.insert(redirection, " ");
        holds = evaluate_condition(shell, rest);
    }
    if (!holds || trim(rest, kDelimiters).empty()) return shell.complain("Syntax error");
    if (*holds != is_negated) shell.push(QueuedLine{std::string(rest)});
}

void run_shift(Shell& shell, std::string_view /*rest*/) {
    BatchTask* const batch = shell.batch();
    if (batch != nullptr && !batch->parameters.empty()) {
        batch->parameters.erase(batch->parameters.begin());
    }
}

}  // namespace turbo86::dos
