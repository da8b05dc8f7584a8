#pragma once

#include <list>
#include <map>
#include <set>

#include "dos/files/shared_folder.h"
#include "dos/files/sharing.h"
#include "services/host_events.h"

namespace turbo86::dos {

/// Keeps runs that happen to use the same file name from getting each other's data.
///
/// A run claims each file that it creates, and holds it open. If a second run then creates or
/// deletes that name without having read the file, it cannot mean to share it. It sets the file
/// aside instead of overwriting it, and the first run goes on seeing its own file under the name.
/// Neither waits, and the host always shows the latest file. docs/files.md has the rules.
class Claims {
public:
    /// Each claim takes a host descriptor, so a run keeps only this many of the latest.
    static constexpr std::size_t kMaxClaims = 128;

    /// Waiting goes through `events`, so that a timeout or a signal can end it.
    explicit Claims(HostEvents& events) : events_(events) {}

    /// What this run sees under a name, given what the host has there.
    std::optional<FileFacts> look_up(const Folder& folder, const std::string& name,
                                     std::optional<FileFacts> on_host);
    /// The names under which look_up() may find a file that the host's folder no longer has.
    std::vector<std::string> displaced_names(const Folder& folder) const;
    /// The file, if this run holds it. Its name may no longer lead to it.
    const HostFile* held_file(FileIdentity file);

    /// The state of one wait for other runs to be done with a name.
    struct Wait {
        FileIdentity file;
        FileTime version = 0;
        u64 size = 0;
        Nanoseconds file_seen_at = 0;
        Nanoseconds version_seen_at = 0;

        /// False once `blocker` has stayed unchanged for `patience`, or has kept the name for
        /// several times as long.
        bool goes_on_for(const HostFile& blocker, Nanoseconds patience);
    };
    /// Comes after a sharing conflict with another run. Some compilers open their scratch files
    /// with sharing modes, which looks just like a lock file, so the file cannot be set aside.
    /// This sleeps for a moment and returns true if the call should be tried again.
    bool wait_out_conflict(Wait& wait, const Folder& folder, const std::string& name,
                           FileIdentity file, bool writes);

    /// A name that has been cleared for a new file, and stays locked until this is destroyed.
    struct ClaimSite {
        std::shared_ptr<SharedFolder> folder;  ///< Null if the file is not to be claimed.
        NameLock lock;
        std::string name;
        bool was_contended = false;
        unsigned misses = 0;
    };
    /// Comes before a file is created or emptied. It waits while the name's file is on its way
    /// from one run to another, and sets aside a file that another run has claimed.
    Result<ClaimSite> clear_site(const Folder& folder, const std::string& name,
                                 const SharingMode& mode, bool replaces);
    /// Claims the file that now has the site's name.
    void claim(const ClaimSite& site);

    /// `file` is what look_up() found under the name.
    DosError remove(const Folder& folder, const std::string& name, FileIdentity file);
    DosError rename(const Folder& folder, const std::string& name, FileIdentity file,
                    const Folder& to, const std::string& new_name);

    /// The guest reads a file that this run holds. False if it does not hold it.
    bool note_own_read(FileIdentity file);
    /// The guest reads a file that another run has claimed or reserved.
    void note_foreign_read(const Folder& folder, const std::string& name);
    /// The guest begins to write to a file.
    void note_writing(FileIdentity file);
    /// The guest has written to some file, so it is not just waiting for one to change.
    void note_progress() { ++progress_; }

    /// Ends all claims. Files that were set aside go back to the host, and after a run that has
    /// `succeeded` its outputs are reserved for the next. Throws Error if a file cannot go back.
    void finish(bool succeeded);

private:
    struct Claim {
        std::shared_ptr<SharedFolder> folder;
        std::string name;
        HostFile file;
        FileIdentity identity;
        bool is_collected = false;  ///< Another run created the file, and left it for this one.
        bool was_read_back = false;
        bool was_contended = false;
        unsigned misses = 0;

        // These recognise a program that keeps looking at the file and waits for a change.
        unsigned idle_looks = 0;
        Nanoseconds last_look = 0;
        u64 progress_at_last_look = 0;

        Displacement displacement() const;
    };
    using Iterator = std::list<Claim>::iterator;
    using SharedName = std::pair<FileIdentity, std::string>;

    /// A run that keeps a file unchanged for this long is taken to have no hurry to let go of it.
    static constexpr Nanoseconds kPatience = 10 * kSecond;

    std::shared_ptr<SharedFolder> share(const Folder& folder);
    Iterator find(FileIdentity file);
    bool is_shared(const SharedFolder& folder, const std::string& name) const;
    bool is_polled(Claim& claim) const;
    void add(Claim claim);
    /// Sleeps for a moment. False if the run has been told to stop.
    bool pause();

    // These are in claims_finish.cpp.
    std::vector<NameLock> lock_all_folders() const;
    bool must_wait_to_put_back(Wait& wait) const;
    static DosError restore(Claim& claim, bool is_output, bool has_waited);

    HostEvents& events_;
    std::list<Claim> claims_;  // The oldest is first.
    std::map<FileIdentity, std::weak_ptr<SharedFolder>> folders_;
    std::shared_ptr<SharedFolder> recent_folder_;
    std::set<SharedName> shared_names_;  // This run shares these files on purpose.
    u64 progress_ = 0;
};

}  // namespace turbo86::dos
