#pragma once

#include "cpu/model.h"

namespace turbo86 {

/// The reserved bits of CR0 that SMSW and MOV read as ones on this model.
constexpr u32 cr0_bits_read_as_ones(Model model) {
    if (model == Model::I286) return 0xFFF0;
    return model == Model::I386 ? 0x7FFE'FFE0 : 0;
}

}  // namespace turbo86
