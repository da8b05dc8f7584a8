#include "dos/files/claims.h"

#include <algorithm>

#include "dos/files/handover.h"
#include "dos/text.h"

namespace turbo86::dos {
namespace {

// A program that looks at a file this often, this far apart and with no write to any file in
// between, is waiting for another run to change it. A compiler writes between its looks.
constexpr unsigned kLooksOfPolling = 5;
constexpr Nanoseconds kMinPollingInterval = 100 * kMillisecond;

/// Outside a parallel build a conflict is more likely meant, and is reported after this long.
constexpr Nanoseconds kPatienceWithConflict = 2 * kSecond;
constexpr Nanoseconds kPause = 2 * kMillisecond;

FileIdentity identity_of(const std::optional<FileFacts>& facts) {
    return facts ? facts->identity : FileIdentity{};
}

}  // namespace

Displacement Claims::Claim::displacement() const {
    const auto facts = is_collected ? std::nullopt : file.facts();
    return facts ? displacement_of(*facts) : Displacement::None;
}

bool Claims::Wait::goes_on_for(const HostFile& blocker, Nanoseconds patience) {
    constexpr unsigned kPatienceWithWriter = 5;
    const FileFacts facts = blocker.facts().value_or(FileFacts{});
    const Nanoseconds now = host_time();
    // The host reuses inode numbers at once, so a file that has shrunk counts as another.
    const bool is_another = std::exchange(file, facts.identity) != facts.identity;
    if (std::exchange(size, facts.size) > facts.size || is_another) file_seen_at = now;
    if (std::exchange(version, facts.exactly_written) != facts.exactly_written || is_another) {
        version_seen_at = now;
    }
    return now - version_seen_at < patience && now - file_seen_at < kPatienceWithWriter * patience;
}

bool Claims::pause() {
    events_.sleep_until(host_time() + kPause);
    return events_.stop_requested() == Ending::None;
}

// Two drives may lead to one folder, so a folder is known by its identity and not by its path.
std::shared_ptr<SharedFolder> Claims::share(const Folder& folder) {
    const FileIdentity identity = identity_of(folder.facts());
    if (const auto known = folders_.find(identity); known != folders_.end()) {
        if (auto held = known->second.lock()) return recent_folder_ = std::move(held);
    }
    auto file = folder.open_itself();
    if (!file) return nullptr;
    const int descriptor = file->descriptor();
    recent_folder_ = std::make_shared<SharedFolder>(
        SharedFolder{identity, std::move(*file), Folder{folder.path, descriptor, {}}});
    recent_folder_->announce_presence();
    std::erase_if(folders_, [](const auto& entry) { return entry.second.expired(); });
    folders_[identity] = recent_folder_;
    return recent_folder_;
}

Claims::Iterator Claims::find(FileIdentity file) {
    return std::ranges::find(claims_, file, &Claim::identity);
}

const HostFile* Claims::held_file(FileIdentity file) {
    const auto claim = find(file);
    return claim != claims_.end() ? &claim->file : nullptr;
}

bool Claims::is_shared(const SharedFolder& folder, const std::string& name) const {
    return shared_names_.contains({folder.identity, ascii_upper(name)});
}

bool Claims::is_polled(Claim& claim) const {
    const Nanoseconds now = host_time();
    if (std::exchange(claim.progress_at_last_look, progress_) != progress_) claim.idle_looks = 0;
    if (claim.idle_looks == 0 || now - claim.last_look >= kMinPollingInterval) {
        ++claim.idle_looks;
        claim.last_look = now;
    }
    return claim.idle_looks >= kLooksOfPolling;
}

std::optional<FileFacts> Claims::look_up(const Folder& folder, const std::string& name,
                                         std::optional<FileFacts> on_host) {
    for (auto claim = claims_.begin(); claim != claims_.end(); ++claim) {
        if (claim->name.size() != name.size() || !equal_ignoring_case(claim->name, name)) continue;
        const bool is_in_place = identity_of(on_host) == claim->identity;
        const Displacement displacement = is_in_place ? Displacement::None : claim->displacement();
        if (!is_in_place && (displacement == Displacement::None ||
                             identity_of(folder.facts()) != claim->folder->identity)) {
            continue;
        }
        // If the run that replaced the file has deleted its own, there is no change to wait for.
        const bool is_only_version = displacement == Displacement::Replaced && !on_host;
        if (is_polled(*claim) && !is_only_version) {
            shared_names_.emplace(claim->folder->identity, ascii_upper(name));
            claims_.erase(claim);
            return on_host;
        }
        return is_in_place ? on_host : claim->file.facts();
    }
    return on_host;
}

std::vector<std::string> Claims::displaced_names(const Folder& folder) const {
    std::vector<std::string> names;
    if (claims_.empty()) return names;
    const FileIdentity identity = identity_of(folder.facts());
    for (const Claim& claim : claims_) {
        if (claim.folder->identity == identity && claim.displacement() != Displacement::None) {
            names.push_back(claim.name);
        }
    }
    return names;
}

bool Claims::wait_out_conflict(Wait& wait, const Folder& folder, const std::string& name,
                               FileIdentity file, bool writes) {
    const auto shared = share(folder);
    if (!shared || is_shared(*shared, name)) return false;
    const auto own = find(file);
    const auto present =
        own != claims_.end() ? own->file.reopen(FileAccess::Read) : folder.open_to_read(name);
    const auto facts = present ? present->facts() : std::nullopt;
    if (!facts) return present.error() == DosError::FileNotFound && own == claims_.end();

    const bool is_scratch = own != claims_.end() || facts->identity != file ||
                            awaits_collection(*facts) ||
                            (writes && (has_foreign_mark(*present, Mark::Claimed) ||
                                        has_foreign_mark(*present, Mark::Collected)));
    // The jobs of make never mean to lock each other out. And the other run may have closed the
    // file since the conflict, so an idle file gets another attempt.
    const bool is_in_build = is_job_of_parallel_make();
    if (!is_scratch && !is_in_build && is_open_elsewhere(*present)) return false;
    if (!wait.goes_on_for(*present, is_in_build ? kPatience : kPatienceWithConflict)) {
        shared_names_.emplace(shared->identity, ascii_upper(name));
        return false;
    }
    if (!pause()) throw RunStopped{};
    return true;
}

Result<Claims::ClaimSite> Claims::clear_site(const Folder& folder, const std::string& name,
                                             const SharingMode& mode, bool replaces) {
    const auto shared = share(folder);
    if (!shared || is_shared(*shared, name)) return ClaimSite{};
    bool has_waited = false;
    for (Wait wait;; has_waited = true) {
        {
            ClaimSite site{shared, NameLock(shared, name), name, has_waited};
            const auto present = folder.open_to_read(name);
            const auto facts = present ? present->facts() : std::nullopt;
            if (!facts || find(facts->identity) != claims_.end()) return site;
            if (!replaces) return ClaimSite{};
            site.misses = count_misses(*facts);
            if (has_foreign_mark(*present, Mark::Claimed)) {
                // Two programs that both have the file open as "deny none" mean to share it.
                const bool is_deliberate = !mode.is_compatible && !mode.denies_reading &&
                                           !mode.denies_writing &&
                                           has_foreign_mark(*present, Mark::HasSharingMode);
                if (conflicts_elsewhere(*present, mode)) return DosError::SharingViolation;
                if (is_deliberate || !set_aside(folder, name, *present, Displacement::Replaced)) {
                    return ClaimSite{};
                }
                site.was_contended = true;
                return site;
            }
            if (!is_being_handed_over(*present) || !wait.goes_on_for(*present, kPatience))
                return site;
        }
        if (!pause()) throw RunStopped{};
    }
}

void Claims::claim(const ClaimSite& site) {
    if (!site.folder) return;
    auto file = site.folder->entries.open_to_read(site.name);
    const auto facts = file ? file->facts() : std::nullopt;
    if (!facts) return;
    clear_displacement(*file, *facts);
    set_mark(*file, Mark::Claimed);
    add({site.folder, site.name, std::move(*file), facts->identity, false, false,
         site.was_contended, site.misses});
}

void Claims::add(Claim claim) {
    std::erase_if(claims_, [&claim](const Claim& old) {
        if (old.folder != claim.folder || old.name != claim.name) return false;
        claim.was_contended = claim.was_contended || old.was_contended;
        claim.misses = std::max(claim.misses, old.misses);
        return true;
    });
    claims_.push_back(std::move(claim));
    if (claims_.size() <= kMaxClaims) return;
    // A file that was set aside exists only through its claim, so such claims go last.
    const auto newest = std::prev(claims_.end());
    auto oldest = std::find_if(claims_.begin(), newest, [](const Claim& old) {
        return old.displacement() == Displacement::None;
    });
    if (oldest == newest) {
        oldest = claims_.begin();
        restore(*oldest, false, false);
    }
    claims_.erase(oldest);
}

DosError Claims::remove(const Folder& folder, const std::string& name, FileIdentity file) {
    const auto shared = share(folder);
    const NameLock lock = shared ? NameLock(shared, name) : NameLock();
    if (const auto own = find(file); own != claims_.end()) {
        const Claim claim = std::move(*own);
        claims_.erase(own);
        if (claim.displacement() != Displacement::None) return DosError::None;
        if (!claim.is_collected) return folder.remove_file(name);
    }
    const auto present = folder.open_to_read(name);
    const auto facts = present ? present->facts() : std::nullopt;
    // An empty file that nobody has open is a flag, and deleting it is a message to its maker.
    if (facts && shared && has_foreign_mark(*present, Mark::Claimed) && !is_shared(*shared, name) &&
        (facts->size > 0 || is_open_elsewhere(*present)) &&
        set_aside(folder, name, *present, Displacement::Deleted)) {
        return DosError::None;
    }
    return folder.remove_file(name);
}

DosError Claims::rename(const Folder& folder, const std::string& name, FileIdentity file,
                        const Folder& to, const std::string& new_name) {
    const auto own = find(file);
    const auto target = own != claims_.end() ? share(to) : nullptr;
    if (!target) return folder.rename(name, to, new_name);

    const NameLock lock(own->folder, name);
    if (own->displacement() == Displacement::None) {
        const DosError error = folder.rename(name, to, new_name);
        if (failed(error)) return error;
    } else {
        auto copy = put_back(own->file, to, new_name);
        if (!copy) return copy.error();
        set_mark(*copy, Mark::Claimed);
        own->identity = identity_of(copy->facts());
        own->file = std::move(*copy);
    }
    own->folder = target;
    own->name = new_name;
    own->was_contended = false;
    return DosError::None;
}

bool Claims::note_own_read(FileIdentity file) {
    const auto own = find(file);
    if (own == claims_.end()) return false;
    own->was_read_back = true;
    return true;
}

void Claims::note_foreign_read(const Folder& folder, const std::string& name) {
    const auto shared = share(folder);
    auto file = folder.open_to_read(name);
    const auto facts = file ? file->facts() : std::nullopt;
    if (!shared || !facts) return;
    if (has_foreign_mark(*file, Mark::Claimed) && !awaits_collection(*facts)) {
        shared_names_.emplace(shared->identity, ascii_upper(name));
    } else if (awaits_collection(*facts)) {
        const NameLock lock(shared, name);
        collect(*file);
        add({shared, name, std::move(*file), facts->identity, true});
    }
}

void Claims::note_writing(FileIdentity file) {
    if (const auto own = find(file); own != claims_.end()) own->was_read_back = false;
}

}  // namespace turbo86::dos
