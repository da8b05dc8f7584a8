#include "machine/wiring/dos.h"

#include <algorithm>

#include "bios/bios.h"
#include "devices/board.h"
#include "jit/store/cache_folder.h"
#include "machine/system.h"

namespace turbo86 {
namespace {

std::vector<Mount> all_mounts(const Settings& settings) {
    std::vector<Mount> mounts = settings.dos.mounts;
    if (std::ranges::find(mounts, 'C', &Mount::drive) == mounts.end()) {
        mounts.push_back({'C', settings.folder});
    }
    return mounts;
}

DosConfig dos_config(const Settings& settings, FileListener& listener) {
    DosConfig config = settings.dos;
    config.streams = settings.streams;
    config.mounts = all_mounts(settings);
    config.file_listeners.push_back(&listener);
    // The cache holds host code for later runs, so it is hidden even from a run that does not use
    // it.
    for (std::string& folder : jit::CacheFolder::usual_paths())
        config.hidden_folders.push_back(std::move(folder));
    if (!settings.cache.folder.empty()) config.hidden_folders.push_back(settings.cache.folder);
    return config;
}

DosContext dos_context(System& system) {
    return {system.guest(),
            system.rom(),
            system.host(),
            system.power_on_time(),
            [bios = system.bios()] { return bios->is_idle_after_empty_poll(); },
            system.board().com1.on_transmit};
}

ExtendersConfig extenders_config(const ExtenderSetup& setup) {
    return {.xms = !setup.no_xms, .ems = !setup.no_ems, .dpmi = !setup.no_dpmi};
}

}  // namespace

DosParts::DosParts(System& system)
    : dos(dos_context(system), dos_config(system.settings(), neighbours)),
      extenders(system.guest(), system.rom(), dos, extenders_config(system.settings().extenders)) {
    if (TranslationCache* cache = system.engines().cache()) {
        dos.add_listener(programs.emplace(*cache, system.cpu().counters));
    }
}

void DosParts::start(const System& system) {
    const Settings& settings = system.settings();
    if (settings.program.empty()) return dos.start_shell();
    neighbours.watch(settings.program, all_mounts(settings));
    dos.start_program(settings.program, settings.arguments);
}

void DosParts::finish(Notices& notices) {
    dos.finish();
    if (const auto advice = neighbours.advice()) notices.once(*advice);
}

}  // namespace turbo86
