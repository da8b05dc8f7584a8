#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "support/types.h"

namespace turbo86 {

/// An optimisation or an instruction family that can be switched off.
struct JitFeature {
    std::string_view name;
    std::string_view description;
};

std::span<const JitFeature> jit_features();

}  // namespace turbo86

namespace turbo86::jit {

/// In the order of jit_features(), which describes them.
enum class Feature : u8 {
    Units,
    Linking,
    Liveness,
    StackFolding,
    ProbeMerging,
    UnwrappedAddresses,
    Fastmem,
    FlatSegments,
    Widening,
    ConstantShifts,
    X87Loops,
    X87Masks,
    Unrolling,
    DispatchCopies,
    ReturnPrediction,
    PatchedFields,
    BulkStrings,
    Ports,
    BackOff,
    Reuse,
    // The instruction families.
    Arithmetic,
    Shifts,
    MultiplyDivide,
    Decimal,
    Bits,
    Moves,
    Stack,
    Flags,
    Segments,
    Strings,
    Branches,
    FarBranches,
    X87,
};

class Features {
public:
    /// Throws Error for a name that is none of jit_features().
    explicit Features(const std::vector<std::string>& disabled);

    bool has(Feature feature) const { return (disabled_ >> static_cast<u32>(feature) & 1) == 0; }
    u64 disabled_bits() const { return disabled_; }

private:
    u64 disabled_ = 0;
};

}  // namespace turbo86::jit
