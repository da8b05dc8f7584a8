// The ways into and out of emitted code.
#include "jit/x64/stub_writer.h"

namespace turbo86::jit {
namespace {

constexpr i32 kRedZone = 128;
constexpr std::array kSegmentsWithRegisters{Es, Ss, Ds};

}  // namespace

StubWriter::StubWriter(Arena& arena, const Cpu& cpu) : frame_(arena.frame()), cpu_(cpu) {
    assembly_.start(arena.next());
}

Stubs StubWriter::write() {
    Stubs stubs;
    stubs.enter = enter();
    leave();
    stubs.miss = leave_for(ExitReason::Miss);
    stubs.help = leave_for(ExitReason::Help);
    stubs.trap = leave_for(ExitReason::Trap);
    refuse(leave_for(ExitReason::Refused));
    for (const Use use : {Use::Read, Use::Modify, Use::Store}) {
        const Label linear = locate_linear(use);
        for (const Seg segment : {Es, Cs, Ss, Ds, Fs, Gs}) {
            stubs.locate[segment][static_cast<unsigned>(use)] = locate(segment, use, linear);
        }
    }
    for (const Seg segment : {Es, Ds, Fs, Gs}) {
        stubs.load_segment[segment] = load_segment(segment);
    }
    stubs.repeat_movs = repeat(Op::Movs);
    stubs.repeat_stos = repeat(Op::Stos);
    stubs.load_code = load_code();
    return stubs;
}

const u8* StubWriter::start() {
    a.align(asmjit::AlignMode::kCode, 16);
    return assembly_.here();
}

void StubWriter::save_scratch() {
    a.push(rax);
    a.push(rcx);
    a.push(rdx);
    flags_to_ax(a);
}

void StubWriter::restore_scratch_and_return() {
    flags_from_ax(a);
    a.pop(rdx);
    a.pop(rcx);
    a.pop(rax);
    a.ret();
}

// Emitted code runs with one unused slot on top of the host's stack. A guest call pops it and
// calls, and a guest return pushes and returns, so the stack never grows.
const u8* StubWriter::enter() {
    const u8* address = start();
    a.lea(rsp, x86::ptr(rsp, -kRedZone));
    a.push(x86::rbp);
    a.push(rax);
    a.push(rax);
    a.mov(r8, x86::rdi);
    a.mov(r15, &cpu_);
    a.movups(kAccount, low(frame_.account));
    for (unsigned i = 0; i < kSegmentsWithRegisters.size(); ++i) {
        a.mov(segment_register(kSegmentsWithRegisters[i]), low(frame_.segment_hosts[i]));
    }
    a.mov(eax, low(frame_.flags));
    flags_from_ax(a);
    for (unsigned i = 0; i < 8; ++i) a.mov(host_register(Reg(i)), low(frame_.registers[i]));
    a.jmp(r8);
    return address;
}

void StubWriter::leave() {
    a.bind(leave_ = a.newLabel());
    a.mov(low(frame_.argument), r8);
    a.movups(low(frame_.account), kAccount);
    for (unsigned i = 0; i < kSegmentsWithRegisters.size(); ++i) {
        a.mov(low(frame_.segment_hosts[i]), segment_register(kSegmentsWithRegisters[i]));
    }
    for (unsigned i = 0; i < 8; ++i) a.mov(low(frame_.registers[i]), host_register(Reg(i)));
    flags_to_ax(a);
    a.mov(low(frame_.flags), eax);
    a.pop(rax);
    a.pop(rax);
    a.pop(x86::rbp);
    a.lea(rsp, x86::ptr(rsp, kRedZone));
    a.jmp(rax);
}

const u8* StubWriter::leave_for(ExitReason reason) {
    const u8* address = start();
    a.mov(low(frame_.reason), static_cast<u32>(reason));
    a.jmp(leave_);
    return address;
}

Stubs emit_stubs(Arena& arena, const Cpu& cpu) {
    StubWriter writer(arena, cpu);
    const Stubs stubs = writer.write();
    arena.append(writer.bytes());
    return stubs;
}

}  // namespace turbo86::jit
