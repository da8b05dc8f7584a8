#pragma once

#define SDL_DISABLE_IMMINTRIN_H  // That header takes longer to compile than the rest of SDL.
#include <SDL2/SDL.h>

#include "support/shared_library.h"

namespace turbo86 {

/// The functions of SDL2 that we use. Making one loads the library, and throws Error without it.
struct Sdl {
    SharedLibrary library{TURBO86_SDL2_SONAME};

    TURBO86_IMPORT(library, SDL_CloseAudioDevice);
    TURBO86_IMPORT(library, SDL_CreateRenderer);
    TURBO86_IMPORT(library, SDL_CreateTexture);
    TURBO86_IMPORT(library, SDL_CreateWindow);
    TURBO86_IMPORT(library, SDL_DestroyRenderer);
    TURBO86_IMPORT(library, SDL_DestroyTexture);
    TURBO86_IMPORT(library, SDL_DestroyWindow);
    TURBO86_IMPORT(library, SDL_GL_GetProcAddress);
    TURBO86_IMPORT(library, SDL_GetCurrentVideoDriver);
    TURBO86_IMPORT(library, SDL_GetDisplayUsableBounds);
    TURBO86_IMPORT(library, SDL_GetError);
    TURBO86_IMPORT(library, SDL_GetQueuedAudioSize);
    TURBO86_IMPORT(library, SDL_GetRendererOutputSize);
    TURBO86_IMPORT(library, SDL_GetWindowFlags);
    TURBO86_IMPORT(library, SDL_GetWindowSize);
    TURBO86_IMPORT(library, SDL_InitSubSystem);
    TURBO86_IMPORT(library, SDL_OpenAudioDevice);
    TURBO86_IMPORT(library, SDL_PauseAudioDevice);
    TURBO86_IMPORT(library, SDL_PollEvent);
    TURBO86_IMPORT(library, SDL_QueueAudio);
    TURBO86_IMPORT(library, SDL_QuitSubSystem);
    TURBO86_IMPORT(library, SDL_RenderClear);
    TURBO86_IMPORT(library, SDL_RenderCopy);
    TURBO86_IMPORT(library, SDL_RenderPresent);
    TURBO86_IMPORT(library, SDL_SetHint);
    TURBO86_IMPORT(library, SDL_SetRelativeMouseMode);
    TURBO86_IMPORT(library, SDL_SetWindowFullscreen);
    TURBO86_IMPORT(library, SDL_SetWindowMinimumSize);
    TURBO86_IMPORT(library, SDL_SetWindowTitle);
    TURBO86_IMPORT(library, SDL_ShowCursor);
    TURBO86_IMPORT(library, SDL_ShowWindow);
    TURBO86_IMPORT(library, SDL_StopTextInput);
    TURBO86_IMPORT(library, SDL_UpdateTexture);
};

}  // namespace turbo86
