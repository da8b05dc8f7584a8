#pragma once

#include <array>
#include <string_view>

#include "support/types.h"

namespace turbo86::dos {

enum class DeviceKind : u8 { Console, Null, Com1, OtherPort, Clock };

struct StandardDevice {
    std::string_view name;
    DeviceKind kind;
    u16 attributes;
};

constexpr u16 kCharacterDevice = 0x8000;

/// Each driver is linked in at the head of the chain, so the chain has these in reverse order.
constexpr auto kStandardDevices = std::to_array<StandardDevice>({
    {"COM4", DeviceKind::OtherPort, kCharacterDevice},
    {"COM3", DeviceKind::OtherPort, kCharacterDevice},
    {"COM2", DeviceKind::OtherPort, kCharacterDevice},
    {"LPT3", DeviceKind::OtherPort, kCharacterDevice},
    {"LPT2", DeviceKind::OtherPort, kCharacterDevice},
    {"LPT1", DeviceKind::OtherPort, kCharacterDevice},
    {"COM1", DeviceKind::Com1, kCharacterDevice},
    {"CLOCK$", DeviceKind::Clock, 0x8008},
    {"PRN", DeviceKind::OtherPort, 0xA000},
    {"AUX", DeviceKind::Com1, kCharacterDevice},
    {"CON", DeviceKind::Console, 0x8013},
    {"NUL", DeviceKind::Null, 0x8004},
});

}  // namespace turbo86::dos
