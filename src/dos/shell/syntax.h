#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "dos/process/environment.h"

// The text of commands and batch files. Nothing here touches the machine.

namespace turbo86::dos {

constexpr std::string_view kDelimiters = " \t,;=";

/// Takes the next word off the front. Quotes keep it together, and stay in it.
std::string_view take_word(std::string_view& text, std::string_view delimiters = kDelimiters);
std::vector<std::string> words_of(std::string_view text);
/// A whole decimal number, or nothing.
std::optional<unsigned> number_in(std::string_view text);

/// The arguments of an internal command.
struct Arguments {
    explicit Arguments(std::string_view text);

    /// What follows the letter, if the switch was given.
    std::optional<std::string> find_switch(char letter) const;
    /// The first that does not begin with one of `letters`.
    std::optional<std::string> unknown_switch(std::string_view letters) const;

    std::vector<std::string> operands;
    std::vector<std::string> switches;  ///< In capitals, without the slash.
};

std::vector<std::string> split_pipeline(std::string_view line);

struct Redirected {
    std::string command;
    std::optional<std::string> input;
    std::optional<std::string> output;
    bool appends = false;
};
Redirected split_redirections(std::string_view line);

/// %0 to %9, %*, %NAME% and %%, as in a batch file. It stops once the result is beyond `limit`.
std::string expand_batch_line(std::string_view line, std::span<const std::string> parameters,
                              const Environment& environment, std::size_t limit);
/// At the prompt only variables that exist are replaced, as FOR takes a single % there.
std::string expand_typed_line(std::string_view line, const Environment& environment,
                              std::size_t limit);

}  // namespace turbo86::dos
