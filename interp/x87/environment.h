#pragma once

#include <span>

#include "cpu/fpu.h"

namespace turbo86::interp::x87 {

/// Which of the four layouts an environment has.
struct EnvironmentLayout {
    unsigned operand_size;
    bool has_selectors;  ///< Otherwise it holds linear addresses, as in real and V86 mode.
};

// `bytes` is an environment, followed by the registers if it is long enough for them. The control
// word is as the guest sees it.

void write_environment(const FpuImage& image, const FpuPointers& pointers, EnvironmentLayout layout,
                       std::span<u8> bytes);
void read_environment(FpuImage& image, FpuPointers& pointers, EnvironmentLayout layout,
                      std::span<const u8> bytes);

}  // namespace turbo86::interp::x87
