#include "machine/wiring/extenders.h"

#include "extenders/extenders.h"
#include "machine/system.h"

namespace turbo86 {

void wire_extenders(System& system) {
    const ExtenderSetup& setup = system.settings().extenders;
    system.add<Extenders>(
        system.guest(), system.rom(), *system.find<Dos>(),
        ExtendersConfig{.xms = !setup.no_xms, .ems = !setup.no_ems, .dpmi = !setup.no_dpmi});
}

}  // namespace turbo86
