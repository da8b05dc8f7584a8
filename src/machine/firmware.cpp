#include "machine/firmware.h"

#include <fmt/core.h>

#include <cerrno>
#include <vector>

#include "support/error.h"
#include "support/read_file.h"

namespace turbo86 {
namespace {

constexpr u16 kDebugTextPort = 0xE9;
constexpr u16 kPostPort = 0x80;
constexpr u16 kPs2PostPort = 0x190;

constexpr u32 kResetVectorBytes = 16;
/// All that lies between video memory and 1 MiB.
constexpr u32 kMaxFirmwareBytes = 256 * kKiB;

std::vector<u8> read_firmware(const std::string& path) {
    const auto failure = [&](const std::string& cause, ExitStatus status = ExitStatus::CannotRun) {
        return Error(fmt::format("{}: {}", path, cause), status);
    };
    const auto image = read_start_of_file(path, kMaxFirmwareBytes + 1);
    if (!image) {
        const int reason = errno;
        throw failure(std::strerror(reason),
                      reason == ENOENT ? ExitStatus::NotFound : ExitStatus::CannotRun);
    }
    const std::size_t size = image->size();
    if (size == 0) throw failure("the ROM image is empty");
    if (size > kMaxFirmwareBytes) throw failure("a ROM image can be 256 KiB at most");
    if (size % kResetVectorBytes != 0) {
        throw failure(fmt::format("{} bytes is no size for a ROM image; is it cut off?", size));
    }
    return {image->begin(), image->end()};
}

}  // namespace

void map_firmware(PhysicalMemory& memory, const std::string& path, Model model) {
    const std::vector<u8> image = read_firmware(path);
    const u32 size = page_start(image.size() + kPageOffsetMask);
    const u32 backing = memory.allocate(size);
    memory.write_backing(backing + size - image.size(), image);
    memory.map_rom(kMiB - size, size, backing);
    if (model < Model::I286) return;
    const u32 top = model == Model::I286 ? 16 * kMiB : 0;
    memory.map_rom(top - size, size, backing);
    // A reset may come while A20 is off.
    if (top - kMiB - size >= memory.ram_bytes()) memory.map_rom(top - kMiB - size, size, backing);
}

FirmwarePorts::FirmwarePorts(Ports& ports, HostEvents& host, int text_descriptor,
                             int code_descriptor)
    : host_(host), text_descriptor_(text_descriptor), code_descriptor_(code_descriptor) {
    for (const u16 port : {kDebugTextPort, kPostPort, kPs2PostPort}) ports.attach(port, 1, *this);
}

/// Port E9h reads as its own number, by which firmware finds that it is there.
u8 FirmwarePorts::read_port(u16 port) {
    return port == kDebugTextPort ? kDebugTextPort : last_code_.value_or(0xFF);
}

void FirmwarePorts::write_port(u16 port, u8 value) {
    if (port == kDebugTextPort) {
        line_ += static_cast<char>(value);
        if (value == '\n' || line_.size() >= kPageSize) flush();
    } else if (last_code_ != value) {  // Port 80h also serves as a delay.
        last_code_ = value;
        flush();
        send(code_descriptor_, fmt::format("POST {:02X}\n", value));
    }
}

void FirmwarePorts::flush() {
    if (!line_.empty()) send(text_descriptor_, std::exchange(line_, {}));
}

void FirmwarePorts::send(int descriptor, const std::string& text) {
    try {
        host_.write(descriptor, {reinterpret_cast<const u8*>(text.data()), text.size()});
    } catch (const RunStopped&) {
        // The exception must not unwind through an instruction. The stop stands, and ends the run
        // after it.
        return;
    }
}

}  // namespace turbo86
