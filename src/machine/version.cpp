#include "turbo86/machine.h"

namespace turbo86 {

const char* version() { return TURBO86_VERSION; }

}  // namespace turbo86
