#pragma once

#include <string>

#include "devices/vga/picture.h"

namespace turbo86 {

/// The bytes of a PNG file with the frame's own pixels, in 8-bit RGB. Throws Error.
std::string encode_png(const Frame& frame);

}  // namespace turbo86
