#pragma once

#include "cpu/state.h"

namespace turbo86::dpmi {

constexpr u16 kClientRing = 3;

constexpr u16 kClientData = attribute::kRealMode | kClientRing << attribute::kDplShift;
constexpr u16 kClientCode = kClientData | attribute::kCode;

/// A segment descriptor, as it lies in a table.
struct SegmentDescriptor {
    u16 limit_low = 0;
    u16 base_low = 0;
    u8 base_middle = 0;
    u8 rights = 0;
    u8 limit_high_and_flags = 0;
    u8 base_high = 0;

    static constexpr u32 kLargestByteLimit = kMiB - 1;

    static SegmentDescriptor of(u32 base, u32 limit, u16 attributes) {
        SegmentDescriptor descriptor;
        descriptor.set_base(base);
        descriptor.set_attributes(attributes);
        descriptor.set_limit(limit);
        return descriptor;
    }

    u32 base() const { return base_low | base_middle << 16 | u32{base_high} << 24; }
    u16 attributes() const { return rights | (limit_high_and_flags & 0xF0) << 8; }
    u32 limit() const {
        const u32 units = limit_low | (limit_high_and_flags & 0x0F) << 16;
        const bool in_pages = (attributes() & attribute::kPageGranular) != 0;
        return in_pages ? units << kPageShift | kPageOffsetMask : units;
    }
    Segment as_segment(u16 selector) const { return {base(), limit(), selector, attributes()}; }

    void set_base(u32 base) {
        base_low = base;
        base_middle = base >> 16;
        base_high = base >> 24;
    }
    void set_attributes(u16 attributes) {
        rights = attributes;
        limit_high_and_flags = (limit_high_and_flags & 0x0F) | (attributes >> 8 & 0xF0);
    }
    /// Sets the limit, and chooses the granularity that fits it.
    void set_limit(u32 limit) {
        const bool in_pages = limit > kLargestByteLimit;
        const u32 units = in_pages ? limit >> kPageShift : limit;
        limit_low = units;
        limit_high_and_flags = (limit_high_and_flags & 0x70) | units >> 16 | (in_pages ? 0x80 : 0);
    }

    bool operator==(const SegmentDescriptor&) const = default;
};

/// An entry of the IDT.
struct GateDescriptor {
    enum Type : u8 { Interrupt = 0x86, Trap = 0x87 };

    u16 offset_low;
    u16 selector;
    u8 unused = 0;
    u8 rights;
    u16 offset_high;

    /// `width` is that of what the CPU pushes, in bytes. `ring` is the outermost that may use INT.
    static GateDescriptor of(u16 selector, u32 offset, Type type, unsigned width, unsigned ring) {
        const u8 rights = type | (width == 4 ? 8 : 0) | ring << attribute::kDplShift;
        return {static_cast<u16>(offset), selector, 0, rights, static_cast<u16>(offset >> 16)};
    }
};

/// A protected-mode address.
struct Address {
    u16 selector = 0;
    u32 offset = 0;

    bool operator==(const Address&) const = default;
};

}  // namespace turbo86::dpmi
