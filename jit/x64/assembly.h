#pragma once

#include <asmjit/x86.h>

#include <span>

#include "cpu/cpu.h"
#include "support/error.h"

// The host's registers:
//
//   RAX RCX RDX RBX RBP RSI RDI   their guest namesakes
//   R14                           the guest's ESP
//   R11 R13 R12                   the host addresses of ES:0, SS:0 and DS:0
//   R15                           the Cpu
//   XMM1                          JitState::account
//   R8 R9 R10                     scratch: see scratch.h
//
// The host's arithmetic flags are the guest's, so glue code uses only instructions that keep them.

namespace turbo86::jit {

namespace x86 = asmjit::x86;
namespace Inst = x86::Inst;
using asmjit::Label;
using x86::al, x86::ah, x86::ax, x86::eax, x86::rax, x86::cl, x86::cx, x86::ecx, x86::rcx;
using x86::edx, x86::rdx, x86::rsp, x86::r14, x86::r14d, x86::r14w, x86::r15;

/// The part of `reg` that has `size` bytes.
inline x86::Gp sized(const x86::Gp& reg, unsigned size) {
    switch (size) {
        case 1: return reg.r8();
        case 2: return reg.r16();
        case 4: return reg.r32();
        default: return reg.r64();
    }
}

/// The `size` bytes that start `offset` bytes into `memory`.
inline x86::Mem sized(const x86::Mem& memory, unsigned size, i32 offset = 0) {
    x86::Mem part = memory.cloneAdjusted(offset);
    part.setSize(size);
    return part;
}

constexpr x86::Xmm kAccount = x86::xmm1;

inline x86::Gp host_register(Reg reg, unsigned size = 8) {
    return sized(x86::gpq(reg == Esp ? r14.id() : u32{reg}), size);
}

/// The host register that holds a guest's register operand.
inline x86::Gp host_register(const Operand& operand) {
    if (operand.is_high_byte()) return x86::gpb_hi(operand.full_register());
    return host_register(operand.full_register(), operand.size);
}

inline bool has_host_register(Seg segment) {
    return segment == Es || segment == Ss || segment == Ds;
}

inline x86::Gp segment_register(Seg segment) {
    if (segment == Es) return x86::r11;
    return segment == Ss ? x86::r13 : x86::r12;
}

/// The guest's conditions are encoded as the host's.
inline x86::CondCode host_condition(Condition condition) {
    return static_cast<x86::CondCode>(condition);
}

/// The size of an operand that is a `T`, or 0 if no register holds one.
template <typename T>
constexpr u32 kOperandSize = std::is_scalar_v<T> ? sizeof(std::array<T, 1>) : 0;

/// How far `field` lies from the start of `object`.
template <typename Object, typename T>
i32 offset_within(const Object& object, const T& field) {
    return static_cast<i32>(reinterpret_cast<const u8*>(&field) -
                            reinterpret_cast<const u8*>(&object));
}

/// The operand for a field of `cpu`, which R15 points to.
template <typename T>
x86::Mem field_of(const Cpu& cpu, const T& field) {
    return x86::ptr(r15, offset_within(cpu, field), kOperandSize<T>);
}

/// Puts the arithmetic flags in AX. PUSHFQ and POPFQ take eight times as long.
inline void flags_to_ax(x86::Assembler& a) {
    a.lahf();
    a.seto(al);
}

/// Loads the arithmetic flags that flags_to_ax() has put in AX.
inline void flags_from_ax(x86::Assembler& a) {
    a.add(al, 0x7F);  // This overflows if AL is 1.
    a.sahf();
}

/// An asmjit assembler with its buffer. An instruction that asmjit refuses throws Error.
class Assembly : private asmjit::ErrorHandler {
public:
    Assembly() { reset(); }

    /// Empties the buffer for the next piece of code.
    void start() {
        // A reset frees and allocates all buffers, so it waits until many labels have piled up.
        constexpr std::size_t kMaxOldLabels = 512;
        if (holder_.labelCount() > kMaxOldLabels || holder_.hasUnresolvedLinks()) reset();
        assembler.setOffset(0);
    }

    u32 offset() const { return assembler.offset(); }
    u32 offset_of(const Label& label) const { return holder_.labelOffset(label); }
    std::span<u8> bytes() const { return {assembler.bufferData(), offset()}; }

private:
    void reset() {
        holder_.reset();
        holder_.init(asmjit::Environment::host());
        holder_.setErrorHandler(this);
        holder_.attach(&assembler);
        assembler.addEncodingOptions(asmjit::EncodingOptions::kOptimizedAlign);
    }

    void handleError(asmjit::Error, const char* message, asmjit::BaseEmitter*) override {
        throw Error(std::string("the JIT emitted an impossible instruction: ") + message);
    }

    asmjit::CodeHolder holder_;

public:
    x86::Assembler assembler;  // It is destroyed first, and so must come after the holder.
};

}  // namespace turbo86::jit
