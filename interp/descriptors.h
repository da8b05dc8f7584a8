#pragma once

#include <optional>

#include "interp/core.h"

namespace turbo86::interp {

namespace selector {
constexpr u16 kRplMask = 3;
constexpr u16 kLocal = 4;

constexpr unsigned rpl(u16 value) { return value & kRplMask; }
constexpr u16 with_rpl(u16 value, unsigned level) { return (value & ~kRplMask) | level; }
constexpr bool is_null(u16 value) { return with_rpl(value, 0) == 0; }
constexpr bool is_local(u16 value) { return (value & kLocal) != 0; }
}  // namespace selector

/// Raises a fault whose error code names a selector.
[[noreturn]] inline void refuse(Vector vector, u16 culprit) {
    raise(vector, selector::with_rpl(culprit, 0));
}

/// What a descriptor is, whether in the 286's form or the 386's.
enum class DescriptorKind : u8 {
    Invalid,
    AvailableTss,
    Ldt,
    BusyTss,
    CallGate,
    TaskGate,
    InterruptGate,
    TrapGate,
    Data,
    Code,
};

/// Of Segment::attributes, for a TSS or a gate.
constexpr u16 kTssBusy = 1U << 1;
constexpr u16 kSystem32 = 1U << 3;

/// An entry of the GDT, an LDT or the IDT.
class Descriptor {
public:
    explicit Descriptor(u64 bits, u32 address = 0) : bits_(bits), address_(address) {}
    /// The entry that would give this cache.
    static Descriptor of(const Segment& segment);

    u64 bits() const { return bits_; }
    u32 address() const { return address_; }
    u16 attributes() const { return (bits_ >> 40) & 0xF0FF; }
    /// What LAR gives.
    u32 access_rights() const { return (bits_ >> 32) & 0x00FFFF00; }
    bool is_present() const { return (attributes() & attribute::kPresent) != 0; }
    unsigned dpl() const { return (attributes() >> attribute::kDplShift) & 3; }
    DescriptorKind kind() const;
    bool is_conforming() const {
        return kind() == DescriptorKind::Code && (attributes() & attribute::kConforming) != 0;
    }
    /// Code at `cpl` may use it through this selector.
    bool is_visible(unsigned cpl, u16 through) const {
        return is_conforming() || (dpl() >= cpl && dpl() >= selector::rpl(through));
    }

    Segment segment(u16 selector) const;

    /// The width of what a gate pushes.
    unsigned gate_size() const { return (attributes() & kSystem32) != 0 ? 4 : 2; }
    u16 gate_selector() const { return bits_ >> 16; }
    u32 gate_offset() const {
        return ((bits_ & 0xFFFF) | (bits_ >> 48 << 16)) & size_mask(gate_size());
    }
    unsigned gate_parameters() const { return (bits_ >> 32) & 31; }

private:
    u64 bits_;
    u32 address_;
};

inline DescriptorKind Descriptor::kind() const {
    const u16 rights = attributes();
    if ((rights & attribute::kCodeOrData) != 0) {
        return (rights & attribute::kCode) != 0 ? DescriptorKind::Code : DescriptorKind::Data;
    }
    const auto kind = static_cast<DescriptorKind>(rights & 7);
    const bool has_one_form = kind == DescriptorKind::Ldt || kind == DescriptorKind::TaskGate;
    return has_one_form && (rights & kSystem32) != 0 ? DescriptorKind::Invalid : kind;
}

inline Segment Descriptor::segment(u16 selector) const {
    const u32 base = ((bits_ >> 16) & 0xFFFFFF) | bits_ >> 56 << 24;
    const u32 limit = (bits_ & 0xFFFF) | ((bits_ >> 32) & 0xF0000);
    const bool in_pages = (attributes() & attribute::kPageGranular) != 0;
    return {base, in_pages ? limit << kPageShift | kPageOffsetMask : limit, selector, attributes()};
}

/// The CPU's own accesses to its tables are the supervisor's, at any CPL.
template <typename T>
T read_system(Core& core, u32 linear) {
    return core.cpu.mmu.read<T>(linear, Privilege::Supervisor);
}
template <typename T>
void write_system(Core& core, u32 linear, T value) {
    core.cpu.mmu.write<T>(linear, value, Privilege::Supervisor);
}

Descriptor descriptor_at(Core& core, u32 linear);
/// False for a null selector, or one beyond its table.
bool is_in_its_table(const CpuState& state, u16 selector);
/// Nothing unless is_in_its_table().
std::optional<Descriptor> find_descriptor(Core& core, u16 selector);
/// Raises `vector` where find_descriptor() gives nothing.
Descriptor descriptor_for(Core& core, u16 selector, Vector vector = Vector::GeneralProtection);
/// Raises `vector` unless the selector names a descriptor of that kind in the GDT.
Descriptor global_descriptor_for(Core& core, u16 selector, DescriptorKind kind, Vector vector);

void require_present(const Descriptor& descriptor, u16 selector,
                     Vector vector = Vector::SegmentNotPresent);

/// Replaces the byte of the table entry that holds the type.
void write_rights(Core& core, const Descriptor& descriptor, u8 rights);

/// The cache for a code or data segment that is about to be loaded. Sets the accessed bit.
/// It is inline because a call would return the fields through the stack, which stalls the host.
inline Segment accessed_segment(Core& core, const Descriptor& descriptor, u16 selector) {
    Segment segment = descriptor.segment(selector);
    if (!segment.has(attribute::kAccessed)) {
        segment.attributes |= attribute::kAccessed;
        write_rights(core, descriptor, segment.attributes);
    }
    return segment;
}

}  // namespace turbo86::interp
