#pragma once

#include <cstdint>

namespace turbo86 {

/// Hardware of your own, for Machine::attach_ports and Machine::attach_memory. Override what it
/// answers. A wider access comes as bytes, lowest address first.
///
/// The calls come from inside Machine::run, in the middle of an instruction. They may use the
/// Machine's set_irq(), request_stop(), read_memory() and write_memory(), and nothing else of it.
/// An exception that leaves one ends the run, and Machine::run throws it.
class Device {
public:
    virtual ~Device() = default;

    virtual std::uint8_t read_port(std::uint16_t /*port*/) { return 0xFF; }
    virtual void write_port(std::uint16_t /*port*/, std::uint8_t /*value*/) {}

    /// `address` is physical.
    virtual std::uint8_t read_memory(std::uint32_t /*address*/) { return 0xFF; }
    virtual void write_memory(std::uint32_t /*address*/, std::uint8_t /*value*/) {}
};

}  // namespace turbo86
