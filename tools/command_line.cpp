#include "tools/command_line.h"

#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>

#include "support/error.h"

namespace turbo86 {
namespace {

bool looks_like_option(std::string_view word) { return word.size() > 1 && word.front() == '-'; }

void apply_option(const CommandLine::Option& option, const std::string& value) {
    try {
        option.set(value);
    } catch (const Error& error) {
        throw Error(fmt::format("{}: {}", option.name, error.what()), error.status());
    }
}

/// Gives the operands among `words`.
std::vector<std::string> apply_options(const std::vector<CommandLine::Option>& options,
                                       std::vector<std::string> words) {
    CLI::App app;
    app.set_help_flag();
    app.allow_extras();
    for (const CommandLine::Option& option : options) {
        // Declaring them all would take longer than many a run.
        const auto uses = [&](const std::string& word) { return word.starts_with(option.name); };
        if (std::ranges::none_of(words, uses)) continue;
        CLI::Option* declared =
            option.value_name == nullptr
                ? app.add_flag(option.name)->disable_flag_override()
                : app.add_option(option.name)->type_name(option.value_name)->take_all();
        declared->each([&option](const std::string& value) { apply_option(option, value); });
    }
    std::ranges::reverse(words);
    try {
        app.parse(words);
    } catch (const CLI::ParseError& error) {
        throw Error(error.what());
    }
    std::vector<std::string> operands = app.remaining();
    std::erase(operands, "--");
    return operands;
}

}  // namespace

void CommandLine::describe(std::string introduction, std::string examples) {
    introduction_ = std::move(introduction);
    examples_ = std::move(examples);
}

void CommandLine::option(const char* name, const char* value_name, const char* help, Setter set) {
    options_.push_back(
        {name, value_name, help, lender_ == nullptr ? heading_ : nullptr, std::move(set)});
}

void CommandLine::option(const char* name, const char* value_name, const char* help,
                         std::string& value) {
    option(name, value_name, help, [&value](const std::string& given) { value = given; });
}

void CommandLine::flag(const char* name, const char* help, std::function<void()> set) {
    option(name, nullptr, help, [set = std::move(set)](const std::string&) { set(); });
}

void CommandLine::flag(const char* name, const char* help, bool& value) {
    option(name, nullptr, help, [&value](const std::string&) { value = true; });
}

std::vector<std::string> CommandLine::parse(Operands operands) {
    // Walks the words first, to find where the guest's begin: those may look like anything.
    bool has_options = false;
    auto word = arguments_.begin();
    for (; word != arguments_.end() && *word != "--"; ++word) {
        if (!looks_like_option(*word)) {
            if (operands == Operands::EndOptions) break;
            continue;
        }
        if (*word == "--help" || *word == "-h") {
            fmt::print("{}", help());
            throw HelpShown{};
        }
        has_options = true;
        const std::size_t equals = word->find('=');
        const Option& option = option_named(std::string_view(*word).substr(0, equals));
        const bool is_flag = option.value_name == nullptr;
        if (is_flag && equals != std::string::npos) {
            throw Error(fmt::format("{} takes no value", option.name));
        }
        if (!is_flag && (equals == std::string::npos ? ++word == arguments_.end()
                                                     : equals + 1 == word->size())) {
            throw Error(fmt::format("{} needs a value: {}", option.name, option.value_name));
        }
    }

    std::vector<std::string> rest(arguments_.begin(), word);
    if (has_options) rest = apply_options(options_, std::move(rest));
    if (word != arguments_.end() && *word == "--") ++word;
    rest.insert(rest.end(), word, arguments_.end());
    return rest;
}

const CommandLine::Option& CommandLine::option_named(std::string_view name) const {
    for (const Option& option : options_) {
        if (name == option.name) return option;
    }
    throw Error(fmt::format("unknown option {}; see turbo86 {}{}--help", name, verb_,
                            verb_.empty() ? "" : " "));
}

std::string CommandLine::help() const {
    std::vector<std::string_view> headings;
    for (const Option& option : options_) {
        if (option.heading != nullptr &&
            std::ranges::find(headings, option.heading) == headings.end()) {
            headings.emplace_back(option.heading);
        }
    }
    std::string text = introduction_;
    for (const std::string_view heading : headings) {
        text += fmt::format("\n{}:\n", heading);
        for (const Option& option : options_) {
            if (option.heading == nullptr || heading != option.heading) continue;
            const std::string use = option.value_name == nullptr
                                        ? option.name
                                        : fmt::format("{} {}", option.name, option.value_name);
            text += fmt::format("  {:<22}  {}\n", use, option.help);
        }
    }
    if (lender_ != nullptr) {
        text +=
            fmt::format("\nIt also takes the options that `turbo86 {} --help` lists.\n", lender_);
    }
    return fmt::format("{}\nExamples:\n{}", text, examples_);
}

}  // namespace turbo86
