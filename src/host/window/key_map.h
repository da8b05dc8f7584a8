#pragma once

#include "host/keys.h"

namespace turbo86 {

/// The PC's key in the place of a USB keyboard's, whose numbers are also SDL's scan codes.
Key key_for_usb_code(unsigned code);

}  // namespace turbo86
