#pragma once

#include <string>

#include "tests/robustness/targets/choices.h"

namespace turbo86::robustness {

/// Makes all the choices that are left into the records that guests/calls.asm works through.
std::string call_records(Choices& choices, bool is_dpmi_client);

}  // namespace turbo86::robustness
