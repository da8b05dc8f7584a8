#pragma once

#include <span>

#include "cpu/cpu.h"
#include "cpu/engine.h"

namespace turbo86::interp {

template <typename T>
constexpr unsigned kBits = 8 * sizeof(T);

/// The encoding of AH, for Core::reg<u8>().
constexpr unsigned kAh = 4;

template <typename T>
constexpr bool top_bit(T value) {
    return ((value >> (kBits<T> - 1)) & 1) != 0;
}

/// Throws a Fault. It is out of line so that the many checks that call it stay small.
[[noreturn, gnu::noinline]] void raise(Vector vector, u32 error_code = 0);

/// The CPU as an operation sees it. An operation faults by throwing Fault, so it makes every
/// access that can fault before it changes anything.
class Core {
public:
    explicit Core(Cpu& target) : cpu(target), state(target.state), model(target.model()) {}

    // General registers, by their encoding: with a width of 1, 4-7 are AH, CH, DH and BH.

    template <typename T>
    T reg(unsigned index) const {
        if constexpr (sizeof(T) == 1) return state.gpr[index & 3] >> (index & 4) * 2;
        return state.gpr[index];
    }

    template <typename T>
    void set_reg(unsigned index, T value) {
        const unsigned shift = sizeof(T) == 1 ? (index & 4) * 2 : 0;
        u32& full = state.gpr[sizeof(T) == 1 ? index & 3 : index];
        full = (full & ~(size_mask(sizeof(T)) << shift)) | (u32{value} << shift);
    }

    /// Sets the bits in `mask` only, for a register that is used at the address size or the stack's
    /// size.
    void set_reg_masked(Reg index, u32 value, u32 mask) {
        state.gpr[index] = (state.gpr[index] & ~mask) | (value & mask);
    }

    // Memory, by segment and offset, with all the checks of the model and the mode.

    template <typename T>
    T load(Seg segment, u32 offset) {
        if (is_plain_access(segment, offset, sizeof(T))) [[likely]] {
            return cpu.mmu.read<T>(state.segment[segment].base + offset, cpu.mmu.privilege());
        }
        T value;
        load_bytes(segment, offset, {reinterpret_cast<u8*>(&value), sizeof value}, sizeof value);
        return value;
    }

    template <typename T>
    void store(Seg segment, u32 offset, T value) {
        if (is_plain_access(segment, offset, sizeof(T))) [[likely]] {
            cpu.mmu.write<T>(state.segment[segment].base + offset, value, cpu.mmu.privilege());
        } else {
            const T copy = value;
            store_bytes(segment, offset, {reinterpret_cast<const u8*>(&copy), sizeof copy},
                        sizeof copy);
        }
    }

    /// Faults as a store would, but writes nothing. `alignment` is what the #AC check requires.
    void check_store(Seg segment, u32 offset, u32 size, u32 alignment) {
        if (is_plain_access(segment, offset, size)) [[likely]] {
            cpu.mmu.check_write(state.segment[segment].base + offset, size, cpu.mmu.privilege());
        } else {
            check_store_slowly(segment, offset, size, alignment);
        }
    }

    /// Replaces a value with `change(value)`, which is called only once no fault is possible.
    template <typename T, typename Change>
    void modify(Seg segment, u32 offset, Change change) {
        check_store(segment, offset, sizeof(T), sizeof(T));
        store<T>(segment, offset, change(load<T>(segment, offset)));
    }

    /// load_bytes() and store_bytes() make one access of any size: all of it happens, or none.
    [[gnu::noinline]] void load_bytes(Seg segment, u32 offset, std::span<u8> to, u32 alignment);
    [[gnu::noinline]] void store_bytes(Seg segment, u32 offset, std::span<const u8> from,
                                       u32 alignment);

    // Operands.

    /// The offset of the memory operand, or of a later part of it.
    u32 offset_of(const Instruction& in, u32 part = 0) const {
        const MemoryOperand& memory = in.memory;
        return (memory.displacement + part + value_or_zero(memory.base) +
                (value_or_zero(memory.index) << memory.scale)) &
               size_mask(in.address_size);
    }

    template <typename T>
    [[gnu::always_inline]] T read(const Instruction& in, const Operand& operand) {
        if (operand.is_register()) return reg<T>(operand.index);
        if (operand.is_immediate()) return in.immediate;
        return load<T>(in.memory.segment, offset_of(in));
    }

    template <typename T>
    [[gnu::always_inline]] void write_dst(const Instruction& in, T value) {
        if (in.dst.is_register()) return set_reg<T>(in.dst.index, value);
        store<T>(in.memory.segment, offset_of(in), value);
    }

    template <typename T, typename Change>
    [[gnu::always_inline]] void modify_dst(const Instruction& in, Change change) {
        if (in.dst.is_register()) return set_reg<T>(in.dst.index, change(reg<T>(in.dst.index)));
        modify<T>(in.memory.segment, offset_of(in), change);
    }

    /// Replaces the flags in `mask`.
    void set_flags(u32 mask, u32 values) { state.eflags = (state.eflags & ~mask) | values; }

    void require_privilege() const {
        if (state.cpl != 0) raise(Vector::GeneralProtection);
    }

    /// Whether an operand that crosses offset FFFFh continues at offset 0, rather than faulting.
    bool wraps_offsets() const {
        return wraps_segments(model) || (cpu.config.lenient_limits && state.is_real_mode());
    }

    bool checks_alignment() const {
        return state.has_flag(flag::kAlignmentCheck) && (state.cr0 & cr0::kAlignmentMask) != 0 &&
               state.cpl == 3;
    }

    /// While on, every access takes the path that looks at alignment and data breakpoints.
    void watch_accesses(bool on) { plain_attributes_ = on ? ~0U : kPlainData; }
    bool watches_accesses() const { return plain_attributes_ != kPlainData; }

    /// Counts the rounds of a REP, or the steps of a shift, if they cost clocks.
    void count_rounds(const Instruction& in, u32 rounds);

    Cpu& cpu;
    CpuState& state;  ///< EIP stays on the instruction until it is complete.
    const Model model;
    u32 next_eip = 0;  ///< The EIP after this instruction. A branch changes it.
    Stop stop = Stop::None;
    /// What the debug trap after this instruction reports, as bits of DR6. 0 for no trap.
    u32 debug_causes = 0;

private:
    static constexpr u32 kPlainData = attribute::kPresent | attribute::kWritable;
    static constexpr u32 kAccessAttributes = kPlainData | attribute::kCode | attribute::kExpandDown;

    /// Reads a register, or 0 for NoReg. It uses no branch, as the host could not predict one.
    u32 value_or_zero(Reg reg) const { return state.gpr[reg % NoReg] & (reg / NoReg - 1); }

    bool is_plain_access(Seg segment, u32 offset, u32 size) const {
        const Segment& cache = state.segment[segment];
        return (cache.attributes & kAccessAttributes) == plain_attributes_ &&
               u64{offset} + size - 1 <= cache.limit;
    }

    /// Checks an access, and returns how many of its bytes come before the offset wraps.
    u32 check_access(Seg segment, u32 offset, u32 size, u32 alignment, Access access);
    [[gnu::noinline]] void check_store_slowly(Seg segment, u32 offset, u32 size, u32 alignment);
    void note_access(u32 linear, u32 size, Access access);

    u32 plain_attributes_ = kPlainData;
};

}  // namespace turbo86::interp
