#pragma once

#include <bit>
#include <span>

#include "cpu/cpu.h"

namespace turbo86 {

/// A real-mode address, as it lies in memory.
struct FarPointer {
    u16 offset = 0;
    u16 segment = 0;

    u32 linear() const { return (u32{segment} << 4) + offset; }
    bool operator==(const FarPointer&) const = default;
};

/// A byte or word of a general register, which reads and assigns like a number.
template <typename T, unsigned Shift = 0>
class RegisterPart {
public:
    explicit RegisterPart(u32& whole) : whole_(whole) {}
    RegisterPart(const RegisterPart&) = default;

    operator T() const { return static_cast<T>(whole_ >> Shift); }
    RegisterPart& operator=(T value) {
        whole_ = (whole_ & ~(size_mask(sizeof(T)) << Shift)) | (u32{value} << Shift);
        return *this;
    }
    // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): it copies a value.
    RegisterPart& operator=(const RegisterPart& other) { return *this = static_cast<T>(other); }

private:
    u32& whole_;
};

/// The one way by which BIOS and DOS services reach the guest. Memory is by linear address, through
/// the page tables if paging is on; a page that is not there throws Fault, and the run loop then
/// delivers it to the guest at the hypercall.
class Guest {
public:
    using Word = RegisterPart<u16>;
    using LowByte = RegisterPart<u8>;
    using HighByte = RegisterPart<u8, 8>;

    explicit Guest(Cpu& cpu) : cpu_(cpu) {}

    CpuState& state() { return cpu_.state; }
    Fpu& fpu() { return cpu_.fpu; }
    Bus& bus() { return cpu_.bus; }
    const CpuConfig& config() const { return cpu_.config; }

    u32& reg(Reg index) { return cpu_.state.gpr[index]; }
    Word ax() { return Word(reg(Eax)); }
    Word bx() { return Word(reg(Ebx)); }
    Word cx() { return Word(reg(Ecx)); }
    Word dx() { return Word(reg(Edx)); }
    Word si() { return Word(reg(Esi)); }
    Word di() { return Word(reg(Edi)); }
    Word bp() { return Word(reg(Ebp)); }
    Word sp() { return Word(reg(Esp)); }
    LowByte al() { return LowByte(reg(Eax)); }
    LowByte bl() { return LowByte(reg(Ebx)); }
    LowByte cl() { return LowByte(reg(Ecx)); }
    LowByte dl() { return LowByte(reg(Edx)); }
    HighByte ah() { return HighByte(reg(Eax)); }
    HighByte bh() { return HighByte(reg(Ebx)); }
    HighByte ch() { return HighByte(reg(Ecx)); }
    HighByte dh() { return HighByte(reg(Edx)); }

    u16 selector(Seg segment) const { return cpu_.state.segment[segment].selector; }
    u32 linear(Seg segment, u32 offset) const { return cpu_.state.segment[segment].base + offset; }

    void read_bytes(u32 linear, std::span<u8> to);
    void write_bytes(u32 linear, std::span<const u8> from);

    template <typename T>
    T read(u32 linear) {
        if constexpr (kIsScalar<T>) {
            return std::bit_cast<T>(read_scalar<Scalar<T>>(linear));
        } else {
            T value;
            read_bytes(linear, {reinterpret_cast<u8*>(&value), sizeof value});
            return value;
        }
    }
    template <typename T>
    void write(u32 linear, const std::type_identity_t<T>& value) {
        if constexpr (kIsScalar<T>) {
            write_scalar(linear, std::bit_cast<Scalar<T>>(value));
        } else {
            write_bytes(linear, {reinterpret_cast<const u8*>(&value), sizeof value});
        }
    }

    // The rest is for real and V86 mode.

    void set_segment(Seg segment, u16 paragraph);
    FarPointer far(Seg segment, u16 offset) const { return {offset, selector(segment)}; }
    void jump(FarPointer target);
    void push(u16 value);
    u16 pop();

    FarPointer vector(u8 number) { return read<FarPointer>(number * sizeof(FarPointer)); }
    void set_vector(u8 number, FarPointer to) { write<FarPointer>(number * sizeof to, to); }

    /// Changes a flag in the interrupt frame on top of the stack, which IRET will restore.
    void set_returned_flag(u32 bit, bool value);
    /// Goes to `target` as CALL FAR would, so that it comes back to `then`, usually a hypercall.
    void call_far(FarPointer target, FarPointer then);
    /// Goes to the handler of a vector as INT would, so that it comes back to `then`.
    void call_interrupt(u8 number, FarPointer then);

private:
    // Every call of a service reads and writes several small fields. Those take the same short way
    // through the TLB as the CPU's own accesses.
    template <typename T>
    static constexpr bool kIsScalar = sizeof(T) == 1 || sizeof(T) == 2 || sizeof(T) == 4;
    template <typename T>
    using Scalar =
        std::conditional_t<sizeof(T) == 1, u8, std::conditional_t<sizeof(T) == 2, u16, u32>>;
    template <typename T>
    T read_scalar(u32 linear);
    template <typename T>
    void write_scalar(u32 linear, T value);

    Cpu& cpu_;
};

}  // namespace turbo86
