#include "tools/config_options.h"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>

#include "config/config_file.h"
#include "support/error.h"
#include "support/host_path.h"
#include "support/nearest_word.h"
#include "support/printable.h"
#include "tools/option_lookup.h"
#include "tools/verbs.h"

namespace turbo86 {
namespace {

using Shape = ConfigEntry::Shape;

/// A config that comes through a pipe has no folder, so its paths stay as they are.
std::string folder_of_config(const std::string& path) {
    struct stat status {};
    const bool is_file = stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode);
    return is_file && !path.starts_with("/dev/fd/") && path != "/dev/stdin" ? folder_part(path)
                                                                            : "";
}

std::string rebased_value(const Option& option, const std::string& value,
                          const std::string& folder) {
    if (option.rebase != nullptr) return option.rebase(value, folder);
    const std::string_view kind = option.value_name;
    const bool is_path = kind == "FILE" || kind == "IMAGE" || kind == "DIR";
    return is_path && value != "-" ? rebase_path(value, folder) : value;
}

/// What is wrong with the entry as a use of `option`, or null.
const char* shape_problem(const ConfigEntry& entry, const Option& option) {
    if (std::string_view(option.name) == "--config") return "one config file cannot name another";
    if (option.is_flag()) {
        return entry.shape == Shape::Switch ? nullptr : "expected true or false, without quotes";
    }
    if (entry.shape == Shape::Switch) return "expected a value, not true or false";
    if (entry.shape == Shape::List && option.repeat == Option::Repeat::Last) {
        return "expected one value, not a list";
    }
    if (entry.shape == Shape::Table && option.repeat != Option::Repeat::ByKey) {
        return "expected a value, not a table";
    }
    return nullptr;
}

/// In double quotes, the \t of "D:\tools" is a tab. Only a key script has a use for such
/// characters.
bool has_stray_escape(const Option& option, std::string_view value) {
    return std::string_view(option.name) != "--keys" &&
           std::ranges::any_of(value, [](u8 c) { return c < ' '; });
}

std::string unknown_key_problem(const ConfigEntry& entry, std::span<const Option> options) {
    std::optional<std::string> nearest = nearest_option(options, entry.name);
    if (!nearest && entry.shape == Shape::Table) nearest = nearest_word(entry.name, verb_names());
    return fmt::format(
        "{} is no option{}; {}", printable(entry.name),
        entry.verb.empty() ? "" : " of " + entry.verb,
        nearest ? "did you mean " + *nearest + "?" : "the keys are the names in --help");
}

}  // namespace

std::string rebase_path(const std::string& path, const std::string& folder) {
    return path.empty() || path.starts_with('/') ? path : folder + path;
}

ConfigUses read_config_uses(const std::string& path, std::string_view verb,
                            std::span<const Option> options) {
    const std::string folder = folder_of_config(path);
    ConfigUses result;
    for (const ConfigEntry& entry : read_config_file(path, verb_names())) {
        if (!entry.verb.empty() && entry.verb != verb) continue;
        const std::string place = config_place(path, entry.line);
        std::optional<OptionUse> use = look_up_option(options, "--" + entry.name);
        if (!use) {
            const char* const owner = verb_with_option("--" + entry.name);
            if (owner == nullptr || !entry.verb.empty()) {
                throw Error(fmt::format("{}: {}", place, unknown_key_problem(entry, options)));
            }
            result.notices.push_back(
                fmt::format("{}: {} has no effect on {}; it is an option of {}", place, entry.name,
                            verb, owner));
            continue;
        }
        const Option& option = *use->option;
        if (const char* problem = shape_problem(entry, option)) {
            throw Error(fmt::format("{}: {}: {}", place, entry.name, problem));
        }
        std::vector<OptionUse>& uses = entry.verb.empty() ? result.top_level : result.of_verb;
        for (const ConfigValue& value : entry.values) {
            const std::string value_place = config_place(path, value.line);
            if (option.is_flag()) {
                uses.push_back(
                    {&option, "", use->is_negated == (value.text == "true"), value_place});
            } else if (has_stray_escape(option, value.text)) {
                throw Error(
                    fmt::format("{}: {}: '{}' has a control character; put a DOS path in "
                                "single quotes, such as 'D:\\BIN'",
                                value_place, entry.name, printable(value.text)));
            } else {
                uses.push_back(
                    {&option, rebased_value(option, value.text, folder), false, value_place});
            }
        }
    }
    return result;
}

}  // namespace turbo86
