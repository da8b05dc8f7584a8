#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "support/parse_number.h"

namespace turbo86 {

/// The arguments of one verb. The verb describes itself, declares its options, and calls parse().
class CommandLine {
public:
    /// Throws Error with what is wrong; the option's name is put in front.
    using Setter = std::function<void(const std::string& value)>;

    struct Option {
        const char* name;
        const char* value_name;  ///< Null for a flag.
        const char* help;
        const char* heading;  ///< Null if the help leaves it out.
        Setter set;
    };

    /// Thrown by parse() when it has printed the help, and there is no more to do.
    struct HelpShown {};

    CommandLine(std::string verb, std::vector<std::string> arguments)
        : verb_(std::move(verb)), arguments_(std::move(arguments)) {}

    /// Each of these is whole lines: what --help prints before and after the options.
    void describe(std::string introduction, std::string examples);

    /// The options that follow are listed under this heading.
    void heading(const char* text) { heading_ = text; }
    /// The options that follow are those of `verb`, and the help only points there.
    void borrow_options_of(const char* verb) { lender_ = verb; }
    /// `set` is called for each use, in order.
    void option(const char* name, const char* value_name, const char* help, Setter set);
    void option(const char* name, const char* value_name, const char* help, std::string& value);
    void flag(const char* name, const char* help, std::function<void()> set);
    void flag(const char* name, const char* help, bool& value);

    enum class Operands : u8 {
        Anywhere,    ///< Options may follow them.
        EndOptions,  ///< All that follows the first one is left as it is.
    };
    /// Applies the options, and returns the rest. Throws Error for a bad one.
    std::vector<std::string> parse(Operands operands = Operands::Anywhere);

private:
    const Option& option_named(std::string_view name) const;
    std::string help() const;

    std::string verb_;
    std::vector<std::string> arguments_;
    std::string introduction_;
    std::string examples_;
    const char* heading_ = "Options";
    const char* lender_ = nullptr;
    std::vector<Option> options_;
};

}  // namespace turbo86
