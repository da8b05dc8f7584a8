#pragma once

#include <deque>
#include <unordered_map>
#include <vector>

#include "dos/code_page.h"
#include "dos/files/host_tree.h"
#include "dos/files/names.h"

namespace turbo86::dos {

/// The names in one host folder, as the guest spells them. An entry keeps its position and its
/// short name for the whole run, so that a search can go on from a number in the guest's DTA.
class Catalogue {
public:
    struct Entry {
        std::string host_name;
        std::string key;  ///< The long name in capitals; empty if the guest cannot spell it.
        PackedName short_name{};
        bool is_present = true;
        bool has_short_name() const { return short_name[0] != '\0'; }
    };

    Catalogue(std::string path, const CodePage& code_page)
        : path_(std::move(path)), code_page_(code_page) {}

    const std::string& path() const { return path_; }

    /// Catches up with the host. `folder` is an open descriptor of it.
    void refresh(int folder);

    /// By long name or alias, in capitals. Null if there is none.
    const Entry* find(const std::string& name);
    /// Null if the folder has no such entry.
    const Entry* with_short_name(const std::string& host_name);

    /// The number of positions. The entries of the first reading are in the order of their names.
    u32 settle();
    const Entry& at(u32 position) const { return *order_[position]; }

private:
    /// What changes whenever an entry comes or goes.
    struct Version {
        FileIdentity identity;
        i64 seconds = 0;
        i64 nanoseconds = 0;

        bool operator==(const Version&) const = default;
    };

    bool apply_events();
    void read_folder(int folder);
    void note(const std::string& host_name, bool is_present);
    bool is_surely_missing(const std::string& name);
    void file_names();
    std::string key_of(const std::string& host_name) const;
    Entry* find_exactly(const std::string& host_name, const std::string& key);
    void mark(const std::string& host_name, bool is_present);
    bool claim(Entry& entry, const std::string& short_name);
    const Entry* find_numbered(const std::string& name);

    std::string path_;
    const CodePage& code_page_;
    // Most runs only ask for a few names that are not there, which a plain list can answer.
    std::string unfiled_;  // Each name ends with a zero.
    bool is_filed_ = false;
    unsigned plain_lookups_ = 0;
    std::size_t count_at_reading_ = 0;
    std::deque<Entry> entries_;
    std::unordered_multimap<std::string_view, Entry*> by_key_;  // By host name if there is no key.
    std::unordered_map<std::string, Entry*> by_short_name_;
    std::vector<Entry*> order_;
    std::vector<Entry*> unnamed_;  // Those that still need a short name.
    Version version_;
    bool is_version_telling_ = false;
    HostDescriptor events_;
};

}  // namespace turbo86::dos
