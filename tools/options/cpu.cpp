#include "cpu/model_names.h"
#include "support/error.h"
#include "tools/options/options.h"

namespace turbo86 {

void add_cpu_options(CommandLine& line, Settings& settings) {
    CpuSetup& cpu = settings.cpu;
    line.option("--cpu", "MODEL", "8086, 8088, 186, 286, 386, 486 (default), 6x86 or pentium",
                [&](const std::string& name) { cpu.model = parse_model(name); });
    line.flag("--no-fpu", "leave the x87 out", [&] { cpu.has_fpu = false; });
    line.flag("--lenient-limits", "let real-mode code overrun a segment without a fault",
              cpu.lenient_limits);
    line.option("--rom", "FILE", "start from the reset vector of this firmware",
                [&](const std::string& path) {
                    if (path.empty()) throw Error("the file's name is empty");
                    cpu.rom = path;
                });
}

}  // namespace turbo86
