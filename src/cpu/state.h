#pragma once

#include <array>

#include "support/types.h"

namespace turbo86 {

/// The general registers, in the order of their encoding.
enum Reg : u8 { Eax, Ecx, Edx, Ebx, Esp, Ebp, Esi, Edi, NoReg };

/// The segment registers, in the order of their encoding.
enum Seg : u8 { Es, Cs, Ss, Ds, Fs, Gs };
constexpr unsigned kSegmentCount = 6;

namespace flag {
constexpr u32 kCarry = 1U << 0;
constexpr u32 kAlwaysSet = 1U << 1;
constexpr u32 kParity = 1U << 2;
constexpr u32 kAdjust = 1U << 4;
constexpr u32 kZero = 1U << 6;
constexpr u32 kSign = 1U << 7;
constexpr u32 kTrap = 1U << 8;
constexpr u32 kInterrupt = 1U << 9;
constexpr u32 kDirection = 1U << 10;
constexpr u32 kOverflow = 1U << 11;
constexpr u32 kIoplShift = 12;
constexpr u32 kIopl = 3U << kIoplShift;
constexpr u32 kNestedTask = 1U << 14;
constexpr u32 kResume = 1U << 16;
constexpr u32 kVirtual8086 = 1U << 17;
constexpr u32 kAlignmentCheck = 1U << 18;
constexpr u32 kId = 1U << 21;
constexpr u32 kArithmetic = kCarry | kParity | kAdjust | kZero | kSign | kOverflow;
}  // namespace flag

namespace cr0 {
constexpr u32 kProtectedMode = 1U << 0;
constexpr u32 kMonitorCoprocessor = 1U << 1;
constexpr u32 kEmulateCoprocessor = 1U << 2;
constexpr u32 kTaskSwitched = 1U << 3;
constexpr u32 kExtensionType = 1U << 4;
constexpr u32 kNumericError = 1U << 5;
constexpr u32 kWriteProtect = 1U << 16;
constexpr u32 kAlignmentMask = 1U << 18;
constexpr u32 kPaging = 1U << 31;
}  // namespace cr0

namespace cr4 {
constexpr u32 kTimeStampDisable = 1U << 2;
constexpr u32 kDebugExtensions = 1U << 3;
constexpr u32 kPageSizeExtension = 1U << 4;
constexpr u32 kMachineCheck = 1U << 6;
constexpr u32 kExisting = kTimeStampDisable | kDebugExtensions | kPageSizeExtension | kMachineCheck;
}  // namespace cr4

/// The bits of Segment::attributes: bits 40-55 of a descriptor, without those of the limit.
namespace attribute {
constexpr u16 kAccessed = 1U << 0;
constexpr u16 kWritable = 1U << 1;    ///< For data segments.
constexpr u16 kReadable = 1U << 1;    ///< For code segments.
constexpr u16 kExpandDown = 1U << 2;  ///< For data segments.
constexpr u16 kConforming = 1U << 2;  ///< For code segments.
constexpr u16 kCode = 1U << 3;
constexpr u16 kCodeOrData = 1U << 4;
constexpr u16 kDplShift = 5;
constexpr u16 kPresent = 1U << 7;  ///< Clear after a null selector is loaded.
constexpr u16 kBig = 1U << 14;
constexpr u16 kPageGranular = 1U << 15;
constexpr u16 kRealMode = kPresent | kCodeOrData | kWritable | kAccessed;
}  // namespace attribute

/// A segment register with its descriptor cache. Every access is checked against the cache, in
/// every mode. In real mode a load of a data or stack segment sets selector and base and nothing
/// else, and so does a far transfer once CS has the attributes kRealMode; the same holds in V86.
struct Segment {
    u32 base = 0;
    u32 limit = 0xFFFF;  ///< In bytes, whatever the granularity.
    u16 selector = 0;
    u16 attributes = attribute::kRealMode;

    bool has(u16 bits) const { return (attributes & bits) == bits; }
    bool is_code() const { return has(attribute::kCode); }
    bool is_big() const { return has(attribute::kBig); }
    bool is_expand_down() const { return !is_code() && has(attribute::kExpandDown); }
    bool is_readable() const {
        return has(attribute::kPresent) && (!is_code() || has(attribute::kReadable));
    }
    bool is_writable() const {
        return !is_code() && has(attribute::kPresent | attribute::kWritable);
    }
    unsigned dpl() const { return (attributes >> attribute::kDplShift) & 3; }

    /// The valid offsets. An access must lie wholly within them: none wraps at 4 GiB.
    u64 lowest_offset() const { return is_expand_down() ? u64{limit} + 1 : 0; }
    u64 highest_offset() const { return is_expand_down() ? size_mask(is_big() ? 4 : 2) : limit; }

    bool operator==(const Segment&) const = default;
};

struct TableRegister {
    u32 base = 0;
    u32 limit = 0xFFFF;

    bool operator==(const TableRegister&) const = default;
};

/// The registers that only the interpreter's system instructions use.
struct RareState {
    /// Data breakpoints that MOV SS or POP SS has hit, as bits of DR6, and not yet reported.
    u32 pending_breakpoints = 0;
    std::array<u32, 8> tr{};
    /// The TLB as TR6 and TR7 show it: a tag and its data, for each of 4 ways of 8 sets.
    std::array<u32, 64> test_tlb{};
    u64 time_stamp_offset = 0;
    std::array<u64, 20> msr{};
    u32 smm_base = 0x30000;
    bool in_smm = false;
    u8 cyrix_index = 0;                    ///< What port 22h has selected, or 0.
    std::array<u8, 64> cyrix_registers{};  ///< The 6x86's configuration registers, from index C0h.

    bool operator==(const RareState&) const = default;
};

/// The registers of the CPU, as plain data. The coprocessor's are in cpu/fpu.h.
struct CpuState {
    std::array<u32, 8> gpr{};
    u32 eip = 0;
    u32 eflags = flag::kAlwaysSet;  ///< As PUSHF shows it, with the model's fixed bits.
    std::array<Segment, kSegmentCount> segment{};
    u8 cpl = 0;  ///< 0 in real mode, 3 in V86 mode.
    /// The last instruction was MOV SS, POP SS, or an STI that set IF: no interrupt is taken yet.
    bool interrupt_shadow = false;

    u32 cr0 = 0;
    u32 cr2 = 0;
    u32 cr3 = 0;
    u32 cr4 = 0;
    std::array<u32, 8> dr{};
    TableRegister gdtr;
    TableRegister idtr;
    Segment ldtr;
    Segment task;
    RareState rare;

    bool has_flag(u32 bit) const { return (eflags & bit) != 0; }
    void set_flag(u32 bit, bool value) { eflags = value ? eflags | bit : eflags & ~bit; }
    unsigned iopl() const { return (eflags & flag::kIopl) >> flag::kIoplShift; }

    bool is_real_mode() const { return (cr0 & cr0::kProtectedMode) == 0; }
    bool is_v86_mode() const { return has_flag(flag::kVirtual8086); }
    /// Whether segment registers hold selectors rather than paragraphs.
    bool uses_descriptors() const { return !is_real_mode() && !is_v86_mode(); }
    bool is_paging() const { return (cr0 & cr0::kPaging) != 0; }
    bool accepts_interrupts() const { return has_flag(flag::kInterrupt) && !interrupt_shadow; }

    bool operator==(const CpuState&) const = default;
};

}  // namespace turbo86
