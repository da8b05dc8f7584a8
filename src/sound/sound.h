#pragma once

#include "devices/board.h"
#include "sound/sound_blaster.h"
#include "sound/speaker.h"

namespace turbo86 {

/// All the PC's sound devices, attached to the bus.
struct Sound {
    Sound(Bus& bus, Board& board)
        : mixer(bus.scheduler),
          speaker(board.pit, mixer),
          fm(bus.scheduler, mixer),
          blaster(bus, board.dma, mixer, fm) {
        bus.ports.attach(Opl3::kAdLibPort, Opl3::kPortCount, fm);
    }

    Mixer mixer;
    Speaker speaker;
    Opl3 fm;
    SoundBlaster blaster;
};

}  // namespace turbo86
