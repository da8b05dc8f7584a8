#pragma once

#include <optional>

#include "dos/console/host_console.h"
#include "dos/dos.h"
#include "host/capture_files.h"
#include "host/front_end.h"
#include "sound/sound.h"

namespace turbo86 {

class System;

/// The standard streams as the console of a booted system, which has no DOS of ours to own them.
struct BootConsole {
    explicit BootConsole(System& system);

    dos::CodePage code_page;
    dos::HostConsole streams;
};

/// Sound, the mouse, the front end, and the files that capture the picture and the sound.
class AvParts final : private DosListener {
public:
    /// Throws Error for a bad key script or a file that cannot be written.
    explicit AvParts(System& system);

    FrontEnd& front_end() { return front_end_; }
    CaptureFiles& captures() { return captures_; }

    /// flush_streams() and finish_streams() do nothing under DOS, which has its own.
    void flush_streams();
    void finish_streams();

private:
    Peripherals peripherals(System& system);
    FrontEnd::RunFacts run_facts(System& system);
    void process_ending(u16 psp, bool stays_resident) override;

    Sound sound_;
    std::unique_ptr<Mouse> mouse_;  // Null without DOS: a booted system brings its own driver.
    std::unique_ptr<BootConsole> boot_console_;
    CaptureFiles captures_;
    FrontEnd front_end_;
};

}  // namespace turbo86
