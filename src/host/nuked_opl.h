#pragma once

#include <memory>

#include "sound/audio.h"

namespace turbo86 {

/// The Nuked OPL3 core from AdPlug. It is under the LGPL, and stays in the system's shared library,
/// which this loads. Throws Error.
std::unique_ptr<FmSynthesizer> load_nuked_opl();

}  // namespace turbo86
