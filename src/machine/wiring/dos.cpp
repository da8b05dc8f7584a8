#include "machine/wiring/dos.h"

#include "machine/system.h"

namespace turbo86 {

void wire_dos(System& /*system*/) {}

}  // namespace turbo86
