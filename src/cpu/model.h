#pragma once

#include "support/types.h"

namespace turbo86 {

/// The CPU models in order of age, so that `model >= Model::I386` reads as it should.
enum class Model : u8 { I8088, I8086, I186, I286, I386, I486, Cyrix6x86, Pentium };

/// Whether an offset past FFFFh wraps to 0, even in the middle of an operand. Later chips fault.
constexpr bool wraps_segments(Model model) { return model <= Model::I186; }
constexpr bool masks_shift_counts(Model model) { return model >= Model::I186; }
/// Whether PUSH SP stores the value that SP has afterwards.
constexpr bool pushes_new_sp(Model model) { return model <= Model::I186; }

}  // namespace turbo86
