// The end of a run's claims: its files go back to the host and are reserved for the next run.
#include <fmt/core.h>

#include <algorithm>

#include "dos/files/claims.h"
#include "dos/files/handover.h"
#include "support/error.h"

namespace turbo86::dos {

// The folders are in the same order in every run, so two runs never wait for each other.
std::vector<NameLock> Claims::lock_all_folders() const {
    std::vector<NameLock> locks;
    for (const auto& [identity, known] : folders_) {
        if (auto folder = known.lock()) locks.emplace_back(std::move(folder), "");
    }
    return locks;
}

bool Claims::must_wait_to_put_back(Wait& wait) const {
    for (const Claim& claim : claims_) {
        if (claim.was_read_back || claim.displacement() != Displacement::Replaced) continue;
        const auto present = claim.folder->entries.open_to_read(claim.name);
        if (present && is_being_handed_over(*present)) return wait.goes_on_for(*present, kPatience);
    }
    return false;
}

// If the name is taken, the file that was written last keeps it. The exception is an output, which
// a following run may be about to read: it goes back unless the other file is a finished run's last
// word. Jobs of make are independent, so among them the one that ends last always wins.
DosError Claims::restore(Claim& claim, bool is_output, bool has_waited) {
    const auto own = claim.file.facts();
    if (!own || claim.displacement() != Displacement::Replaced) return DosError::None;
    const Folder& folder = claim.folder->entries;
    if (const auto present = folder.open_to_read(claim.name)) {
        const auto other = present->facts();
        if (!other || other->is_folder || other->is_read_only()) return DosError::None;
        if (has_foreign_mark(*present, Mark::Claimed)) {
            if (!is_output || !set_aside(folder, claim.name, *present, Displacement::Replaced)) {
                return DosError::None;
            }
        } else {
            const bool is_used_up = has_waited && !awaits_collection(*other);
            const bool wins = is_output && (is_used_up || is_job_of_parallel_make());
            const bool is_newer = own->exactly_written > other->exactly_written;
            if (!wins && (!is_newer || is_being_handed_over(*present))) return DosError::None;
            claim.misses = std::max(claim.misses, count_misses(*other));
            folder.remove_file(claim.name);
        }
    }
    auto copy = put_back(claim.file, folder, claim.name);
    // The folder may be gone, or a link may have the name. Either was done on purpose.
    if (copy.error() == DosError::FileNotFound || copy.error() == DosError::FileExists) {
        return DosError::None;
    }
    if (!copy) return copy.error();
    claim.file = std::move(*copy);
    return DosError::None;
}

void Claims::finish(bool succeeded) {
    recent_folder_.reset();
    if (claims_.empty()) return;
    if (host_time() >= events_.timeout) succeeded = false;
    const bool has_met_others = std::ranges::any_of(claims_, [](const Claim& claim) {
        return claim.was_contended || claim.folder->has_company() ||
               claim.displacement() != Displacement::None;
    });
    if (!has_met_others && !is_job_of_parallel_make()) return claims_.clear();

    // All outputs go back in one step, or the next pass would get some files of another job.
    std::vector<NameLock> locks = lock_all_folders();
    bool has_waited = false;
    std::string failure;
    for (Wait wait; succeeded && must_wait_to_put_back(wait); has_waited = true) {
        locks.clear();
        succeeded = pause();
        if (!succeeded) failure = "stopped while another run was using this run's file names";
        locks = lock_all_folders();
    }
    for (Claim& claim : claims_) {
        const bool is_output = succeeded && !claim.is_collected && !claim.was_read_back;
        if (failed(restore(claim, is_output, has_waited))) {
            failure = fmt::format("cannot write {} again after another run has used that name",
                                  join_host_path(claim.folder->entries.path, claim.name));
        } else if (is_output) {
            reserve(claim.file, claim.misses);
        }
    }
    claims_.clear();
    if (!failure.empty()) throw Error(failure);
}

}  // namespace turbo86::dos
