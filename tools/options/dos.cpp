#include "tools/options/options.h"

namespace turbo86 {

void add_dos_options(CommandLine& /*line*/, Settings& /*settings*/) {}

}  // namespace turbo86
