#include "dos/files/catalogue.h"

#include <algorithm>

#include "dos/text.h"

namespace turbo86::dos {
namespace {

/// Closing a watch can take the host several milliseconds. So a folder is watched only once reading
/// it again has cost about as much.
constexpr u64 kRereadEntriesWorthWatching = 30'000;
/// A smaller folder is as quick to read as to watch.
constexpr std::size_t kMinEntriesWorthWatching = 64;

// A folder whose time stamp is too fresh to trust is read again only within this allowance of
// entries, which keeps the cost of filling a folder linear.
constexpr u64 kInitialAllowance = 4096;
constexpr u64 kAllowancePerRefresh = 2;

/// Whether a later change is sure to get another time stamp. The host's clock for files ticks
/// every few milliseconds, and some file systems keep only whole seconds, or even ones.
bool is_safely_past(FileTime changed) {
    constexpr FileTime kFineMargin = 20 * kFileTimeMillisecond;
    constexpr FileTime kCoarseMargin = 2 * kFileTimeSecond + kFineMargin;
    const bool is_coarse = changed % kFileTimeSecond == 0;
    return current_file_time() - changed > (is_coarse ? kCoarseMargin : kFineMargin);
}

/// Among names that differ only in case, capitals come first and then small letters. That is the
/// order in which Drive tries them.
bool comes_before(const Catalogue::Entry* a, const Catalogue::Entry* b) {
    if (const int order = a->key.compare(b->key); order != 0) return order < 0;
    const auto rank = [](const std::string& name) {
        return name == ascii_upper(name) ? 0 : name == ascii_lower(name) ? 1 : 2;
    };
    return std::pair(rank(a->host_name), a->host_name) <
           std::pair(rank(b->host_name), b->host_name);
}

}  // namespace

Catalogue::Version Catalogue::version_of(const Folder& folder) {
    const auto facts = folder.facts();
    return facts ? Version{facts->identity, facts->exactly_changed} : Version{};
}

bool Catalogue::refresh(const Folder& folder) {
    const Version now = version_of(folder);
    if (now.identity != version_.identity) watch_ = FolderWatch();
    const bool is_unchanged = std::exchange(version_, now) == now;
    ++refreshes_;

    if (watch_.is_active()) {
        bool has_lost_names = false;
        const bool has_events = watch_.take_events([&](const std::string& name, bool is_present) {
            note(name, is_present);
            has_lost_names = has_lost_names || !is_present;
        });
        // A change that brought no event was made by another machine.
        if (has_events || (is_unchanged && watch_.is_active())) return has_lost_names;
    } else if (is_unchanged) {
        const bool is_affordable =
            size_at_reading_ < kMinEntriesWorthWatching ||
            entries_reread_ < kInitialAllowance + refreshes_ * kAllowancePerRefresh;
        if (is_version_telling_ || (!is_affordable && !is_safely_past(now.changed))) return false;
    }
    const bool is_first_reading = refreshes_ == 1;
    if (!watch_.is_active() && size_at_reading_ >= kMinEntriesWorthWatching &&
        entries_reread_ >= kRereadEntriesWorthWatching + refreshes_ * kAllowancePerRefresh) {
        watch_ = FolderWatch(folder);
    }
    is_version_telling_ = is_safely_past(now.changed);
    read_folder(folder);
    if (!is_first_reading && size_at_reading_ >= kMinEntriesWorthWatching) {
        entries_reread_ += size_at_reading_;
    }
    return true;
}

bool Catalogue::is_up_to_date(const Folder& folder) const {
    return !watch_.is_active() && size_at_reading_ >= kMinEntriesWorthWatching &&
           version_of(folder) == version_;
}

void Catalogue::accept_own_change(const Folder& folder) {
    version_ = version_of(folder);
    is_version_telling_ = false;  // The host may have made a change of its own in the same tick.
}

void Catalogue::read_folder(const Folder& folder) {
    hints_.clear();
    for (Entry& entry : entries_) set_presence(entry, false);
    plain_list_.clear();
    size_at_reading_ = 0;
    folder.list([this](const std::string& name) {
        note(name, true);
        ++size_at_reading_;
    });
}

// A name that stays in the plain list after it has gone does no harm, because each entry is
// examined before it is used.
void Catalogue::note(const std::string& host_name, bool is_present) {
    if (is_indexed_) return mark(host_name, is_present);
    if (is_present) plain_list_.append(host_name).push_back('\0');
}

void Catalogue::index_names() {
    if (std::exchange(is_indexed_, true)) return;
    const std::string names = std::exchange(plain_list_, {});
    by_key_.reserve(size_at_reading_);
    for (std::size_t at = 0; at < names.size(); at = names.find('\0', at) + 1)
        mark(&names[at], true);
}

bool Catalogue::is_surely_missing(const std::string& name) {
    constexpr unsigned kMaxPlainLookups = 100;
    if (is_indexed_ || ++plain_lookups_ > kMaxPlainLookups || name.find('~') != name.npos ||
        !std::ranges::all_of(name, is_ascii)) {
        return false;
    }
    for (std::size_t at = 0; at < plain_list_.size();) {
        const std::string_view other = &plain_list_[at];
        if (equal_ignoring_case(other, name)) return false;
        at += other.size() + 1;
    }
    return true;
}

std::string Catalogue::key_of(const std::string& host_name) const {
    const auto name = code_page_.from_utf8(host_name);
    return name && is_long_name(*name) ? code_page_.upper(*name) : std::string();
}

Catalogue::Entry* Catalogue::find_exactly(const std::string& host_name, const std::string& key) {
    for (auto [at, end] = by_key_.equal_range(key.empty() ? host_name : key); at != end; ++at) {
        if (at->second->host_name == host_name) return at->second;
    }
    return nullptr;
}

void Catalogue::mark(const std::string& host_name, bool is_present) {
    std::string key = key_of(host_name);
    if (Entry* known = find_exactly(host_name, key)) {
        set_presence(*known, is_present);
    } else if (is_present) {
        Entry& entry = entries_.emplace_back(Entry{host_name, std::move(key)});
        by_key_.emplace(entry.key.empty() ? entry.host_name : entry.key, &entry);
        unnamed_.push_back(&entry);
    }
}

bool Catalogue::give_short_name(Entry& entry, const std::string& short_name) {
    Entry*& owner = by_short_name_[short_name];
    if (owner != nullptr) {
        if (owner->is_present || owner->key != entry.key) return false;
        // The same name in another case takes over; the old one needs an alias if it returns.
        owner->short_name = {};
        hints_.clear();
        unnamed_.push_back(owner);
    }
    owner = &entry;
    entry.short_name = pack_name(short_name);
    if (!by_prefix_.empty()) index_prefixes(entry);
    return true;
}

u32 Catalogue::assign_positions() {
    index_names();
    const std::size_t first_new = order_.size();
    for (std::size_t i = first_new; i < entries_.size(); ++i) order_.push_back(&entries_[i]);
    const std::span<Entry*> added = std::span(order_).subspan(first_new);
    std::ranges::sort(added, comes_before);
    for (Entry* entry : added) {
        entry->position = presence_.size();
        presence_.push_back(entry->is_present ? 1 : 0);
        if (is_short_name(entry->key)) give_short_name(*entry, entry->key);
    }
    std::erase_if(unnamed_, [](const Entry* entry) { return entry->has_short_name(); });
    std::ranges::sort(unnamed_, comes_before);  // The host's order must not decide a collision.
    for (Entry* entry : std::exchange(unnamed_, {})) {
        const std::string name = ascii_upper(code_page_.from_utf8_lossy(entry->host_name));
        for (unsigned attempt = 0; !entry->has_short_name(); ++attempt) {
            const std::string alias = hashed_alias(name, entry->host_name, attempt);
            if (!by_short_name_.contains(alias)) give_short_name(*entry, alias);
        }
    }
    return order_.size();
}

const Catalogue::Entry* Catalogue::with_short_name(const std::string& host_name) {
    assign_positions();
    return find_exactly(host_name, key_of(host_name));
}

const Catalogue::Entry* Catalogue::find(const std::string& name) {
    if (is_surely_missing(name)) return nullptr;
    index_names();
    const Entry* best = nullptr;
    for (auto [at, end] = by_key_.equal_range(name); at != end; ++at) {
        const Entry* entry = at->second;
        if (entry->is_present && entry->key == name && (!best || comes_before(entry, best))) {
            best = entry;
        }
    }
    if (best != nullptr || name.find('~') == std::string::npos) return best;
    assign_positions();
    const auto alias = by_short_name_.find(name);
    if (alias == by_short_name_.end()) return find_numbered(name);
    return alias->second->is_present ? alias->second : nullptr;
}

// People and old makefiles write PROGRA~1, so that is understood, though never shown.
const Catalogue::Entry* Catalogue::find_numbered(const std::string& name) {
    const std::string_view tail = device_stem(std::string_view(name).substr(name.find('~')));
    if (tail.size() != 2 || !is_digit(tail[1])) return nullptr;
    const unsigned number = tail[1] - '0';
    unsigned seen = 0;
    for (const Entry* entry : order_) {
        if (entry->key.empty() || is_short_name(entry->key)) continue;
        if (numbered_alias(entry->key, number) == name && ++seen == number) {
            return entry->is_present ? entry : nullptr;
        }
    }
    return nullptr;
}

}  // namespace turbo86::dos
