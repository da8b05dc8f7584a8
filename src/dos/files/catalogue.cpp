#include "dos/files/catalogue.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <ctime>
#include <memory>

#include "dos/text.h"

namespace turbo86::dos {
namespace {

/// From this size on, reading a folder again after each change costs more than watching it.
constexpr std::size_t kEntriesWorthWatching = 2000;

/// Whether a later change is sure to get another time stamp: the host's clock for files ticks
/// every few milliseconds, and some file systems keep only whole seconds, or even ones.
bool is_safely_past(const timespec& changed) {
    constexpr double kFineMargin = 0.02;
    constexpr double kCoarseMargin = 2.02;
    timespec now{};
    clock_gettime(CLOCK_REALTIME, &now);
    const double age = static_cast<double>(now.tv_sec - changed.tv_sec) +
                       static_cast<double>(now.tv_nsec - changed.tv_nsec) * 1e-9;
    return age > (changed.tv_nsec == 0 ? kCoarseMargin : kFineMargin);
}

HostDescriptor watch_folder(int folder) {
    HostDescriptor events(inotify_init1(IN_NONBLOCK | IN_CLOEXEC));
    const u32 kinds = IN_CREATE | IN_DELETE | IN_MOVE;
    if (inotify_add_watch(events.get(), descriptor_path(folder).c_str(), kinds) < 0) return {};
    return events;
}

/// Of names that differ only in case, capitals come first, then small letters, as Drive tries them.
bool comes_before(const Catalogue::Entry* a, const Catalogue::Entry* b) {
    if (const int order = a->key.compare(b->key); order != 0) return order < 0;
    const auto rank = [](const std::string& name) {
        return name == ascii_upper(name) ? 0 : name == ascii_lower(name) ? 1 : 2;
    };
    return std::pair(rank(a->host_name), a->host_name) <
           std::pair(rank(b->host_name), b->host_name);
}

}  // namespace

void Catalogue::refresh(int folder) {
    struct stat status {};
    if (fstat(folder, &status) != 0) return;
    const Version now{{status.st_dev, status.st_ino}, status.st_ctime, status.st_ctim.tv_nsec};
    if (now.identity != version_.identity) events_ = HostDescriptor();
    const bool is_unchanged = std::exchange(version_, now) == now;

    if (events_.is_open()) {
        // A change that brought no event was made by another machine.
        if (apply_events() || (is_unchanged && events_.is_open())) return;
    } else if (is_unchanged && is_version_telling_) {
        return;
    }
    if (!events_.is_open() && count_at_reading_ >= kEntriesWorthWatching) {
        events_ = watch_folder(folder);
    }
    is_version_telling_ = is_safely_past(status.st_ctim);
    read_folder(folder);
}

// False if there were none, or if some were lost, which ends the watch.
bool Catalogue::apply_events() {
    bool has_any = false;
    std::array<u8, 4 * kKiB> buffer;
    for (ssize_t size = 0; (size = read(events_.get(), buffer.data(), buffer.size())) > 0;) {
        for (const u8* at = buffer.data(); at < buffer.data() + size;) {
            const u32 kind = load_unaligned<u32>(at + offsetof(inotify_event, mask));
            const u32 length = load_unaligned<u32>(at + offsetof(inotify_event, len));
            if (length == 0) {
                events_ = HostDescriptor();
                return false;
            }
            note(reinterpret_cast<const char*>(at + sizeof(inotify_event)),
                 (kind & (IN_CREATE | IN_MOVED_TO)) != 0);
            at += sizeof(inotify_event) + length;
            has_any = true;
        }
    }
    return has_any;
}

void Catalogue::read_folder(int folder) {
    for (Entry& entry : entries_) entry.is_present = false;
    unfiled_.clear();
    count_at_reading_ = 0;
    const int readable = openat(folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (readable < 0) return;
    const std::unique_ptr<DIR, int (*)(DIR*)> stream(fdopendir(readable), closedir);
    while (const dirent* found = stream ? readdir(stream.get()) : nullptr) {
        const std::string name = found->d_name;
        if (name != "." && name != "..") note(name, true);
        ++count_at_reading_;
    }
}

// An unfiled name that has gone does no harm, as each entry is examined before it is used.
void Catalogue::note(const std::string& host_name, bool is_present) {
    if (is_filed_) return mark(host_name, is_present);
    if (is_present) unfiled_.append(host_name).push_back('\0');
}

void Catalogue::file_names() {
    if (std::exchange(is_filed_, true)) return;
    const std::string names = std::exchange(unfiled_, {});
    by_key_.reserve(count_at_reading_);
    for (std::size_t at = 0; at < names.size(); at = names.find('\0', at) + 1)
        mark(&names[at], true);
}

bool Catalogue::is_surely_missing(const std::string& name) {
    constexpr unsigned kMostPlainLookups = 100;
    if (is_filed_ || ++plain_lookups_ > kMostPlainLookups || name.find('~') != name.npos ||
        !std::ranges::all_of(name, is_ascii)) {
        return false;
    }
    for (std::size_t at = 0; at < unfiled_.size();) {
        const std::string_view other = &unfiled_[at];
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
        known->is_present = is_present;
    } else if (is_present) {
        Entry& entry = entries_.emplace_back(Entry{host_name, std::move(key)});
        by_key_.emplace(entry.key.empty() ? entry.host_name : entry.key, &entry);
        unnamed_.push_back(&entry);
    }
}

bool Catalogue::claim(Entry& entry, const std::string& short_name) {
    Entry*& owner = by_short_name_[short_name];
    if (owner != nullptr) {
        if (owner->is_present || owner->key != entry.key) return false;
        // The same name in another case takes over; the old one needs an alias if it returns.
        owner->short_name = {};
        unnamed_.push_back(owner);
    }
    owner = &entry;
    entry.short_name = pack_name(short_name);
    return true;
}

u32 Catalogue::settle() {
    file_names();
    const std::size_t first_new = order_.size();
    for (std::size_t i = first_new; i < entries_.size(); ++i) order_.push_back(&entries_[i]);
    const std::span<Entry*> added = std::span(order_).subspan(first_new);
    std::ranges::sort(added, comes_before);
    for (Entry* entry : added) {
        if (is_short_name(entry->key)) claim(*entry, entry->key);
    }
    std::erase_if(unnamed_, [](const Entry* entry) { return entry->has_short_name(); });
    std::ranges::sort(unnamed_, comes_before);  // The host's order must not decide a collision.
    for (Entry* entry : std::exchange(unnamed_, {})) {
        const std::string name = ascii_upper(code_page_.from_utf8_lossy(entry->host_name));
        for (unsigned attempt = 0; !entry->has_short_name(); ++attempt) {
            const std::string alias = hashed_alias(name, entry->host_name, attempt);
            if (!by_short_name_.contains(alias)) claim(*entry, alias);
        }
    }
    return order_.size();
}

const Catalogue::Entry* Catalogue::with_short_name(const std::string& host_name) {
    settle();
    return find_exactly(host_name, key_of(host_name));
}

const Catalogue::Entry* Catalogue::find(const std::string& name) {
    if (is_surely_missing(name)) return nullptr;
    file_names();
    const Entry* best = nullptr;
    for (auto [at, end] = by_key_.equal_range(name); at != end; ++at) {
        const Entry* entry = at->second;
        if (entry->is_present && entry->key == name && (!best || comes_before(entry, best))) {
            best = entry;
        }
    }
    if (best != nullptr || name.find('~') == std::string::npos) return best;
    settle();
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
