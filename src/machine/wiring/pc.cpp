#include "machine/wiring/pc.h"

#include "machine/system.h"
#include "support/error.h"

namespace turbo86 {
namespace {

void attach_disks(PcParts& pc, Bios& bios, const PcSetup& setup, Notices& notices) {
    const auto attach = [&](const std::string& path) -> DiskImage& {
        using enum DiskImage::Writes;
        DiskImage& image =
            pc.disks.emplace_back(path, setup.write_images ? GoToFile : KeptInMemory, notices);
        bios.attach_disk(image);
        return image;
    };
    attach(setup.boot_image).require_boot_code();
    for (const std::string& path : setup.disk_images) attach(path);
}

}  // namespace

PcParts::PcParts(System& system) : board(system.bus(), system.power_on_time()) {
    const Settings& settings = system.settings();
    const PcSetup& setup = settings.pc;
    if (setup.boot_image.empty() && (!setup.disk_images.empty() || setup.write_images)) {
        throw Error("--disk and --write-images need --boot; a folder is given to DOS with --mount");
    }
    if (settings.has_bios()) {
        bios.emplace(system.guest(), system.rom(), board);
        if (!setup.boot_image.empty()) attach_disks(*this, *bios, setup, system.bus().notices);
    } else {
        map_firmware(system.bus().memory, settings.cpu.rom, settings.cpu.model);
        firmware_ports.emplace(system.bus().ports, system.host(), settings.streams[1],
                               settings.streams[2]);
    }
    if (!setup.serial_path.empty()) {
        serial_log.emplace(board.com1, settings, system.host(), system.bus().scheduler);
    }
    if (settings.follows_wall_clock()) {
        spin_watch.emplace(system.cpu(), system.engines().interpreter());
    }
}

void PcParts::start() {
    if (bios && !disks.empty()) bios->boot();
}

void PcParts::flush() {
    if (serial_log) serial_log->flush();
    if (firmware_ports) firmware_ports->flush();
}

}  // namespace turbo86
