#pragma once

#include <algorithm>
#include <vector>

namespace turbo86::verify {

/// Drops ever smaller stretches of `items` for as long as `still_fails()` holds without them.
/// Returns whether it dropped any.
template <typename Item, typename Predicate>
bool reduce(std::vector<Item>& items, const Predicate& still_fails) {
    const std::size_t original_size = items.size();
    for (std::size_t stretch = items.size(); stretch != 0;
         stretch = stretch == 1 ? 0 : (stretch + 1) / 2) {
        for (std::size_t end = items.size(); end != 0;) {
            const std::size_t start = end - std::min(stretch, end);
            std::vector<Item> dropped(std::make_move_iterator(items.begin() + start),
                                      std::make_move_iterator(items.begin() + end));
            items.erase(items.begin() + start, items.begin() + end);
            if (!still_fails()) {
                items.insert(items.begin() + start, std::make_move_iterator(dropped.begin()),
                             std::make_move_iterator(dropped.end()));
            }
            end = start;
        }
    }
    return items.size() != original_size;
}

}  // namespace turbo86::verify
