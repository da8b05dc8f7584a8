#include "machine/wiring/av.h"

#include "host/nuked_opl.h"
#include "machine/system.h"
#include "support/error.h"
#include "support/host_path.h"

namespace turbo86 {
namespace {

std::unique_ptr<FmSynthesizer> load_synthesizer(Notices& notices) {
    try {
        return load_nuked_opl();
    } catch (const Error& error) {
        notices.once(std::string("no FM music without libadplug: ") + error.what());
        return nullptr;
    }
}

std::string window_title(const Settings& settings) {
    const std::string& path = settings.has_dos() ? settings.program : settings.pc.boot_image;
    return path.empty() ? "turbo86" : name_part(path) + " - turbo86";
}

DosConfig streams_config(const Settings& settings) {
    DosConfig config;
    config.streams = settings.streams;
    return config;
}

std::unique_ptr<Mouse> make_mouse(System& system) {
    if (system.dos() == nullptr) return nullptr;
    auto mouse = std::make_unique<Mouse>(system.guest(), system.rom(), system.board().vga);
    system.bios()->events().video_mode_set = [it = mouse.get()] { it->video_mode_changed(); };
    return mouse;
}

std::unique_ptr<BootConsole> make_boot_console(System& system) {
    if (system.dos() != nullptr || system.bios() == nullptr) return nullptr;
    return std::make_unique<BootConsole>(system);
}

}  // namespace

BootConsole::BootConsole(System& system)
    : code_page(437),
      streams(streams_config(system.settings()), code_page, system.host(), system.bus().scheduler) {
}

AvParts::AvParts(System& system)
    : sound_(system.bus(), system.board()),
      mouse_(make_mouse(system)),
      boot_console_(make_boot_console(system)),
      captures_(peripherals(system), system.settings().av, system.settings().files_in_use),
      front_end_(peripherals(system), system.settings().av, run_facts(system)) {
    sound_.fm.set_synthesizer(
        [&notices = system.bus().notices] { return load_synthesizer(notices); });
    if (Dos* dos = system.dos()) {
        dos->add_default_variable("BLASTER", SoundBlaster::blaster_variable());
        dos->set_console(*front_end_.console());
        dos->add_listener(*this);
    }
}

Peripherals AvParts::peripherals(System& system) {
    return {system.bus(), system.host(), system.board(), sound_.mixer, system.bios(), mouse_.get()};
}

FrontEnd::RunFacts AvParts::run_facts(System& system) {
    const Settings& settings = system.settings();
    FrontEnd::RunFacts run{.title = window_title(settings),
                           .descriptors = settings.streams,
                           .flush_streams = [this] { flush_streams(); },
                           .has_dos = settings.has_dos(),
                           .has_timeout = settings.timeout != kNever,
                           .time = settings.speed_hz != 0   ? FrontEnd::Time::Paced
                                   : settings.deterministic ? FrontEnd::Time::Free
                                                            : FrontEnd::Time::Wall};
    if (boot_console_) run.streams = &boot_console_->streams;
    if (Dos* dos = system.dos()) {
        run.streams = &dos->host_console();
        run.flush_streams = [dos] { dos->flush(); };
    }
    return run;
}

void AvParts::flush_streams() {
    if (boot_console_) boot_console_->streams.output.flush();
}

void AvParts::finish_streams() {
    if (!boot_console_) return;
    boot_console_->streams.input.give_back();
    boot_console_->streams.output.finish();
}

/// Each program of a batch file may ask anew for a key at the end of the input.
void AvParts::process_ending(u16 /*psp*/, bool /*stays_resident*/) {
    front_end_.console()->note_process_end();
}

}  // namespace turbo86
