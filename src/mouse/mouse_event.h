#pragma once

#include "support/types.h"

namespace turbo86 {

/// The buttons, in the order of the driver's bits.
enum class MouseButton : u8 { Left, Right, Middle };

/// A place on the screen, from 0 at the left or top edge to 1 at the other.
struct ScreenPlace {
    float x = 0;
    float y = 0;

    bool operator==(const ScreenPlace&) const = default;
};

}  // namespace turbo86
