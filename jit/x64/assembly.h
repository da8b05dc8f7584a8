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
//   XMM1                          Frame::account
//   R8 R9 R10                     scratch. Forming an address uses R8 and R9, and leaves it in
//                                 terms of R8 and the others, so R10 can carry a value across it.
//
// The host's arithmetic flags are the guest's, so glue uses only instructions that keep them.

namespace turbo86::jit {

namespace x86 = asmjit::x86;
namespace Inst = x86::Inst;
using asmjit::Label;
using x86::al, x86::ah, x86::ax, x86::eax, x86::rax, x86::cl, x86::cx, x86::ecx, x86::rcx;
using x86::edx, x86::rdx, x86::rsp;
using x86::r10, x86::r10d, x86::r10w, x86::r14, x86::r14d, x86::r14w, x86::r15;
using x86::r8, x86::r8d, x86::r8w, x86::r9, x86::r8b, x86::r9b, x86::r10b, x86::r9d, x86::r9w;

inline x86::Gp sized(const x86::Gp& reg, unsigned size) {
    switch (size) {
        case 1: return reg.r8();
        case 2: return reg.r16();
        case 4: return reg.r32();
        default: return reg.r64();
    }
}

inline x86::Mem sized(x86::Mem memory, unsigned size) {
    memory.setSize(size);
    return memory;
}

constexpr x86::Xmm kAccount = x86::xmm1;

/// Lets an Address name R10 as its index.
constexpr auto kR10 = static_cast<Reg>(10);

inline x86::Gp host_register(Reg reg, unsigned size = 8) {
    return sized(x86::gpq(reg == Esp ? r14.id() : u32{reg}), size);
}

inline bool has_host_register(Seg segment) {
    return segment == Es || segment == Ss || segment == Ds;
}

inline x86::Gp segment_register(Seg segment) {
    if (segment == Es) return x86::r11;
    return segment == Ss ? x86::r13 : x86::r12;
}

/// The size of an operand that is a `T`, or 0 if no register holds one.
template <typename T>
constexpr u32 kOperandSize = std::is_scalar_v<T> ? sizeof(std::array<T, 1>) : 0;

/// A field of the Frame, or anything else in the Arena.
template <typename T>
x86::Mem low(const T& field) {
    return x86::ptr(reinterpret_cast<u64>(&field), kOperandSize<T>);
}

/// A field of `cpu`.
template <typename T>
x86::Mem field_of(const Cpu& cpu, const T& field) {
    const auto offset = reinterpret_cast<const u8*>(&field) - reinterpret_cast<const u8*>(&cpu);
    return x86::ptr(r15, static_cast<i32>(offset), kOperandSize<T>);
}

/// Puts the arithmetic flags in AX. PUSHFQ and POPFQ take eight times as long.
inline void flags_to_ax(x86::Assembler& a) {
    a.lahf();
    a.seto(al);
}

inline void flags_from_ax(x86::Assembler& a) {
    a.add(al, 0x7F);  // Overflows if AL is 1.
    a.sahf();
}

/// An assembler for code that will lie at a known address. A refused instruction throws Error.
class Assembly : private asmjit::ErrorHandler {
public:
    void start(const u8* address) {
        holder_.reset();
        holder_.init(asmjit::Environment::host(), reinterpret_cast<u64>(address));
        holder_.setErrorHandler(this);
        holder_.attach(&assembler);
        assembler.addEncodingOptions(asmjit::EncodingOptions::kOptimizedAlign);
        address_ = address;
    }

    u32 offset() const { return assembler.offset(); }
    u32 offset_of(const Label& label) const { return holder_.labelOffset(label); }
    const u8* here() const { return address_ + offset(); }
    std::span<u8> bytes() const { return {assembler.bufferData(), offset()}; }

private:
    void handleError(asmjit::Error, const char* message, asmjit::BaseEmitter*) override {
        throw Error(std::string("the JIT emitted an impossible instruction: ") + message);
    }

    asmjit::CodeHolder holder_;
    const u8* address_ = nullptr;

public:
    x86::Assembler assembler;
};

}  // namespace turbo86::jit
