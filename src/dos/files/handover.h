#pragma once

#include "dos/files/host_file.h"

// A compiler's passes may be separate runs, of which one leaves files under fixed names for the
// next. Between the two, no process is alive to hold a lock. So a run that ends among others
// reserves its files for a moment, and another run waits before it replaces them. The reservation
// is a time of access that lies in the future: it needs no file of its own and lapses by itself.

namespace turbo86::dos {

/// How long a reserved file waits for the run that is to read it.
constexpr FileTime kReservationTime = 2 * kFileTimeSecond;

/// Whether this process is one of several jobs that GNU make runs at once.
bool is_job_of_parallel_make();

/// `misses` is count_misses() of the file that had the name before. A name that nobody has
/// collected twice running is not reserved again, so that a log file does not hold up a build.
void reserve(const HostFile& file, unsigned misses);
/// Whether the file was reserved lately and has not been collected.
bool awaits_collection(const FileFacts& facts);
/// How many reservations of the file's name have lapsed in a row.
unsigned count_misses(const FileFacts& facts);
/// Turns a reservation into a mark, which lasts until `file` is closed.
void collect(const HostFile& file);
/// Whether a run must wait before it replaces the file, which it has open as `file`.
bool is_being_handed_over(const HostFile& file);

}  // namespace turbo86::dos
