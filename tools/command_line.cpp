#include "tools/command_line.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "support/error.h"
#include "support/host_path.h"
#include "support/notices.h"
#include "support/printable.h"
#include "tools/config_options.h"
#include "tools/option_lookup.h"
#include "tools/verbs.h"

namespace turbo86 {
namespace {

constexpr const char* kConfigOption = "--config";
constexpr const char* kConfigVariable = "TURBO86_CONFIG";

bool looks_like_option(std::string_view word) { return word.size() > 1 && word.front() == '-'; }

/// The option as the user wrote it, to start a message with.
std::string spelling_of(const OptionUse& use) {
    if (use.place.empty()) return use.option->name;
    return fmt::format("{}: {}", use.place, use.option->name + 2);
}

/// The KEY of KEY=VALUE. A drive letter may be written with its colon.
std::string key_of(const OptionUse& use) {
    return use.value.substr(0, use.value.find_first_of(":="));
}

/// Whether a use on the command line takes the place of one in the config file.
bool overrides(const OptionUse& later, const OptionUse& earlier) {
    return later.option == earlier.option && (later.option->repeat != Option::Repeat::ByKey ||
                                              is_namesake(key_of(later), key_of(earlier)));
}

}  // namespace

std::vector<Option> CommandLine::options_of(const Verb& verb) {
    CommandLine line(verb.name, {});
    line.only_declares_ = true;
    try {
        verb.run(line);
    } catch (const OptionsDeclared&) {
        // parse() throws this to stop the verb once it has declared its options.
    }
    return std::move(line.options_);
}

void CommandLine::describe(std::string introduction, std::string examples) {
    introduction_ = std::move(introduction);
    examples_ = std::move(examples);
}

Option& CommandLine::option(const char* name, const char* value_name, const char* help,
                            Option::Setter set) {
    options_.push_back({name, value_name, help, heading_, std::move(set)});
    options_.back().is_listed = lender_ == nullptr;
    return options_.back();
}

Option& CommandLine::option(const char* name, const char* value_name, const char* help,
                            std::string& value) {
    return option(name, value_name, help, [&value](const std::string& given) { value = given; });
}

Option& CommandLine::flag(const char* name, const char* help, std::function<void()> set) {
    return option(name, nullptr, help, [set = std::move(set)](const std::string&) { set(); });
}

Option& CommandLine::flag(const char* name, const char* help, bool& value) {
    return option(name, nullptr, help, [&value](const std::string&) { value = true; });
}

std::vector<std::string> CommandLine::parse(Operands operands) {
    heading("Options");
    option(kConfigOption, "FILE", "take options from a TOML file (default: $TURBO86_CONFIG)",
           config_path_);
    if (only_declares_) throw OptionsDeclared{};

    std::vector<OptionUse> typed;
    std::vector<std::string> rest;
    auto word = arguments_.cbegin();
    for (; word != arguments_.end() && *word != "--"; ++word) {
        if (*word == "--help" || *word == "-h") {
            fmt::print("{}", help());
            throw NothingToRun{};
        }
        if (looks_like_option(*word)) {
            typed.push_back(read_option(word));
        } else if (operands == Operands::EndOptions) {
            break;
        } else {
            rest.push_back(*word);
        }
    }
    if (word != arguments_.end() && *word == "--") ++word;
    rest.insert(rest.end(), word, arguments_.cend());

    add_config_layers(typed);
    add_layer(std::move(typed));
    for (const OptionUse& use : uses_) {
        try {
            use.option->set(use.value);
        } catch (const Error& error) {
            throw Error(fmt::format("{}: {}", spelling_of(use), error.what()), error.status());
        }
    }
    return rest;
}

/// Leaves `word` on the last word that belongs to the option.
OptionUse CommandLine::read_option(Word& word) const {
    const std::size_t equals = word->find('=');
    const bool has_equals = equals != std::string::npos;
    const std::string name = word->substr(0, equals);
    std::optional<OptionUse> use = look_up_option(options_, name);
    if (!use) refuse_unknown(name);
    if (use->option->is_flag()) {
        if (has_equals) throw Error(fmt::format("{} takes no value", name));
    } else if (has_equals ? equals + 1 == word->size() : ++word == arguments_.end()) {
        throw Error(fmt::format("{} needs a value: {}", name, use->option->value_name));
    } else {
        use->value = has_equals ? word->substr(equals + 1) : *word;
    }
    return std::move(*use);
}

void CommandLine::refuse_unknown(const std::string& name) const {
    std::string advice = fmt::format("see turbo86 {}{}--help", verb_, verb_.empty() ? "" : " ");
    if (const char* verb = verb_with_option(name)) {
        advice = fmt::format("it belongs to the verb {0}, which comes first: turbo86 {0} {1}", verb,
                             name);
    } else if (name == "--version") {
        advice = "turbo86 --version takes nothing else, and the version of DOS is --dos-version";
    } else if (const auto nearest = nearest_option(options_, name)) {
        advice = fmt::format("did you mean --{}?", *nearest);
    } else if (!name.starts_with("--")) {
        advice = "a program's own options go after its name; " + advice;
    }
    throw Error(fmt::format("unknown option {}; {}", printable(name), advice));
}

/// Adds uses that override those added so far.
void CommandLine::add_layer(std::vector<OptionUse> layer) {
    for (const OptionUse& later : layer) {
        std::erase_if(uses_, [&](const OptionUse& earlier) { return overrides(later, earlier); });
    }
    for (OptionUse& use : layer) {
        if (use.is_negated) {
            std::erase_if(uses_, [&](const OptionUse& it) { return it.option == use.option; });
        } else {
            uses_.push_back(std::move(use));
        }
    }
}

void CommandLine::add_config_layers(const std::vector<OptionUse>& typed) {
    bool is_from_variable = true;
    if (const char* path = std::getenv(kConfigVariable)) config_path_ = path;
    for (const OptionUse& use : typed) {
        if (std::string_view(use.option->name) != kConfigOption) continue;
        config_path_ = use.value;
        is_from_variable = false;
    }
    if (config_path_.empty()) return;
    try {
        ConfigUses config = read_config_uses(config_path_, verb_.empty() ? "run" : verb_, options_);
        add_layer(std::move(config.top_level));
        add_layer(std::move(config.of_verb));
        notices_ = std::move(config.notices);
    } catch (const Error& error) {
        if (!is_from_variable) throw;
        throw Error(fmt::format("{} ({} names this file)", error.what(), kConfigVariable));
    }
}

bool CommandLine::is_given(std::string_view name) const {
    return std::ranges::any_of(uses_,
                               [&](const OptionUse& use) { return name == use.option->name; });
}

void CommandLine::note_no_effect(std::string_view name, std::string_view when) {
    const auto use =
        std::ranges::find_if(uses_, [&](const OptionUse& it) { return name == it.option->name; });
    if (use == uses_.end()) return;
    notices_.push_back(fmt::format("{} has no effect {}", spelling_of(*use), when));
}

void CommandLine::print_notices() {
    Notices output;
    for (const std::string& notice : std::exchange(notices_, {})) output.once(notice);
}

std::string CommandLine::help() const {
    std::vector<std::string_view> headings;
    for (const Option& option : options_) {
        if (option.is_listed && std::ranges::find(headings, option.heading) == headings.end()) {
            headings.emplace_back(option.heading);
        }
    }
    std::string text = introduction_;
    for (const std::string_view heading : headings) {
        text += fmt::format("\n{}:\n", heading);
        for (const Option& option : options_) {
            if (!option.is_listed || heading != option.heading) continue;
            const std::string use = option.is_flag()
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
