#include "tools/option_lookup.h"

#include <algorithm>

#include "support/nearest_word.h"
#include "tools/verbs.h"

namespace turbo86 {

std::optional<OptionUse> look_up_option(std::span<const Option> options, std::string_view name) {
    for (const Option& option : options) {
        if (name == option.name) return OptionUse{&option, "", false, ""};
    }
    if (!name.starts_with("--")) return std::nullopt;
    const std::string opposite = name.starts_with("--no-") ? "--" + std::string(name.substr(5))
                                                           : "--no-" + std::string(name.substr(2));
    for (const Option& option : options) {
        if (option.is_flag() && opposite == option.name) return OptionUse{&option, "", true, ""};
    }
    return std::nullopt;
}

const char* verb_with_option(std::string_view name) {
    for (const Verb& verb : kVerbs) {
        if (look_up_option(CommandLine::options_of(verb), name)) return verb.name;
    }
    return nullptr;
}

std::optional<std::string> nearest_option(std::span<const Option> options, std::string_view name) {
    std::vector<std::string> names{"help", "version"};
    for (const Option& option : options) names.emplace_back(option.name + 2);
    name.remove_prefix(std::min(name.find_first_not_of('-'), name.size()));
    return nearest_word(name, names);
}

}  // namespace turbo86
