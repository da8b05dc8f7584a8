#include "machine/wiring/extenders.h"

#include "machine/system.h"

namespace turbo86 {

void wire_extenders(System& /*system*/) {}

}  // namespace turbo86
