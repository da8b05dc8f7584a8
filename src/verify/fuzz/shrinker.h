#pragma once

#include "verify/fuzz/program.h"
#include "verify/investigation.h"

namespace turbo86::verify {

/// Minimizes a case that has failed, and explains what is left. Emitted code runs only in child
/// processes.
Finding shrink_and_explain(const Case& test, const SubjectFactory& make_subject);

}  // namespace turbo86::verify
