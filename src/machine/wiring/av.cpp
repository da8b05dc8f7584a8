#include "machine/wiring/av.h"

#include "machine/system.h"

namespace turbo86 {

void wire_av(System& /*system*/) {}

}  // namespace turbo86
