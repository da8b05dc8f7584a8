#pragma once

#include <optional>
#include <span>

#include "tools/option.h"

namespace turbo86 {

/// A use, as yet without a value, of the option called `name`, which starts with two hyphens. Each
/// flag also has its opposite: --no-X for --X, and --X for --no-X.
std::optional<OptionUse> look_up_option(std::span<const Option> options, std::string_view name);

/// The first verb that has an option called `name`, or null.
const char* verb_with_option(std::string_view name);

/// The option that a mistyped `name` most likely stands for, without its leading hyphens.
std::optional<std::string> nearest_option(std::span<const Option> options, std::string_view name);

}  // namespace turbo86
