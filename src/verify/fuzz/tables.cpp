#include "verify/fuzz/tables.h"

namespace turbo86::verify {
namespace {

using namespace layout;

// After the handlers.
constexpr u32 kGateRoutine = kVectorCount * kHandlerSize;
constexpr u32 kOtherTaskRoutine = kGateRoutine + 4;

template <typename T>
Write write_of(u32 backing, const T& value) {
    const auto* bytes = reinterpret_cast<const u8*>(&value);
    return {backing, {bytes, bytes + sizeof value}};
}

u64 gate_descriptor(u16 selector, u32 offset, u8 type, bool wide) {
    constexpr u8 kPresentForAll = 0xE0;
    constexpr u8 kWide = 8;
    const u64 access = kPresentForAll | type | (wide ? kWide : 0);
    return (offset & 0xFFFF) | u32{selector} << 16 | access << 40 | u64{offset >> 16} << 48;
}

u32 handler_offset(unsigned vector) { return std::min(vector, kVectorCount - 1) * kHandlerSize; }

/// The fields of a TSS that matter here, in either of its two layouts.
class TaskImage {
public:
    static constexpr unsigned kSize = 0x68 + 0x11;

    explicit TaskImage(bool wide) : wide_(wide) {
        set(4, 2, kKernelStackTop);
        set(8, 4, KernelStack);
        set(0x60, 0x2A, Ldt);
        if (wide) store_unaligned<u16>(&bytes[0x66], 0x68);
    }

    void set_page_directory(u32 address) {
        if (wide_) store_unaligned(&bytes[0x1C], address);
    }

    void start_at(u32 eip) {
        set(0x20, 0x0E, eip);
        set(0x24, 0x10, flag::kAlwaysSet);
        set(0x38, 0x1A, kKernelStackTop + 0x80);
        set(0x4C, 0x24, KernelCode);
        set(0x50, 0x26, KernelStack);
    }

    /// Eight ports to a byte, from port 0 on.
    std::span<u8> denied_ports() { return std::span(bytes).subspan(0x68); }

    std::array<u8, kSize> bytes{};

private:
    void set(unsigned wide_offset, unsigned narrow_offset, u16 value) {
        store_unaligned(&bytes[wide_ ? wide_offset : narrow_offset], value);
    }

