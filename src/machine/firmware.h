#pragma once

#include <optional>
#include <string>

#include "bus/physical_memory.h"
#include "bus/ports.h"
#include "cpu/model.h"
#include "services/host_events.h"

// Running a firmware image in place of our BIOS and DOS, for --rom.

namespace turbo86 {

/// Maps the image so that it ends at 1 MiB, and again at the top of the model's address space.
/// Throws Error if it cannot be read, or cannot be firmware.
void map_firmware(PhysicalMemory& memory, const std::string& path, Model model);

/// Shows what firmware says through ports: text from port E9h, and POST codes.
class FirmwarePorts final : public PortDevice {
public:
    /// The descriptors stay the caller's.
    FirmwarePorts(Ports& ports, HostEvents& host, int text_descriptor, int code_descriptor);

    u8 read_port(u16 port) override;
    void write_port(u16 port, u8 value) override;

    /// Writes an unfinished line of text, which is otherwise held until its end.
    void flush();

private:
    void send(int descriptor, const std::string& text);

    HostEvents& host_;
    int text_descriptor_;
    int code_descriptor_;
    std::string line_;
    std::optional<u8> last_code_;
};

}  // namespace turbo86
