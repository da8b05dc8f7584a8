#include "host/nuked_opl.h"

extern "C" {
#include <adplug/nukedopl.h>
}

#include "support/shared_library.h"

namespace turbo86 {
namespace {

class NukedOpl final : public FmSynthesizer {
public:
    NukedOpl() { OPL3_Reset(&chip_, kAudioRate); }

    /// The buffer spaces writes out as the ISA bus would. Without it, a key that is released and
    /// pressed again within one sample does not start a new note.
    void write(u16 reg, u8 value) override { OPL3_WriteRegBuffered(&chip_, reg, value); }

    void generate(std::span<AudioFrame> frames) override {
        OPL3_GenerateStream(&chip_, reinterpret_cast<i16*>(frames.data()), frames.size());
    }

private:
    SharedLibrary library_{TURBO86_ADPLUG_SONAME};
    TURBO86_IMPORT(library_, OPL3_Reset);
    TURBO86_IMPORT(library_, OPL3_WriteRegBuffered);
    TURBO86_IMPORT(library_, OPL3_GenerateStream);
    opl3_chip chip_{};
};

}  // namespace

std::unique_ptr<FmSynthesizer> load_nuked_opl() { return std::make_unique<NukedOpl>(); }

}  // namespace turbo86
