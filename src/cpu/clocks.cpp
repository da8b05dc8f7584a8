#include "cpu/clocks.h"

namespace turbo86 {

void assign_clocks(Model /*model*/, Instruction& instruction) { instruction.ticks = 4; }

unsigned clocks_per_round(Model /*model*/, const Instruction& /*instruction*/) { return 4; }

}  // namespace turbo86
