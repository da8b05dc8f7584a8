#include "interp/interrupts.h"

#include <type_traits>
#include <utility>

#include "interp/debug.h"
#include "interp/flags.h"
#include "interp/gates.h"
#include "interp/handlers.h"
#include "interp/stack.h"
#include "interp/tasks.h"

namespace turbo86::interp {
namespace {

// Bits of an error code.
constexpr u32 kExternalEvent = 1U << 0;
constexpr u32 kInIdt = 1U << 1;

struct InterruptEvent {
    u8 vector;
    bool is_software = false;  ///< The gate's DPL applies.
    bool restarts = false;     ///< The saved flags have RF, so that no breakpoint fires again.
    std::optional<u32> error_code{};
};

constexpr u8 number_of(Vector vector) { return static_cast<u8>(vector); }

void interrupt_in_real_mode(Core& core, u8 vector) {
    CpuState& state = core.state;
    const u32 entry = 4 * vector;
    if (entry + 3 > state.idtr.limit) {
        raise(core.model <= Model::I386 ? Vector::DoubleFault : Vector::GeneralProtection);
    }
    const u32 handler = read_system<u32>(core, state.idtr.base + entry);
    Stack stack(core);
    stack.push_all<u16>({state.eflags, state.segment[Cs].selector, core.next_eip});
    stack.commit();
    state.eflags &= ~(flag::kInterrupt | flag::kTrap | flag::kAlignmentCheck | flag::kResume);
    go_to_paragraph(core, {static_cast<u16>(handler >> 16), handler & 0xFFFF});
}

Descriptor gate_for(Core& core, const InterruptEvent& event) {
    using enum DescriptorKind;
    const CpuState& state = core.state;
    const u32 entry = 8 * event.vector;
    if (entry + 7 > state.idtr.limit) raise(Vector::GeneralProtection, entry | kInIdt);
    const Descriptor gate = descriptor_at(core, state.idtr.base + entry);
    const DescriptorKind kind = gate.kind();
    if ((kind != TaskGate && kind != InterruptGate && kind != TrapGate) ||
        (event.is_software && gate.dpl() < state.cpl)) {
        raise(Vector::GeneralProtection, entry | kInIdt);
    }
    if (!gate.is_present()) raise(Vector::SegmentNotPresent, entry | kInIdt);
    return gate;
}

u32 resume_flag_for(const Core& core, const InterruptEvent& event) {
    return flag_if(event.restarts && core.model >= Model::I386, flag::kResume);
}

void interrupt_to_task(Core& core, const Descriptor& gate, const InterruptEvent& event) {
    switch_task(core, gate.gate_selector(), TaskLink::Call, resume_flag_for(core, event));
    if (!event.error_code) return;
    core.state.task.has(kSystem32) ? push<u32>(core, *event.error_code)
                                   : push<u16>(core, *event.error_code);
}

void interrupt_through_gate(Core& core, const Descriptor& gate, const InterruptEvent& event) {
    constexpr std::array kV86Segments{Gs, Fs, Ds, Es};
    CpuState& state = core.state;
    GatePassage passage(core, gate);
    if (state.is_v86_mode()) {
        for (const Seg name : kV86Segments) passage.push(state.segment[name].selector);
    }
    if (passage.goes_inward()) passage.push_outer_stack();
    passage.push(state.eflags | resume_flag_for(core, event));
    passage.push(state.segment[Cs].selector);
    passage.push(core.next_eip);
    if (event.error_code) passage.push(*event.error_code);
    passage.commit();

    if (state.is_v86_mode()) {
        for (const Seg name : kV86Segments) {
            state.segment[name] = data_segment_for(core, name, 0, Vector::GeneralProtection);
        }
    }
    state.eflags &= ~(flag::kTrap | flag::kNestedTask | flag::kResume | flag::kVirtual8086 |
                      flag_if(gate.kind() == DescriptorKind::InterruptGate, flag::kInterrupt));
}

/// Enters the handler, which returns to Core::next_eip.
void take_event(Core& core, const InterruptEvent& event) {
    if (core.state.is_real_mode()) return interrupt_in_real_mode(core, event.vector);
    const Descriptor gate = gate_for(core, event);
    gate.kind() == DescriptorKind::TaskGate ? interrupt_to_task(core, gate, event)
                                            : interrupt_through_gate(core, gate, event);
}

bool names_selector(Vector vector) {
    return vector >= Vector::InvalidTss && vector <= Vector::GeneralProtection;
}

/// Gives the fault that kept the event from being taken, if there was one.
std::optional<Fault> try_event(Core& core, const InterruptEvent& event) {
    core.state.interrupt_shadow = false;
    core.next_eip = core.state.eip;
    try {
        take_event(core, event);
    } catch (Fault fault) {
        if (names_selector(fault.vector)) fault.error_code |= kExternalEvent;
        return fault;
    }
    core.state.eip = core.next_eip;
    return {};
}

InterruptEvent event_for(const Fault& fault) {
    const Vector vector = fault.vector;
    InterruptEvent event{.vector = number_of(vector), .restarts = vector != Vector::Debug};
    if (names_selector(vector) || vector == Vector::DoubleFault || vector == Vector::PageFault ||
        vector == Vector::AlignmentCheck) {
        event.error_code = fault.error_code;
    }
    return event;
}

bool makes_double_fault(Vector first, Vector second) {
    // Only a task's error code can raise #AC on the way, and it would do so for ever.
    if (second == Vector::AlignmentCheck || first == Vector::PageFault) return true;
    return (first == Vector::DivideError || names_selector(first)) && names_selector(second);
}

/// INT leaves no single-step trap behind, except on the 8086 and 186.
void interrupt_instruction(Core& core, const InterruptEvent& event) {
    take_event(core, event);
    if (core.model >= Model::I286) core.debug_causes &= ~dr6::kSingleStep;
}

void int_n(Core& core, const Instruction& in) {
    require_iopl_in_v86(core.state);
    interrupt_instruction(core, {.vector = static_cast<u8>(in.immediate), .is_software = true});
}

void int3(Core& core, const Instruction& /*in*/) {
    interrupt_instruction(core, {.vector = number_of(Vector::Breakpoint), .is_software = true});
}

void into(Core& core, const Instruction& /*in*/) {
    if (!core.state.has_flag(flag::kOverflow)) return;
    interrupt_instruction(core, {.vector = number_of(Vector::Overflow), .is_software = true});
}

void icebp(Core& core, const Instruction& /*in*/) {
    try {
        interrupt_instruction(core, {.vector = number_of(Vector::Debug)});
    } catch (Fault& fault) {
        if (names_selector(fault.vector)) fault.error_code |= kExternalEvent;
        throw;
    }
}

template <typename T>
void bound(Core& core, const Instruction& in) {
    using Signed = std::make_signed_t<T>;
    const Signed lower = core.load<T>(in.memory.segment, core.offset_of(in));
    const Signed upper = core.load<T>(in.memory.segment, core.offset_of(in, sizeof(T)));
    const Signed index = core.reg<T>(in.dst.index);
    if (index < lower || index > upper) raise(Vector::BoundRange);
}

void invalid(Core& /*core*/, const Instruction& /*in*/) { raise(Vector::InvalidOpcode); }

bool is_hypercall(Core& core) {
    Cpu& cpu = core.cpu;
    const u32 linear = core.state.segment[Cs].base + core.state.eip;
    const u32 physical = cpu.mmu.translate(linear, cpu.mmu.privilege(), Access::Read);
    return cpu.bus.memory.apply_a20(physical) - cpu.config.hypercalls_start <
           cpu.config.hypercalls_size;
}

void hlt(Core& core, const Instruction& /*in*/) {
    const bool is_service = is_hypercall(core);
    if (!is_service) core.require_privilege();
    core.stop = is_service ? Stop::Service : Stop::Halt;
    core.debug_causes = 0;  // The run loop acts first, so a single step takes in the next one.
}

}  // namespace

Stop deliver_fault(Core& core, const Fault& fault) {
    CpuState& state = core.state;
    core.cpu.last_exception = {fault, state.segment[Cs].selector, state.eip};
    if (fault.vector == Vector::PageFault) state.cr2 = fault.address;
    if (fault.vector == Vector::Debug) state.dr[7] &= ~dr7::kGeneralDetect;
    Fault current = fault;
    while (const std::optional<Fault> next = try_event(core, event_for(current))) {
        if (next->vector == Vector::PageFault) state.cr2 = next->address;
        if (current.vector == Vector::DoubleFault) return Stop::Shutdown;
        current =
            makes_double_fault(current.vector, next->vector) ? Fault{Vector::DoubleFault} : *next;
    }
    return Stop::None;
}

Stop deliver_debug_trap(Core& core) {
    report_debug_causes(core.state, std::exchange(core.debug_causes, 0));
    return deliver_fault(core, {Vector::Debug});
}

Stop deliver_external_interrupt(Core& core, u8 vector) {
    const std::optional<Fault> fault = try_event(core, {.vector = vector});
    return fault ? deliver_fault(core, *fault) : Stop::None;
}

void define_interrupts(HandlerTable& table) {
    table.define(Op::Int, int_n);
    table.define(Op::Int3, int3);
    table.define(Op::Into, into);
    table.define(Op::Icebp, icebp);
    table.define(Op::Bound, bound<u16>, bound<u32>);
    table.define(Op::Invalid, invalid);
    table.define(Op::Hlt, hlt);
}

}  // namespace turbo86::interp
