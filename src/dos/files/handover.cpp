#include "dos/files/handover.h"

#include <algorithm>
#include <cstdlib>

#include "dos/files/sharing.h"
#include "dos/text.h"

namespace turbo86::dos {
namespace {

// The part of the time below a millisecond is kSignature + misses * kMissUnit. That tells a
// reservation from a true time of access. Some file systems count in units of 100 ns.
constexpr FileTime kSignature = 868'600;
constexpr FileTime kMissUnit = 100;
constexpr unsigned kMaxMisses = 2;
/// A reservation that lapsed longer ago belongs to an earlier build.
constexpr FileTime kMemoryOfMisses = 60 * kFileTimeSecond;

struct Reservation {
    FileTime time_left = 0;  ///< Negative once it has lapsed.
    unsigned misses = 0;
};

std::optional<Reservation> reservation_of(const FileFacts& facts) {
    const FileTime code = facts.exactly_accessed % kFileTimeMillisecond - kSignature;
    if (code < 0 || code > kMaxMisses * kMissUnit || code % kMissUnit != 0) return std::nullopt;
    const FileTime time_left = facts.exactly_accessed - current_file_time();
    if (time_left > kReservationTime || time_left < -kMemoryOfMisses) return std::nullopt;
    return Reservation{time_left, static_cast<unsigned>(code / kMissUnit)};
}

}  // namespace

bool is_job_of_parallel_make() {
    const char* const flags = std::getenv("MAKEFLAGS");
    if (flags == nullptr) return false;
    return std::ranges::any_of(split(flags, " "), [](const std::string& word) {
        return word.starts_with("--jobserver") || (word.starts_with("-j") && word != "-j1");
    });
}

void reserve(const HostFile& file, unsigned misses) {
    const FileTime end = current_file_time() + (misses < kMaxMisses ? kReservationTime : 0);
    const FileTime millisecond_before = (end / kFileTimeMillisecond - 1) * kFileTimeMillisecond;
    file.set_exactly_accessed(millisecond_before + kSignature + misses * kMissUnit);
}

bool awaits_collection(const FileFacts& facts) { return reservation_of(facts).has_value(); }

unsigned count_misses(const FileFacts& facts) {
    const auto reservation = reservation_of(facts);
    return reservation ? std::min(reservation->misses + 1, kMaxMisses) : 0;
}

void collect(const HostFile& file) {
    set_mark(file, Mark::Collected);
    file.set_exactly_accessed(current_file_time() / kFileTimeMillisecond * kFileTimeMillisecond);
}

bool is_being_handed_over(const HostFile& file) {
    // collect() sets the mark before it ends the reservation, so these look in the other order.
    const auto facts = file.facts();
    const auto reservation = facts ? reservation_of(*facts) : std::nullopt;
    if (has_foreign_mark(file, Mark::Collected)) return true;
    if (!reservation || has_foreign_mark(file, Mark::Claimed)) return false;
    // A slow reader may have opened the file in time and not read it yet.
    return reservation->time_left > 0 ||
           (reservation->misses < kMaxMisses && is_open_elsewhere(file));
}

}  // namespace turbo86::dos
