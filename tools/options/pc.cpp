#include "support/error.h"
#include "tools/options/options.h"

namespace turbo86 {

void add_pc_options(CommandLine& line, Settings& settings) {
    PcSetup& pc = settings.pc;
    line.option("--boot", "IMAGE", "boot a floppy or hard-disk image instead of DOS",
                [&](const std::string& path) {
                    if (path.empty()) throw Error("the image's name is empty");
                    pc.boot_image = path;
                });
    line.option("--disk", "IMAGE", "with --boot, a further floppy or hard disk",
                [&](const std::string& path) { pc.disk_images.push_back(path); })
        .repeats();
    line.flag("--write-images", "let the guest change the image files", pc.write_images);
    line.option("--serial", "FILE", "write what COM1 sends to a file, or - for standard output",
                pc.serial_path)
        .names_output();
}

}  // namespace turbo86
