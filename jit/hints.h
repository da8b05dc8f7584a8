#pragma once

#include <unordered_map>

#include "jit/plan.h"

namespace turbo86::jit {

/// What running the guest has taught about one byte of its code.
struct Hint {
    AccessForm form = AccessForm::Fast;  ///< For the instruction that starts here.
    u8 rewrites = 0;                     ///< How often a store to this byte has cost a translation.
    u8 deaths = 0;              ///< How often the guest has spoilt the unit that starts here.
    bool was_vacated = false;   ///< For the page that starts here: see Translations::try_to_vacate.
    bool starts_block = false;  ///< Several units come here, and should share the code.
};

/// Hints by backing offset. None is needed for a right result.
class Hints {
public:
    Hint at(u32 backing) const {
        const auto page = pages_.find(page_start(backing));
        if (page == pages_.end()) return {};
        const auto hint = page->second.find(backing);
        return hint == page->second.end() ? Hint{} : hint->second;
    }
    Hint& edit(u32 backing) { return pages_[page_start(backing)][backing]; }

    bool has_any_in_page(u32 backing) const { return pages_.contains(page_start(backing)); }
    void forget_page(u32 backing) { pages_.erase(page_start(backing)); }
    void clear() { pages_.clear(); }

private:
    std::unordered_map<u32, std::unordered_map<u32, Hint>> pages_;
};

}  // namespace turbo86::jit
