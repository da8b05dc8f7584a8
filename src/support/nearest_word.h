#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace turbo86 {

/// The word that the user most likely meant by `typed`, if any is near enough: one that differs by
/// a slip or two of the fingers, or else one that starts with it. Letter case does not count.
std::optional<std::string> nearest_word(std::string_view typed, std::span<const std::string> words);

}  // namespace turbo86
