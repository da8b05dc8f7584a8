// Wildcard searches in a Catalogue. A program may start one for every file of a large folder, so
// none of the usual kinds may pass all entries each time.
#include <algorithm>

#include "dos/files/catalogue.h"

namespace turbo86::dos {
namespace {

constexpr std::size_t kMaxHints = 16;
/// Indexing an entry by its prefix costs about as much as scanning it this often.
constexpr u64 kScansWorthIndexing = 32;
/// If more names than this share a prefix, a scan will soon come upon one.
constexpr unsigned kMaxNamesLookedUp = 64;

}  // namespace

void Catalogue::set_presence(Entry& entry, bool is_present) {
    entry.is_present = is_present;
    if (entry.position == Entry::kNoPosition) return;
    presence_[entry.position] = is_present ? 1 : 0;
    if (!is_present) return;
    for (SearchHint& hint : hints_) {
        if (entry.position < hint.first &&
            (!entry.has_short_name() || hint.pattern.matches(entry.short_name, entry.key))) {
            hint.first = entry.position;
        }
    }
}

// The hints are kept in the order of their last use.
Catalogue::SearchHint& Catalogue::hint_for(const NamePattern& pattern) {
    const auto known = std::ranges::find(hints_, pattern, &SearchHint::pattern);
    if (known != hints_.end()) {
        std::rotate(known, known + 1, hints_.end());
        return hints_.back();
    }
    if (hints_.size() == kMaxHints) hints_.erase(hints_.begin());
    return hints_.emplace_back(SearchHint{pattern});
}

void Catalogue::index_prefixes(const Entry& entry) {
    const std::string short_name = unpack_name(entry.short_name);
    by_prefix_.emplace(short_name + '.', entry.position);
    if (entry.key != short_name) by_prefix_.emplace(entry.key + '.', entry.position);
}

std::optional<u32> Catalogue::look_up_match(const NamePattern& pattern, u32 start, u32 end) const {
    if (by_prefix_.empty()) return std::nullopt;
    const std::string prefix = pattern.literal_prefix();
    if (prefix.empty()) return std::nullopt;
    unsigned count = 0;
    for (auto name = by_prefix_.lower_bound(prefix);
         name != by_prefix_.end() && name->first.starts_with(prefix); ++name) {
        if (++count > kMaxNamesLookedUp) return std::nullopt;
        const Entry& entry = at(name->second);
        if (entry.position >= start && entry.position < end && entry.is_present &&
            pattern.matches(entry.short_name, entry.key)) {
            end = entry.position;
        }
    }
    return end;
}

u32 Catalogue::scan_for_match(const NamePattern& pattern, u32 start, u32 end) {
    if (by_prefix_.empty() && entries_scanned_ > kScansWorthIndexing * order_.size()) {
        for (const Entry* entry : order_) index_prefixes(*entry);
    }
    for (std::size_t position = presence_.find(1, start); position < end;
         position = presence_.find(1, position + 1)) {
        if (pattern.matches(at(position).short_name, at(position).key)) return position;
        ++entries_scanned_;
    }
    return end;
}

u32 Catalogue::find_match(const NamePattern& pattern, u32 start, u32 end) {
    SearchHint& hint = hint_for(pattern);
    const bool extends_hint = start <= hint.first;
    start = std::max(start, hint.first);
    if (start >= end) return end;
    const auto looked_up = look_up_match(pattern, start, end);
    const u32 position = looked_up ? *looked_up : scan_for_match(pattern, start, end);
    if (extends_hint) hint.first = position;
    return position;
}

}  // namespace turbo86::dos
