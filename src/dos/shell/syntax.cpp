#include "dos/shell/syntax.h"

#include <algorithm>
#include <charconv>

#include "dos/text.h"

namespace turbo86::dos {
namespace {

/// The position of the first of `wanted` outside quotes, or else the size of `text`. A quote that
/// is never closed protects nothing.
std::size_t find_unquoted(std::string_view text, std::string_view wanted) {
    for (std::size_t i = 0; i < text.size(); ++i) {
        if (is_one_of(text[i], wanted)) return i;
        if (text[i] != '"') continue;
        if (const std::size_t closing = text.find('"', i + 1); closing != text.npos) i = closing;
    }
    return text.size();
}

std::string_view take_until(std::string_view& text, std::string_view wanted) {
    const std::string_view taken = text.substr(0, find_unquoted(text, wanted));
    text.remove_prefix(taken.size());
    return taken;
}

/// Moves the text before the next % to `result`, and drops the %. Returns false if there is none.
bool copy_up_to_percent(std::string_view& line, std::string& result) {
    const std::size_t at = line.find('%');
    result += line.substr(0, at);
    line.remove_prefix(at == line.npos ? line.size() : at + 1);
    return at != line.npos;
}

/// The length of `word` up to the slash that begins a switch, if it has one.
std::size_t length_before_switch(std::string_view word, const FolderTest& is_folder) {
    const std::size_t slash = find_unquoted(word, "/");
    const bool is_path = slash > 0 && slash < word.size() && is_folder(word.substr(0, slash));
    return is_path ? word.size() : slash;
}

}  // namespace

std::string_view take_word(std::string_view& text, std::string_view delimiters) {
    text = trim_start(text, delimiters);
    return take_until(text, delimiters);
}

std::vector<std::string> words_of(std::string_view text) {
    std::vector<std::string> words;
    for (std::string_view word; !(word = take_word(text)).empty();) words.emplace_back(word);
    return words;
}

std::string_view take_plain_word(std::string_view& text) {
    text = trim_start(text, kDelimiters);
    const std::string_view word = text.substr(0, text.find_first_of(kDelimiters));
    text.remove_prefix(word.size());
    return word;
}

std::string without_quotes(std::string_view text) {
    std::string bare(text);
    std::erase(bare, '"');
    return bare;
}

std::string folder_prefix(std::string_view name) {
    return without_quotes(name.substr(0, name.find_last_of("\\/:") + 1));
}

std::optional<unsigned> number_in(std::string_view text) {
    unsigned number = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
    return error == std::errc() && end == text.end() ? std::optional(number) : std::nullopt;
}

Arguments::Arguments(std::string_view text) {
    while (!(text = trim_start(text, kDelimiters)).empty()) {
        const bool is_switch = text[0] == '/';
        text.remove_prefix(is_switch ? 1 : 0);
        const std::string_view word = take_until(text, " \t,;=/");
        if (is_switch) switches.push_back(ascii_upper(word));
        if (!is_switch) operands.emplace_back(word);
    }
}

std::optional<std::string> Arguments::find_switch(char letter) const {
    for (const std::string& given : switches) {
        if (given.starts_with(letter)) return std::string(trim_start(given.substr(1), ":"));
    }
    return std::nullopt;
}

bool Arguments::confirms_overwrites() const {
    bool confirms = false;
    for (const std::string& given : switches) {
        if (given == "Y" || given == "-Y") confirms = given == "-Y";
    }
    return confirms;
}

std::optional<std::string> Arguments::unknown_switch(std::string_view letters) const {
    for (const std::string& given : switches) {
        const std::string_view name = trim_start(given, "-");
        if (name.empty() || !is_one_of(name[0], letters)) return '/' + given;
    }
    return std::nullopt;
}

std::vector<std::string> split_pipeline(std::string_view line) {
    std::vector<std::string> commands{std::string(take_until(line, "|"))};
    while (!line.empty()) {
        line.remove_prefix(1);
        commands.emplace_back(take_until(line, "|"));
    }
    return commands;
}

Redirected split_redirections(std::string_view line, const FolderTest& is_folder) {
    Redirected result;
    while (result.command += take_until(line, "<>"), !line.empty()) {
        const bool is_output = line[0] == '>';
        if (is_output) result.appends = line.starts_with(">>");
        line = trim_start(line.substr(is_output && result.appends ? 2 : 1), kDelimiters);
        std::string_view name = line.substr(0, find_unquoted(line, " \t,;=<>"));
        // A switch cannot stand in place of the name, so a leading slash is the root.
        if (!name.starts_with('/')) name = name.substr(0, length_before_switch(name, is_folder));
        (is_output ? result.output : result.input) = name;
        line.remove_prefix(name.size());
    }
    return result;
}

std::vector<std::string> split_for_set(std::string_view set, const FolderTest& is_folder) {
    std::vector<std::string> members;
    for (std::string_view word; !(word = take_word(set)).empty();) {
        while (!word.empty()) {
            const bool is_switch = word[0] == '/';
            word.remove_prefix(is_switch ? 1 : 0);
            const std::string_view member =
                word.substr(0, is_switch ? 1 : length_before_switch(word, is_folder));
            if (!member.empty()) members.emplace_back(member);
            word.remove_prefix(member.size());
        }
    }
    return members;
}

std::string expand_batch_line(std::string_view line, std::span<const std::string> parameters,
                              const Environment& environment, std::size_t limit) {
    std::string result;
    while (result.size() <= limit && copy_up_to_percent(line, result) && !line.empty()) {
        std::size_t taken = 1;
        if (line[0] == '%') {
            result += '%';
        } else if (is_digit(line[0])) {
            const std::size_t index = line[0] - '0';
            if (index < parameters.size()) result += parameters[index];
        } else if (line[0] == '*') {
            for (std::size_t i = 1; i < parameters.size(); ++i) {
                result.append(i > 1 ? " " : "").append(parameters[i]);
            }
        } else if (const std::size_t end = line.find('%'); end != line.npos) {
            result += environment.get(line.substr(0, end)).value_or("");
            taken = end + 1;
        } else {
            taken = 0;
        }
        line.remove_prefix(taken);
    }
    return result;
}

std::string expand_typed_line(std::string_view line, const Environment& environment,
                              std::size_t limit) {
    std::string result;
    while (result.size() <= limit && copy_up_to_percent(line, result)) {
        const std::size_t end = line.find('%');
        const auto value = end == line.npos ? std::nullopt : environment.get(line.substr(0, end));
        result += value.value_or("%");
        if (value) line.remove_prefix(end + 1);
    }
    return result;
}

}  // namespace turbo86::dos
