#include "machine/wiring/pc.h"

#include "machine/system.h"

namespace turbo86 {

void wire_pc(System& /*system*/) {}

}  // namespace turbo86
