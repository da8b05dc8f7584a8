#pragma once

#include "cpu/model.h"
#include "support/types.h"

namespace turbo86::dpmi {

constexpr u16 kVersion = 90;  ///< DPMI 0.90.

constexpr u8 processor_type(Model model) {
    if (model == Model::Pentium) return 5;
    return model == Model::I286 ? 2 : model == Model::I386 ? 3 : 4;
}

/// What a call that fails leaves in AX. The first three are DOS's, the rest those of DPMI 1.0.
enum class Status : u16 {
    Ok = 0,
    DosOutOfMemory = 8,
    DosInvalidBlock = 9,
    Unsupported = 0x8001,
    OutOfDescriptors = 0x8011,
    OutOfLinearMemory = 0x8012,
    OutOfMemory = 0x8013,
    OutOfCallbacks = 0x8015,
    OutOfHandles = 0x8016,
    InvalidValue = 0x8021,
    InvalidSelector = 0x8022,
    InvalidHandle = 0x8023,
    InvalidCallback = 0x8024,
    InvalidAddress = 0x8025,
};

}  // namespace turbo86::dpmi
