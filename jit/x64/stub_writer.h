#pragma once

#include "jit/x64/assembly.h"
#include "jit/x64/code_arena.h"
#include "jit/x64/stub.h"

namespace turbo86::jit {

using x86::r8, x86::r8d, x86::r8w, x86::r9, x86::r9d, x86::r10, x86::r10d, x86::r10w;

/// The operand for a field of the JitState. Stubs are emitted in each run, so they use its address.
template <typename T>
x86::Mem state_field(const T& field) {
    return x86::ptr_abs(reinterpret_cast<u64>(&field), kOperandSize<T>);
}

/// The buffer in which all stubs are assembled, with what they refer to.
class StubAssembly : public Assembly {
public:
    StubAssembly(CodeArena& code_arena, const Cpu& processor) : arena(code_arena), cpu(processor) {}

    CodeArena& arena;
    const Cpu& cpu;
};

/// What the writers of all families of stubs share.
class StubWriter {
protected:
    explicit StubWriter(StubAssembly& assembly)
        : a(assembly.assembler),
          arena_(assembly.arena),
          jit_state_(assembly.arena.state()),
          cpu_(assembly.cpu) {}

    /// Aligns the code, and names the stub that starts here.
    Stub start() {
        a.align(asmjit::AlignMode::kCode, 16);
        return {CodeArena::kCodeOffset + static_cast<u32>(a.offset())};
    }

    /// Pushes RAX, RCX and RDX, and saves the flags in AX, so that a stub may use RCX and RDX.
    void save_scratch() {
        a.push(rax);
        a.push(rcx);
        a.push(rdx);
        flags_to_ax(a);
    }

    void restore_scratch_and_return() {
        flags_from_ax(a);
        a.pop(rdx);
        a.pop(rcx);
        a.pop(rax);
        a.ret();
    }

    x86::Assembler& a;
    CodeArena& arena_;
    JitState& jit_state_;
    const Cpu& cpu_;
};

}  // namespace turbo86::jit
