// The ways into and out of emitted code.
#include "jit/x64/stubs.h"

#include "jit/x64/stub_writer.h"

namespace turbo86::jit {
namespace {

constexpr i32 kRedZone = 128;
constexpr std::array kSegmentsWithRegisters{Es, Ss, Ds};

class EntryStubWriter : StubWriter {
public:
    explicit EntryStubWriter(StubAssembly& assembly) : StubWriter(assembly) {}

    Stub enter();
    void leave();
    Stub leave_for(ExitReason reason);

private:
    Label leave_;
};

// Emitted code runs with one unused slot on top of the host's stack. A guest call pops it and
// calls, and a guest return pushes and returns, so the stack never grows.
Stub EntryStubWriter::enter() {
    const Stub stub = start();
    a.lea(rsp, x86::ptr(rsp, -kRedZone));
    a.push(x86::rbp);
    a.push(rax);
    a.push(rax);
    a.mov(r8, x86::rdi);
    a.movabs(r15, &cpu_);
    a.movups(kAccount, state_field(jit_state_.account));
    for (unsigned i = 0; i < kSegmentsWithRegisters.size(); ++i) {
        a.mov(segment_register(kSegmentsWithRegisters[i]),
              state_field(jit_state_.segment_hosts[i]));
    }
    a.mov(eax, state_field(jit_state_.flags));
    flags_from_ax(a);
    for (unsigned i = 0; i < 8; ++i)
        a.mov(host_register(Reg(i)), state_field(jit_state_.registers[i]));
    a.jmp(r8);
    return stub;
}

/// Emits the common end of all ways out, which saves the registers and returns to C++.
void EntryStubWriter::leave() {
    a.bind(leave_ = a.newLabel());
    a.mov(state_field(jit_state_.argument), r8);
    a.movups(state_field(jit_state_.account), kAccount);
    for (unsigned i = 0; i < kSegmentsWithRegisters.size(); ++i) {
        a.mov(state_field(jit_state_.segment_hosts[i]),
              segment_register(kSegmentsWithRegisters[i]));
    }
    for (unsigned i = 0; i < 8; ++i)
        a.mov(state_field(jit_state_.registers[i]), host_register(Reg(i)));
    flags_to_ax(a);
    a.mov(state_field(jit_state_.flags), eax);
    a.pop(rax);
    a.pop(rax);
    a.pop(x86::rbp);
    a.lea(rsp, x86::ptr(rsp, kRedZone));
    a.jmp(rax);
}

Stub EntryStubWriter::leave_for(ExitReason reason) {
    const Stub stub = start();
    a.mov(state_field(jit_state_.reason), static_cast<u32>(reason));
    a.jmp(leave_);
    return stub;
}

}  // namespace

Stubs emit_stubs(CodeArena& arena, const Cpu& cpu) {
    StubAssembly assembly(arena, cpu);
    EntryStubWriter writer(assembly);
    Stubs stubs;
    stubs.enter = writer.enter();
    writer.leave();
    stubs.miss = writer.leave_for(ExitReason::Miss);
    stubs.fallback = writer.leave_for(ExitReason::Fallback);
    stubs.trap = writer.leave_for(ExitReason::Trap);
    emit_access_stubs(assembly, writer.leave_for(ExitReason::TlbMiss), stubs);
    emit_segment_stubs(assembly, stubs);
    arena.append(assembly.bytes());
    return stubs;
}

}  // namespace turbo86::jit
