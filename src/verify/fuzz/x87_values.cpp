#include "verify/fuzz/x87_values.h"

namespace turbo86::verify {
namespace {

std::array<u8, 10> random_real(Random& random) {
    constexpr u16 kExponentOfOne = 0x3FFF;
    constexpr u64 kIntegerBit = u64{1} << 63;
    u64 significand = u64{random.operand()} << 32;
    if (random.percent(50)) significand |= random.operand();
    u16 exponent = kExponentOfOne + random.between(-3, 16);
    if (random.percent(25)) {
        // These exponents are the limits of each real and integer format.
        exponent = random.one_of(
            {0, 0, 1, 0x7FFE, 0x7FFF, 0x7FFF, 0x3F80, 0x407F, 0x3C00, 0x43FF, 0x401E, 0x403E});
    }
    if ((exponent != 0) != random.percent(3)) significand |= kIntegerBit;
    if (random.percent(30)) exponent |= 0x8000;
    std::array<u8, 10> real{};
    store_unaligned(real.data(), significand);
    store_unaligned(real.data() + sizeof significand, exponent);
    return real;
}

}  // namespace

u16 random_control_word(Random& random, unsigned daring) {
    constexpr u16 kAllMasked = 0x007F;
    constexpr u16 kModes = 0x1F00;
    constexpr u16 kMasks = 0x003F;
    u16 control = random.percent(50) ? FpuImage{}.control : kAllMasked | (random.bits() & kModes);
    if (random.percent(2 * daring)) control &= ~(random.bits() & kMasks);
    return control;
}

FpuImage random_coprocessor(Random& random, unsigned daring) {
    constexpr unsigned kTopShift = 11;
    constexpr u16 kConditionCodes = 0x4700;
    Fpu fpu;
    FpuImage& image = fpu.image();
    const unsigned top = random.below(8);
    image.control = random_control_word(random, daring);
    image.status = top << kTopShift | (random.bits() & kConditionCodes);
    for (unsigned i = 0, depth = random.one_of({0, 3, 4, 5, 6, 8}); i < depth; ++i) {
        image.stack[i] = random_real(random);
        image.tags &= ~(3U << 2 * ((top + i) % 8));
    }
    // The host works out the true tags, as it would for whichever engine used them first.
    fpu.move_to_host();
    return fpu.image();
}

}  // namespace turbo86::verify
