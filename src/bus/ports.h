#pragma once

#include <vector>

#include "support/host_memory.h"
#include "support/types.h"

namespace turbo86 {

/// A device on the I/O bus. The bus splits a wider access into bytes, lowest port first.
class PortDevice {
public:
    virtual ~PortDevice() = default;
    virtual u8 read_port(u16 port) = 0;
    virtual void write_port(u16 port, u8 value) = 0;
    /// Writes `port` and the next one, which are both this device's. A device whose index and data
    /// registers are often written at once can do that faster than in two calls.
    virtual void write_port_pair(u16 port, u16 value) {
        write_port(port, static_cast<u8>(value));
        write_port(port + 1, value >> 8);
    }
};

/// What the CPU's IN and OUT reach. `size` is 1, 2 or 4.
class PortSpace {
public:
    virtual ~PortSpace() = default;
    virtual u32 in(u16 port, unsigned size) = 0;
    virtual void out(u16 port, unsigned size, u32 value) = 0;
};

/// Routes each port to its device. Where there is none, reads give FFh and writes are lost.
class Ports final : public PortSpace {
public:
    /// A later device takes the ports over from an earlier one.
    void attach(u16 first, unsigned count, PortDevice& device);

    u32 in(u16 port, unsigned size) override;
    void out(u16 port, unsigned size, u32 value) override;

private:
    PortDevice* device_at(u16 port) const { return devices_[slots_.data()[port]]; }

    Mapping slots_ = Mapping::zeroed(64 * kKiB);  // For each port, an index into devices_.
    std::vector<PortDevice*> devices_{nullptr};
};

}  // namespace turbo86
