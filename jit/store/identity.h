#pragma once

#include <optional>
#include <string>

#include "support/types.h"

namespace turbo86::jit {

/// A hash of the build ID that the linker gave to the binary that holds this code. Nothing if it
/// has none, in which case no translation can be kept.
std::optional<u64> build_identity();

/// A hash of a program's size and of samples of its bytes, which stays the same when the program is
/// copied or renamed. It only chooses a cache file: two programs that share one cost each other
/// time, as every unit is compared with the guest's bytes. Nothing if the file cannot be read.
std::optional<u64> program_identity(const std::string& host_path);

}  // namespace turbo86::jit
