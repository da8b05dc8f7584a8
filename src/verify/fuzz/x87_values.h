#pragma once

#include "cpu/fpu.h"
#include "verify/fuzz/random.h"

namespace turbo86::verify {

/// Returns a control word with any precision and rounding. `daring` is the chance, in percent, of
/// unmasked exceptions.
u16 random_control_word(Random& random, unsigned daring);

/// Returns an x87 whose stack is partly filled with ordinary and special numbers.
FpuImage random_coprocessor(Random& random, unsigned daring);

}  // namespace turbo86::verify
