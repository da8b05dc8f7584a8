#include "machine/wiring/av.h"

#include "dos/console/host_console.h"
#include "dos/dos.h"
#include "host/front_end.h"
#include "host/nuked_opl.h"
#include "host/recorder.h"
#include "machine/system.h"
#include "sound/sound.h"
#include "support/error.h"

namespace turbo86 {
namespace {

/// Each program of a batch may ask for a key at the end of the input.
class ProcessEndWatch final : public DosListener {
public:
    explicit ProcessEndWatch(ScreenConsole& console) : console_(console) {}
    void process_ending(u16 /*psp*/, bool /*stays_resident*/) override {
        console_.note_process_end();
    }

private:
    ScreenConsole& console_;
};

Sound& wire_sound(System& system, Board& board) {
    Sound& sound = system.add<Sound>(system.bus(), board);
    sound.fm.set_synthesizer([&notices = system.bus().notices]() -> std::unique_ptr<FmSynthesizer> {
        try {
            return load_nuked_opl();
        } catch (const Error& error) {
            notices.once(std::string("no FM music without libadplug: ") + error.what());
            return nullptr;
        }
    });
    return sound;
}

std::string window_title(const Settings& settings) {
    const std::string& path = settings.has_dos() ? settings.program : settings.pc.boot_image;
    return path.empty() ? "turbo86" : path.substr(path.rfind('/') + 1) + " - turbo86";
}

FrontEnd::Run describe_run(System& system, Dos* dos) {
    const Settings& settings = system.settings();
    FrontEnd::Run run{.title = window_title(settings),
                      .descriptors = settings.streams,
                      .flush_streams = [] {},
                      .has_dos = dos != nullptr,
                      .has_timeout = settings.timeout != kNever,
                      .time = settings.speed_hz != 0   ? FrontEnd::Time::Paced
                              : settings.deterministic ? FrontEnd::Time::Free
                                                       : FrontEnd::Time::Wall};
    if (dos != nullptr) {
        run.streams = &dos->host_console();
        run.flush_streams = [dos] { dos->flush(); };
    } else if (settings.has_bios()) {
        DosConfig config;
        config.streams = settings.streams;
        auto& streams = system.add<dos::HostConsole>(config, system.add<dos::CodePage>(437),
                                                     system.host(), system.bus().scheduler);
        run.streams = &streams;
        run.flush_streams = [&streams] { streams.output.flush(); };
        system.on_pause(run.flush_streams);
        system.on_finish([&streams] {
            streams.input.give_back();
            streams.output.finish();
        });
    }
    return run;
}

}  // namespace

void wire_av(System& system) {
    Board& board = *system.find<Board>();
    Bios* bios = system.find<Bios>();
    Dos* dos = system.find<Dos>();
    Sound& sound = wire_sound(system, board);

    // A booted system brings a mouse driver of its own, or none.
    Mouse* mouse = nullptr;
    if (dos != nullptr) {
        mouse = &system.add<Mouse>(system.guest(), system.rom(), board.vga);
        bios->events().video_mode_set = [mouse] { mouse->video_mode_changed(); };
    }

    const Peripherals pc{system.bus(), system.host(), board, sound.mixer, bios, mouse};
    const AvSetup& options = system.settings().av;
    auto& recorder = system.add<Recorder>(pc, options);
    auto& front_end = system.add<FrontEnd>(pc, options, describe_run(system, dos));
    if (dos != nullptr) {
        dos->add_default_variable("BLASTER", SoundBlaster::blaster_variable());
        dos->set_console(*front_end.console());
        dos->add_listener(system.add<ProcessEndWatch>(*front_end.console()));
    }
    system.on_start([&] {
        front_end.start();
        // Only now, so that a run which cannot start leaves the files as they were.
        system.on_finish([&] { recorder.finish(); });
        system.on_finish([&] { front_end.finish(system.ending() == Ending::Exited); });
    });
}

}  // namespace turbo86
