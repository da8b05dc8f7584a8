#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "cpu/model.h"

// Reads the MOO files of the SingleStepTests suites.

namespace turbo86::conform {

// clang-format off
/// The registers that a test gives, in the order of Reg and Seg.
enum RegisterSlot : u8 {
    kFirstGeneral = 0, kFirstSegment = 8, kIpSlot = 14, kFlagsSlot = 15, kRegisterSlots = 16,
};
// clang-format on

using VectorRegisters = std::array<u32, kRegisterSlots>;

struct MemoryByte {
    u32 address;
    u8 value;
};

/// Real mode reaches no address beyond this.
constexpr u32 kVectorMemoryBytes = kMiB + 64 * kKiB;

struct TestVector {
    u32 index = 0;
    std::string name;
    std::vector<u8> bytes;
    VectorRegisters before{};
    VectorRegisters after{};
    std::vector<MemoryByte> memory_before;
    std::vector<MemoryByte> memory_changes;
    /// The flags to compare, if the file itself gives a mask.
    std::optional<u32> flags_mask;
    bool takes_exception = false;
};

struct VectorFile {
    Model chip = Model::I8086;
    std::vector<TestVector> tests;
};

/// Takes a plain or a gzipped file. Throws Error, with the path and what is wrong.
VectorFile read_vector_file(const std::string& path);

}  // namespace turbo86::conform
