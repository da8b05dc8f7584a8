#include "support/nearest_word.h"

#include <strings.h>

#include <algorithm>
#include <numeric>
#include <vector>

namespace turbo86 {
namespace {

/// How many characters must be added, dropped, changed or swapped with a neighbour.
std::size_t edit_distance(std::string_view from, std::string_view to) {
    const auto same = [&](std::size_t i, std::size_t j) {
        return strncasecmp(&from[i - 1], &to[j - 1], 1) == 0;
    };
    std::vector<std::size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    std::vector<std::size_t> above;
    for (std::size_t i = 1; i <= from.size(); ++i) {
        const std::vector<std::size_t> two_above = std::move(above);
        above = row;
        row[0] = i;
        for (std::size_t j = 1; j <= to.size(); ++j) {
            row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (same(i, j) ? 0 : 1)});
            if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j)) {
                row[j] = std::min(row[j], two_above[j - 2] + 1);
            }
        }
    }
    return row.back();
}

}  // namespace

std::optional<std::string> nearest_word(std::string_view typed,
                                        std::span<const std::string> words) {
    constexpr std::size_t kMinPrefix = 3;
    constexpr std::size_t kLengthForTwoSlips = 6;
    const std::size_t max_distance = typed.size() < 2                    ? 0
                                     : typed.size() < kLengthForTwoSlips ? 1
                                                                         : 2;
    std::optional<std::string> best;
    std::size_t best_distance = max_distance + 2;
    for (const std::string& word : words) {
        const bool is_prefix = typed.size() >= kMinPrefix &&
                               strncasecmp(typed.data(), word.c_str(), typed.size()) == 0;
        if (typed.size() > word.size() + max_distance) continue;
        std::size_t distance = edit_distance(typed, word);
        if (distance > max_distance && !is_prefix) continue;
        distance = std::min(distance, max_distance + 1);
        if (distance < best_distance) {
            best = word;
            best_distance = distance;
        }
    }
    return best;
}

}  // namespace turbo86
