turbo86_library(host turbo86_dos turbo86_bios turbo86_mouse turbo86_sound)
turbo86_loads(host ADPLUG adplug adplug/nukedopl.h)
turbo86_loads(host PNG png png.h)
turbo86_loads(host SDL2 SDL2 SDL2/SDL.h)
