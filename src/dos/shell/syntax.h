#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "dos/process/environment.h"

// The text of commands and batch files. Nothing here touches the machine.

namespace turbo86::dos {

constexpr std::string_view kDelimiters = " \t,;=";

/// Removes the next word from the front of `text` and returns it. Quotes keep a word together,
/// and stay in it.
std::string_view take_word(std::string_view& text, std::string_view delimiters = kDelimiters);
std::vector<std::string> words_of(std::string_view text);
/// Like take_word(), but a quote is a character like any other, as it is to MS-DOS.
std::string_view take_plain_word(std::string_view& text);
std::string without_quotes(std::string_view text);
/// The drive and folders at the start of a file name as they were written, without quotes.
std::string folder_prefix(std::string_view name);
/// Returns nothing unless all of `text` is a decimal number.
std::optional<unsigned> number_in(std::string_view text);

/// The arguments of a command, split into operands and switches.
struct Arguments {
    explicit Arguments(std::string_view text);

    /// The text after the switch's letter and colon, or nothing if the switch was not given.
    std::optional<std::string> find_switch(char letter) const;
    bool has_switch(char letter) const { return find_switch(letter).has_value(); }
    /// Whether the last of /Y and /-Y is /-Y, which asks for a question before each overwrite.
    bool confirms_overwrites() const;
    /// The first switch that does not begin with one of `letters`.
    std::optional<std::string> unknown_switch(std::string_view letters) const;

    std::vector<std::string> operands;
    std::vector<std::string> switches;  ///< In capitals, without the slash.
};

std::vector<std::string> split_pipeline(std::string_view line);

/// A command with its redirections taken out. An empty file name is a syntax error.
struct Redirected {
    std::string command;
    std::optional<std::string> input;
    std::optional<std::string> output;
    bool appends = false;
};

/// Tells whether a name is that of an existing folder. MS-DOS reads every slash as the start of a
/// switch. After a folder's name that could only fail, so there the slash separates a path.
using FolderTest = std::function<bool(std::string_view name)>;

Redirected split_redirections(std::string_view line, const FolderTest& is_folder);
/// The words of FOR's set. A slash makes a word of the one character that follows it.
std::vector<std::string> split_for_set(std::string_view set, const FolderTest& is_folder);

/// Replaces %0 to %9, %*, %NAME% and %% in a line of a batch file. It stops once the result is
/// longer than `limit`.
std::string expand_batch_line(std::string_view line, std::span<const std::string> parameters,
                              const Environment& environment, std::size_t limit);
/// Replaces %NAME% in a line typed at the prompt, but only for variables that exist, because FOR
/// takes a single % there.
std::string expand_typed_line(std::string_view line, const Environment& environment,
                              std::size_t limit);

}  // namespace turbo86::dos
