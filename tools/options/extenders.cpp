#include "tools/options/options.h"

namespace turbo86 {

void add_extender_options(CommandLine& line, Settings& settings) {
    ExtenderSetup& setup = settings.extenders;
    line.flag("--no-dpmi", "offer no DPMI host, so that a program brings its own", setup.no_dpmi);
    line.flag("--no-xms", "offer no XMS driver", setup.no_xms);
    line.flag("--no-ems", "offer no expanded memory", setup.no_ems);
}

}  // namespace turbo86
