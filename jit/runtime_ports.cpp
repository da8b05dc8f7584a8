#include <utility>

#include "jit/runtime.h"

namespace turbo86 {

/// Goes on behind an IN or OUT whose device has raised a line, changed memory or thrown. The unit
/// may no longer be alive, so emitted code is not resumed.
Jit::Runtime::Next Jit::Runtime::after_port_access(const jit::Unit& unit, u32 safepoint) {
    recover_state(unit.image->wide, unit.eip_of(unit.image->safepoints()[safepoint + 1]), {});
    if (jit_state_.port_failure) {
        std::rethrow_exception(std::exchange(jit_state_.port_failure, nullptr));
    }
    return {};
}

}  // namespace turbo86
