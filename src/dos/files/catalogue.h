#pragma once

#include <deque>
#include <map>
#include <unordered_map>
#include <vector>

#include "dos/code_page.h"
#include "dos/files/host_tree.h"
#include "dos/files/pattern.h"

namespace turbo86::dos {

/// The names in one host folder, as the guest spells them. An entry keeps its position and its
/// short name for the whole run, so that a search can go on from a number in the guest's DTA.
class Catalogue {
public:
    struct Entry {
        static constexpr u32 kNoPosition = ~0U;

        std::string host_name;
        std::string key;  ///< The long name in capitals; empty if the guest cannot spell it.
        PackedName short_name{};
        u32 position = kNoPosition;
        bool is_present = true;

        bool has_short_name() const { return short_name[0] != '\0'; }
    };

    Catalogue(std::string path, const CodePage& code_page)
        : path_(std::move(path)), code_page_(code_page) {}

    const std::string& path() const { return path_; }

    /// Catches up with the host. True if that may have removed names.
    bool refresh(const Folder& folder);
    /// Whether the folder has stayed as refresh() last saw it. Ask before this run changes it. For
    /// a small folder, which is read again after any change, this is false without a look.
    bool is_up_to_date(const Folder& folder) const;
    /// Takes note of this run's own change, which saves reading the folder again.
    void note(const std::string& host_name, bool is_present);
    /// Accepts the folder's new time stamp as the result of the changes that were noted.
    void accept_own_change(const Folder& folder);

    /// Builds the index of names, which is otherwise put off. From then on note() also removes
    /// names, so find() needs no refresh() for a folder that only this run changes.
    void index_names();
    /// Finds an entry by its long name or alias, in capitals. Null if there is none.
    const Entry* find(const std::string& name);
    /// The entry of a host name, with its short name assigned. Null if there is none.
    const Entry* with_short_name(const std::string& host_name);

    /// Gives each new entry a position and a short name, and returns the number of positions.
    /// Entries that arrive together are put in the order of their names.
    u32 assign_positions();
    const Entry& at(u32 position) const { return *order_[position]; }
    /// The first position from `start` on whose entry is present and matches, or else `end`.
    u32 find_match(const NamePattern& pattern, u32 start, u32 end);

private:
    /// This changes whenever an entry comes or goes.
    struct Version {
        FileIdentity identity;
        FileTime changed = 0;

        bool operator==(const Version&) const = default;
    };

    /// No present entry before `first` matches the pattern. A loop that searches afresh for each
    /// file that it deletes or renames would otherwise pass all earlier entries every time.
    struct SearchHint {
        NamePattern pattern;
        u32 first = 0;
    };

    static Version version_of(const Folder& folder);
    void read_folder(const Folder& folder);
    bool is_surely_missing(const std::string& name);
    std::string key_of(const std::string& host_name) const;
    Entry* find_exactly(const std::string& host_name, const std::string& key);
    void mark(const std::string& host_name, bool is_present);
    bool give_short_name(Entry& entry, const std::string& short_name);
    const Entry* find_numbered(const std::string& name);

    // These are in catalogue_search.cpp.
    void set_presence(Entry& entry, bool is_present);
    SearchHint& hint_for(const NamePattern& pattern);
    void index_prefixes(const Entry& entry);
    std::optional<u32> look_up_match(const NamePattern& pattern, u32 start, u32 end) const;
    u32 scan_for_match(const NamePattern& pattern, u32 start, u32 end);

    std::string path_;
    const CodePage& code_page_;

    // Most runs only ask for a few names that are not there, which a plain list can answer.
    std::string plain_list_;  // Each name ends with a zero.
    bool is_indexed_ = false;
    unsigned plain_lookups_ = 0;

    std::deque<Entry> entries_;
    std::unordered_multimap<std::string_view, Entry*> by_key_;  // By host name if there is no key.
    std::unordered_map<std::string, Entry*> by_short_name_;
    std::vector<Entry*> order_;
    std::vector<Entry*> unnamed_;  // These still need a short name.

    std::string presence_;  // A byte for each position, so that gaps are skipped quickly.
    std::vector<SearchHint> hints_;
    std::multimap<std::string, u32> by_prefix_;  // Filled only once scanning has become costly.
    u64 entries_scanned_ = 0;

    Version version_;
    bool is_version_telling_ = false;  // Any further change is sure to alter version_.
    std::size_t size_at_reading_ = 0;
    u64 entries_reread_ = 0;
    u64 refreshes_ = 0;
    FolderWatch watch_;
};

}  // namespace turbo86::dos
