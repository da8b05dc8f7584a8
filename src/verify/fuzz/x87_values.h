#pragma once

#include "cpu/fpu.h"
#include "verify/fuzz/random.h"

namespace turbo86::verify {

/// With any precision and rounding. `daring` is the chance, in percent, of unmasked exceptions.
u16 random_control_word(Random& random, unsigned daring);

/// A partly filled stack of ordinary and special numbers.
FpuImage random_coprocessor(Random& random, unsigned daring);

}  // namespace turbo86::verify
