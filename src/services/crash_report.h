#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "services/guest.h"
#include "support/error.h"

namespace turbo86 {

/// The report of a guest that cannot go on: the cause and CS:IP, then the instruction there and
/// the registers. A handler of an exception first unwinds its frame, so that these are the guest's.
Error guest_crash(Guest& guest, std::string_view cause);

/// Connects the services that detect a crash with the operating system, which may survive it.
struct CrashHandling {
    /// Ends the crashed program, so that the CPU goes on in its parent, or else throws `crash`.
    void report(const Error& crash) const {
        if (!end_program || !end_program(crash)) throw Error(crash);
    }

    /// Set by DOS. It returns false if there is no parent to go on with.
    std::function<bool(const Error& crash)> end_program;
    /// DOS calls these as it recovers. Each undoes what a program may have done to some devices.
    std::vector<std::function<void()>> device_resets;
};

}  // namespace turbo86
