#pragma once

#include <string_view>

#include "services/guest.h"
#include "support/error.h"

namespace turbo86 {

/// What to throw when the guest cannot go on: the cause and CS:IP, then the instruction there and
/// the registers. A handler of an exception first unwinds its frame, so that these are the guest's.
Error guest_crash(Guest& guest, std::string_view cause);

}  // namespace turbo86
