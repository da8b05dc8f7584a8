#include "bios/video/fonts.h"

namespace turbo86::bios {
namespace {

constexpr u8 kFont8[256 * 8] = {
#include "fonts/font_8x8.inc"
};
constexpr u8 kFont14[256 * 14] = {
#include "fonts/font_8x14.inc"
};
constexpr u8 kFont16[256 * 16] = {
#include "fonts/font_8x16.inc"
};

}  // namespace

std::span<const u8> builtin_font(unsigned height) {
    if (height == 8) return kFont8;
    if (height == 14) return kFont14;
    return kFont16;
}

}  // namespace turbo86::bios
