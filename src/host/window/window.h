#pragma once

#include <memory>
#include <string>

#include "host/display.h"

namespace turbo86 {

/// Whether the environment names a desktop on which a window could open.
bool has_desktop();

/// Loads SDL2 and opens a window, with sound. Throws Error.
std::unique_ptr<Display> open_window(const Peripherals& pc, const std::string& title);

}  // namespace turbo86
