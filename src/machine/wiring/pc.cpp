#include "machine/wiring/pc.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <cerrno>

#include "bios/bios.h"
#include "devices/board.h"
#include "devices/disk_image.h"
#include "machine/spin_watch.h"
#include "machine/system.h"
#include "support/error.h"

namespace turbo86 {
namespace {

void wire_serial_file(System& system, Uart& port) {
    const std::string& path = system.settings().pc.serial_path;
    const auto failure = [&path] {
        return Error(fmt::format("{}: {}", path, std::strerror(errno)));
    };
    int descriptor = system.settings().streams[1];
    if (path != "-") {
        descriptor =
            ::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NONBLOCK, 0666);
        if (descriptor < 0) throw failure();
        system.add<HostDescriptor>(descriptor);
    }
    // A port write may come from emitted code, which nothing may unwind, so a timer does the rest.
    struct Unsent : std::vector<u8> {};
    auto& unsent = system.add<Unsent>();
    const auto flush = [&system, &unsent, descriptor, failure] {
        const Unsent bytes = std::exchange(unsent, {});
        if (!bytes.empty() && system.host().write(descriptor, bytes) < 0) throw failure();
    };
    auto& timer = system.add<Timer>(system.bus().scheduler, flush);
    port.on_transmit = [&unsent, &timer](u8 byte) {
        if (unsent.empty()) timer.set_after(10 * kMillisecond);
        unsent.push_back(byte);
    };
    system.on_pause(flush);
}

void wire_disks(System& system, Bios& bios) {
    const PcSetup& setup = system.settings().pc;
    const auto attach = [&](const std::string& path) -> DiskImage& {
        using enum DiskImage::Writes;
        auto& image = system.add<DiskImage>(path, setup.write_images ? GoToFile : KeptInMemory,
                                            system.bus().notices);
        bios.attach_disk(image);
        return image;
    };
    attach(setup.boot_image).require_boot_code();
    for (const std::string& path : setup.disk_images) attach(path);
    system.on_start([&bios] { bios.boot(); });
}

}  // namespace

void wire_pc(System& system) {
    const PcSetup& setup = system.settings().pc;
    if (setup.boot_image.empty() && (!setup.disk_images.empty() || setup.write_images)) {
        throw Error("--disk and --write-images need --boot; a folder is given to DOS with --mount");
    }
    auto& board = system.add<Board>(system.bus(), system.power_on_time());
    // A reset opens the A20 gate, or the first instruction would be fetched from beside the ROM.
    system.actions().reset = [&system, reset = system.actions().reset] {
        system.bus().memory.set_a20(true);
        reset();
    };
    if (system.settings().has_bios()) {
        auto& bios = system.add<Bios>(system.guest(), system.rom(), board);
        system.actions().survives_shutdown = [&bios] { return bios.expects_reset(); };
        if (!setup.boot_image.empty()) wire_disks(system, bios);
    }
    if (!setup.serial_path.empty()) wire_serial_file(system, board.com1);
    if (!system.settings().counts_time() && !system.settings().jit.count) {
        system.add<SpinWatch>(system.cpu(), system.engines().interpreter(), system.actions());
    }
}

}  // namespace turbo86
