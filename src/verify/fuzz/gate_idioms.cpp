// Interrupts and calls through gates, made again after something that they depend on has changed.
#include "verify/fuzz/program_builder.h"

namespace turbo86::verify::idiom {
namespace {

using namespace layout;

constexpr u8 kUsedVector = kVectorCount - 1;
constexpr u32 kUsedInterruptGate = kIdt + kUsedVector * kDescriptorSize;

void call_far(Writer& out, Selector entry) {
    Item& call = out.emit(0x9A);
    call.append(0, out.native_size());
    call.append(out.environment.selector(entry), 2);
}

void pass_gate(Writer& out, bool is_interrupt) {
    if (is_interrupt) return out.emit(0xCD).append(kUsedVector);
    if (out.random.percent(70)) return call_far(out, CallGate);
    Rm pointer = out.memory();
    pointer.displacement += out.native_size();
    out.store(pointer, out.environment.selector(CallGate), 2);
    pointer.displacement -= out.native_size();
    out.emit(0xFF, 0, 3, pointer);  // call far
}

/// Flips some bits of the gate, of the kernel's descriptors, or of the stack that the TSS names.
void edit_system_table(Writer& out, u32 gate) {
    const auto [linear, bits] = out.random.one_of<std::pair<u32, u8>>({
        {gate, 4},  // The offset.
        {gate + 2, KernelCode ^ Code},
        {gate + 4, 1},     // The parameters.
        {gate + 5, 0x01},  // Interrupt gate or trap gate.
        {gate + 5, 0x60},
        {kGdt + KernelCode + 5, 0x04},  // Conforming or not.
        {kGdt + KernelCode + 1, 0xFF},
        {kGdt + KernelStack + 2, 0x10},
        {kGdt + KernelStack + 5, 0x01},
        {kTss + 2, 0x10},  // SP0 of a 286.
        {kTss + 4, 0x10},  // ESP0, or SS0 of a 286.
        {kTss + 8, KernelStack ^ Everything},
    });
    out.alu_with_immediate(alu::Xor, out.reach(linear), bits, 1);
}

/// Points the gate at a routine of the program, which runs at the caller's own level.
void divert_gate(ProgramBuilder& builder, u32 gate, bool is_interrupt) {
    Writer& out = builder.out;
    const unsigned size = out.native_size();
    const Label routine = out.new_label();
    Rm field = out.reach(gate);
    out.append_address(out.emit(0xC7, 2, 0, field), routine, 2);
    field.displacement += 2;
    out.store(field, out.environment.selector(Code), 2);
    field.displacement += 2;
    if (size == 4) out.append_address(out.emit(0xC7, 4, 0, field), routine, 4);
    const u8 type = (is_interrupt ? out.random.one_of({0xE6, 0xE7}) : 0xE4) | (size == 4 ? 8 : 0);
    out.store(field, type << 8, 2);

    const unsigned caller = out.begin_subroutine();
    out.bind(routine);
    builder.write_plain();
    builder.write_plain();
    out.emit(is_interrupt ? 0xCF : 0xCB);  // iret, retf
    out.resume(caller);
}

}  // namespace

void gate_or_task(ProgramBuilder& builder) {
    Writer& out = builder.out;
    Random& random = builder.random;
    const CpuState& state = builder.environment.state;
    if (state.is_real_mode()) return;
    if (state.uses_descriptors() && random.percent(15)) return call_far(out, OtherTss);
    const bool is_interrupt = state.is_v86_mode() || random.percent(55);
    const u32 gate = is_interrupt ? kUsedInterruptGate : kGdt + CallGate;
    if (state.uses_descriptors() && random.percent(25)) divert_gate(builder, gate, is_interrupt);
    repeat(builder, random.between(3, 7), [&] {
        pass_gate(out, is_interrupt);
        builder.write_some(2);
        if (random.percent(50)) edit_system_table(out, gate);
    });
}

}  // namespace turbo86::verify::idiom