    bool wide_;
};

}  // namespace

Segment DescriptorTable::put(Segment segment) {
    constexpr u32 kLargestByteLimit = 0xFFFFF;
    if (segment.limit > kLargestByteLimit) segment.attributes |= attribute::kPageGranular;
    const bool granular = segment.has(attribute::kPageGranular);
    if (granular) segment.limit |= kPageOffsetMask;
    const u32 limit = granular ? segment.limit >> kPageShift : segment.limit;
    entries_[segment.selector / kDescriptorSize] =
        (limit & 0xFFFF) | u64{segment.base & 0xFFFFFF} << 16 | u64{segment.attributes} << 40 |
        u64{limit >> 16} << 48 | u64{segment.base >> 24} << 56;
    if (segment.has(attribute::kCodeOrData)) segment.attributes |= attribute::kAccessed;
    return segment;
}

void DescriptorTable::put_call_gate(bool wide, unsigned parameters) {
    constexpr u8 kCallGateType = 4;
    entries_[CallGate / kDescriptorSize] =
        gate_descriptor(KernelCode, kGateRoutine, kCallGateType, wide) | u64{parameters} << 32;
}

Write DescriptorTable::as_write() const { return write_of(kGdt, entries_); }

Write make_handlers(bool wide, bool code32, unsigned parameters) {
    constexpr u8 kHlt = 0xF4;
    constexpr u8 kNop = 0x90;
    constexpr u8 kIret = 0xCF;
    constexpr u8 kRetFar = 0xCA;
    const u8 size_prefix = wide != code32 ? 0x66 : kNop;
    const u8 dropped = parameters * (wide ? 4 : 2);
    Write write{kHandlers, {}};
    for (unsigned vector = 0; vector < kVectorCount; ++vector) {
        write.bytes.insert(write.bytes.end(),
                           {vector < kFirstPlainVector ? kHlt : kNop, size_prefix, kIret, kHlt});
    }
    write.bytes.insert(write.bytes.end(), {size_prefix, kRetFar, dropped, 0});
    write.bytes.insert(write.bytes.end(), {kIret, 0xEB, 0xFD});  // again: iret; jmp again
    return write;
}

Write make_vector_table() {
    std::array<u32, 256> table;
    for (unsigned vector = 0; vector < table.size(); ++vector) {
        table[vector] = kHandlers >> 4 << 16 | handler_offset(vector);
    }
    return write_of(0, table);
}

Write make_idt(Random& random, bool wide) {
    constexpr u8 kInterruptGate = 6;
    constexpr u8 kTrapGate = 7;
    std::array<u64, kVectorCount> table;
    for (unsigned vector = 0; vector < table.size(); ++vector) {
        table[vector] = gate_descriptor(KernelCode, handler_offset(vector),
                                        random.percent(20) ? kTrapGate : kInterruptGate, wide);
    }
    return write_of(kIdt, table);
}

std::array<Write, 2> make_task_segments(Random& random, const CaseEnvironment& environment,
                                        bool wide) {
    TaskImage own(wide);
    own.set_page_directory(environment.state.cr3);
    for (u8& ports : own.denied_ports()) ports = random.percent(25) ? random.bits() : 0;
    own.denied_ports().back() = 0xFF;
    TaskImage other(wide);
    other.set_page_directory(kOtherPageDirectory);
    other.start_at(kOtherTaskRoutine);
    return {write_of(kTss, own.bytes), write_of(kOtherTss, other.bytes)};
}

std::vector<Write> make_page_tables(Random& random, const CaseEnvironment& environment) {
    using namespace page_bits;
    constexpr u32 kPagesMapped = (kHighMemory + 64 * kKiB) >> kPageShift;
    const u32 usual_marks = random.one_of({0U, kAccessed, kAccessed | kDirty, kAccessed | kDirty});
    std::array<u32, kPagesMapped> table{};
    const auto map = [&](u32 linear, u32 physical, u32 size) {
        for (u32 offset = 0; offset < size; offset += kPageSize) {
            table[(linear + offset) >> kPageShift] = (physical + offset) | kOpen | usual_marks;
        }
    };
    map(0, 0, kRamBytes);
    map(kCodeAlias, random.one_of({kCodeArea, kCodeAlias}), kCodeAreaSize);
    for (const u32 area : {kDevice, kRom, kHighMemory}) map(area, area, 64 * kKiB);

    // Spoil some of the pages that the program will probably touch.
    for (unsigned count = environment.daring == 0 ? 0 : random.below(4); count != 0; --count) {
        const u32 near = random.one_of(
            {environment.state.segment[Ds].base + environment.pointer_bias + kDataOffset,
             environment.state.segment[Es].base + environment.pointer_bias + kDataOffset,
             environment.state.segment[Ss].base + environment.state.gpr[Esp],
             environment.code_linear + kPageSize});
        const u32 page = ((near >> kPageShift) - random.below(2)) % 1024;
        if (page >= table.size() || page < kNoiseStart >> kPageShift) continue;
        if (random.percent(30)) {
            table[page] =
                (table[page] & kPageOffsetMask) |
                random.one_of({kDataArea, kOtherDataArea + kDataOffset, kDevice, kRom, kNothing});
        } else {
            table[page] ^=
                random.one_of({kPresent, kWritable, kWritable, kUser, kAccessed, kDirty});
        }
    }

    std::vector<Write> writes{write_of(kPageTable, table)};
    for (u32 offset = 0; offset < kCodeAreaSize; offset += kPageSize) {
        std::swap(table[(kCodeArea + offset) >> kPageShift],
                  table[(kTwinArea + offset) >> kPageShift]);
    }
    writes.push_back(write_of(kOtherPageTable, table));

    const bool large = (environment.state.cr4 & cr4::kPageSizeExtension) != 0 && random.percent(50);
    for (const u32 slot : {0U, environment.pointer_bias >> 22}) {
        const u32 bits = kOpen | (usual_marks & kAccessed);
        writes.push_back(write_of(kPageDirectory + 4 * slot, bits | (large ? kLarge : kPageTable)));
        writes.push_back(write_of(kOtherPageDirectory + 4 * slot, bits | kOtherPageTable));
    }
    return writes;
}

}  // namespace turbo86::verify
