#pragma once

#include <vector>

#include "support/parse_number.h"
#include "tools/option.h"

namespace turbo86 {

struct Verb;

/// The arguments of one verb. The verb describes itself, declares its options, and calls parse().
class CommandLine {
public:
    /// Thrown when an option such as --help has done all that was asked. The status is then 0.
    struct NothingToRun {};

    CommandLine(std::string verb, std::vector<std::string> arguments)
        : verb_(std::move(verb)), arguments_(std::move(arguments)) {}

    /// The options that a verb declares, for their names only: their setters must not be called.
    static std::vector<Option> options_of(const Verb& verb);

    /// Sets the lines that --help prints before and after the options.
    void describe(std::string introduction, std::string examples);

    /// The options that follow are listed under this heading.
    void heading(const char* text) { heading_ = text; }
    /// The options that follow are those of `verb`, and the help only points there.
    void borrow_options_of(const char* verb) { lender_ = verb; }

    // Each declares an option. The result is for adding traits, and lasts until the next call.
    Option& option(const char* name, const char* value_name, const char* help, Option::Setter set);
    Option& option(const char* name, const char* value_name, const char* help, std::string& value);
    Option& flag(const char* name, const char* help, std::function<void()> set);
    Option& flag(const char* name, const char* help, bool& value);

    enum class Operands : u8 {
        Anywhere,    ///< Options may follow them.
        EndOptions,  ///< All that follows the first one is left as it is.
    };
    /// Applies the options of the config file, if one is named, and then those of the command line.
    /// Returns the operands. Throws Error for a bad option.
    std::vector<std::string> parse(Operands operands = Operands::Anywhere);

    // The rest is for use after parse().

    const std::vector<Option>& options() const { return options_; }
    /// The uses that were applied, without those that were overridden.
    const std::vector<OptionUse>& uses() const { return uses_; }
    bool is_given(std::string_view name) const;
    /// Empty if there is no config file.
    const std::string& config_path() const { return config_path_; }

    /// Notes that an option does nothing `when`, such as "with --boot", if it has been given.
    void note_no_effect(std::string_view name, std::string_view when);
    /// Prints what has been noted, on standard error.
    void print_notices();

private:
    /// Thrown by parse() in place of parsing, under options_of().
    struct OptionsDeclared {};
    using Word = std::vector<std::string>::const_iterator;

    OptionUse read_option(Word& word) const;
    [[noreturn]] void refuse_unknown(const std::string& name) const;
    void add_layer(std::vector<OptionUse> layer);
    void add_config_layers(const std::vector<OptionUse>& typed);
    std::string help() const;

    std::string verb_;
    std::vector<std::string> arguments_;
    std::string introduction_;
    std::string examples_;
    const char* heading_ = "Options";
    const char* lender_ = nullptr;
    bool only_declares_ = false;
    std::vector<Option> options_;
    std::vector<OptionUse> uses_;
    std::string config_path_;
    std::vector<std::string> notices_;
};

}  // namespace turbo86
