#pragma once

#include <string>
#include <variant>
#include <vector>

#include "bus/scheduler.h"
#include "host/keys.h"
#include "mouse/mouse_event.h"

namespace turbo86 {

namespace script {

/// Keys that go down or come up, and stay so.
struct Send {
    ScanCodes codes;
    bool operator==(const Send&) const = default;
};
struct Wait {
    Nanoseconds duration;
    bool operator==(const Wait&) const = default;
};
/// Waits until the screen shows a text, in UTF-8.
struct Until {
    std::string text;
    bool operator==(const Until&) const = default;
};
/// Moves the mouse to a place given as shares of the screen.
using Point = ScreenPlace;
struct Button {
    MouseButton button;
    bool pressed;
    bool operator==(const Button&) const = default;
};

using ScriptStep = std::variant<KeyMotion, Send, Wait, Until, Point, Button>;

}  // namespace script

using InputScript = std::vector<script::ScriptStep>;

/// Reads the text of --keys, as docs/screen-and-sound.md describes it. Throws Error.
InputScript parse_input_script(std::string_view text);

}  // namespace turbo86
