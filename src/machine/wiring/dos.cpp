#include "machine/wiring/dos.h"

#include <algorithm>

#include "bios/bios.h"
#include "devices/board.h"
#include "dos/dos.h"
#include "machine/system.h"

namespace turbo86 {

void wire_dos(System& system) {
    const Settings& settings = system.settings();
    DosConfig config = settings.dos;
    config.streams = settings.streams;
    if (std::ranges::find(config.mounts, 'C', &Mount::drive) == config.mounts.end()) {
        config.mounts.push_back({'C', settings.folder});
    }
    Bios* const bios = system.find<Bios>();
    const DosContext context{system.guest(),
                             system.rom(),
                             system.host(),
                             system.power_on_time(),
                             [bios] { return bios->is_idle_after_empty_poll(); },
                             system.find<Board>()->com1.on_transmit};
    auto& dos = system.add<Dos>(context, config);

    system.on_start([&dos, &settings] {
        if (settings.program.empty()) return dos.start_shell();
        dos.start_program(settings.program, settings.arguments);
    });
    system.on_pause([&dos] { dos.flush(); });
    system.on_finish([&dos] { dos.finish(); });
}

}  // namespace turbo86
