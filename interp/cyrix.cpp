#include "interp/cyrix.h"

#include <utility>

namespace turbo86::interp {
namespace {

constexpr u16 kIndexPort = 0x22;
constexpr u16 kDataPort = 0x23;

// Register indexes.
constexpr u8 kCcr0 = 0xC0;
constexpr u8 kCcr1 = 0xC1;
constexpr u8 kCcr3 = 0xC3;
constexpr u8 kArr3 = 0xCD;  // Three bytes: address bits 31-12, and a size.
constexpr u8 kFirstMapped = 0xD0;
constexpr u8 kCcr4 = 0xE8;
constexpr u8 kDir0 = 0xFE;
constexpr u8 kDir1 = 0xFF;

constexpr u8 kCcr1UseSmi = 1U << 1;
constexpr u8 kCcr1SmmAccess = 1U << 2;
constexpr u8 kCcr1Arr3IsSmm = 1U << 7;
constexpr u8 kCcr3SmiLock = 1U << 0;
constexpr u8 kCcr3NmiEnable = 1U << 1;
constexpr u8 kCcr3MapField = 0xF0;
constexpr u8 kCcr3MapEnabled = 0x10;
constexpr u8 kCcr4Cpuid = 1U << 7;

u8& configuration(RareState& rare, u8 index) { return rare.cyrix_registers[index - kCcr0]; }
u8 configuration(const RareState& rare, u8 index) { return rare.cyrix_registers[index - kCcr0]; }

bool is_reachable(const RareState& rare, u8 index) {
    if (index < kFirstMapped || index >= kDir0) return index >= kCcr0;
    return (configuration(rare, kCcr3) & kCcr3MapField) == kCcr3MapEnabled;
}

/// Returns the bits of a register that a write cannot change. Once SMI_LOCK is set, only an SMI
/// handler can change how SMM is set up.
u8 frozen_bits(const RareState& rare, u8 index) {
    if (index >= kDir0) return 0xFF;
    if ((configuration(rare, kCcr3) & kCcr3SmiLock) == 0) return 0;
    if (index == kCcr3) return kCcr3SmiLock | (rare.in_smm ? 0 : kCcr3NmiEnable);
    if (rare.in_smm) return 0;
    if (index == kCcr1) return kCcr1UseSmi | kCcr1SmmAccess | kCcr1Arr3IsSmm;
    return index >= kArr3 && index < kArr3 + 3 ? 0xFF : 0;
}

}  // namespace

void reset_cyrix_registers(RareState& rare) {
    constexpr u8 kDoubledClock6x86 = 0x31;
    constexpr u8 kRevision = 0x17;
    configuration(rare, kCcr4) = kCcr4Cpuid;
    configuration(rare, kDir0) = kDoubledClock6x86;
    configuration(rare, kDir1) = kRevision;
}

// An index written to port 22h is valid for one access of the data port.

std::optional<u8> read_cyrix_port(RareState& rare, u16 port) {
    if (port != kDataPort || rare.cyrix_index == 0) return {};
    return configuration(rare, std::exchange(rare.cyrix_index, 0));
}

bool write_cyrix_port(RareState& rare, u16 port, u8 value) {
    if (port == kIndexPort) {
        rare.cyrix_index = is_reachable(rare, value) ? value : 0;
        return rare.cyrix_index != 0;
    }
    if (port != kDataPort || rare.cyrix_index == 0) return false;
    const u8 index = std::exchange(rare.cyrix_index, 0);
    const u8 frozen = frozen_bits(rare, index);
    configuration(rare, index) = (configuration(rare, index) & frozen) | (value & ~frozen);
    return true;
}

bool has_cpuid(const Core& core) {
    return core.model == Model::Pentium ||
           (configuration(core.state.rare, kCcr4) & kCcr4Cpuid) != 0;
}

std::optional<SmmRegion> cyrix_smm_region(const RareState& rare) {
    constexpr u8 kEnabled = kCcr1UseSmi | kCcr1Arr3IsSmm;
    constexpr unsigned kWholeSpace = 0x0F;
    const u32 bits = configuration(rare, kArr3) << 24 | configuration(rare, kArr3 + 1) << 16 |
                     configuration(rare, kArr3 + 2) << 8;
    const unsigned size_code = configuration(rare, kArr3 + 2) & 0x0F;
    if ((configuration(rare, kCcr1) & kEnabled) != kEnabled || size_code == 0) return {};
    const u32 size = size_code == kWholeSpace ? 0 : kPageSize << (size_code - 1);
    return SmmRegion{page_start(bits), page_start(bits) + size};
}

bool has_smm_access(const RareState& rare) {
    return (configuration(rare, kCcr1) & kCcr1SmmAccess) != 0;
}

}  // namespace turbo86::interp
