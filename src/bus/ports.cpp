#include "bus/ports.h"

#include <algorithm>

#include "support/error.h"

namespace turbo86 {
namespace {

[[gnu::noinline]] void out_in_bytes(Ports& ports, u16 port, unsigned size, u32 value) {
    for (unsigned i = 0; i < size; ++i) ports.out(port + i, 1, value >> (8 * i));
}

}  // namespace

void Ports::attach(u16 first, unsigned count, PortDevice& device) {
    const auto slot = std::ranges::find(devices_, &device) - devices_.begin();
    if (slot > 0xFF) throw Error("more than 255 devices are attached to ports");
    if (slot == std::ssize(devices_)) devices_.push_back(&device);
    for (unsigned i = 0; i < count; ++i) slots_.data()[static_cast<u16>(first + i)] = slot;
}

u32 Ports::in(u16 port, unsigned size) {
    u32 value = 0;
    for (unsigned i = 0; i < size; ++i, ++port) {
        PortDevice* device = device_at(port);
        value |= u32{device != nullptr ? device->read_port(port) : u8{0xFF}} << (8 * i);
    }
    return value;
}

void Ports::out(u16 port, unsigned size, u32 value) {
    PortDevice* device = device_at(port);
    if (size == 1) {
        if (device != nullptr) device->write_port(port, value);
    } else if (size == 2 && device != nullptr && device == device_at(port + 1)) {
        device->write_port_pair(port, value);
    } else {
        out_in_bytes(*this, port, size, value);
    }
}

}  // namespace turbo86
