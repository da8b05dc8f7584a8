#pragma once

#include "machine/system.h"
#include "tests/robustness/sandbox.h"
#include "tests/robustness/target.h"

namespace turbo86::robustness {

/// Starts the guest, which may be refused with an Error, and runs about `instructions` of it. The
/// guest gets as many again each time that `gets_on` returns true.
void run_briefly(System& system, u64 instructions, const std::function<bool()>& gets_on = {});

/// A file that starts with the input. The input's last four bytes give its size in sectors.
std::string disk_image_of(Sandbox& sandbox, std::string_view input);

}  // namespace turbo86::robustness
