#pragma once

#include <string>

#include "tests/robustness/targets/choices.h"

namespace turbo86::robustness {

/// Turns all remaining choices into the call records that guests/calls.asm works through.
std::string call_records(Choices& choices, bool is_dpmi_client);

}  // namespace turbo86::robustness
