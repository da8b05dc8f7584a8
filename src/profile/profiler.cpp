#include "profile/profiler.h"

#include <algorithm>

#include "cpu/clocks.h"

namespace turbo86::profile {

Profiler::Profiler(System& system, bool with_calls)
    : cpu_(system.cpu()),
      raw_(cpu_.model(), system.settings().has_bios()),
      host_costs_(system),
      next_observer_(std::exchange(cpu_.observer, static_cast<InstructionObserver*>(this))) {
    wants_calls = with_calls;
    if (with_calls) raw_.calls.emplace();
    JitOptions& jit = system.engines().jit_options();
    jit.profile = this;
    jit.count |= with_calls;
    if (Dos* dos = system.dos()) {
        dos->add_listener(*this);
        raw_.code.current_psp = [dos] { return dos->current_psp(); };
    }
    system.set_loop_observer(*this);
}

const RawProfile& Profiler::finish() {
    raw_.host_costs = host_costs_.costs();
    complete_pending();
    end_stretch(here());
    flush();
    return raw_;
}

void Profiler::service_starting(const ServiceRom::Hypercall& hypercall) {
    complete_pending();
    CodeOrigin at_hypercall = here();
    resume_address_ = at_hypercall.linear();
    --at_hypercall.eip;
    end_stretch(at_hypercall);
    host_costs_.start_charge(hypercall);
}

void Profiler::service_ended() {
    host_costs_.end_charge();
    // The service may have done the IRET itself.
    if (raw_.calls && here().linear() != resume_address_) raw_.calls->arrive(here().linear());
}

void Profiler::interrupt_starting() {
    complete_pending();
    end_stretch(here());
    resume_address_ = here().linear();
}

void Profiler::interrupt_ended() {
    if (!raw_.calls) return;
    raw_.calls->interrupt(raw_.code.place_of(here()),
                          {stack_top(), resume_address_, resume_address_});
}

void Profiler::chore_starting(Chore chore) {
    host_costs_.start_charge(chore == Chore::Timers ? HostCosts::Devices : HostCosts::Idle);
}

void Profiler::ran(const CodeOrigin& origin, std::span<const u8> code, i64 count) {
    for (CodeOrigin at = origin; count != 0 && !code.empty();) {
        InstructionSite* site = raw_.code.site_at(at, code);
        if (site == nullptr) return;
        site->count += count;
        at.eip += site->instruction.length;
        code = code.subspan(site->instruction.length);
    }
}

void Profiler::switch_to(Activity activity) {
    complete_pending();
    host_costs_.switch_to(activity == Activity::EmittedCode    ? HostCosts::EmittedCode
                          : activity == Activity::Interpreting ? HostCosts::Interpreter
                                                               : HostCosts::Translation);
}

void Profiler::translated(const CodeOrigin& entry, std::span<const u8> host_code) {
    auto& known = raw_.host_code;
    known.erase(known.lower_bound(host_code.data()),
                known.lower_bound(host_code.data() + host_code.size()));
    known[host_code.data()] = {host_code.data(), host_code.size(), raw_.code.place_of(entry), 0};
}

void Profiler::suffered(Setback setback, const CodeOrigin& where) {
    auto& counts = setback == Setback::Trap ? raw_.traps : raw_.invalidations;
    ++counts[raw_.code.place_of(where)];
}

void Profiler::before_instruction(const Instruction& instruction, std::span<const u8> bytes) {
    if (next_observer_ != nullptr) next_observer_->before_instruction(instruction, bytes);
    complete_pending();
    const CodeOrigin origin = here();
    InstructionSite* site =
        bytes.empty() ? site_of_handed_over(instruction) : raw_.code.site_at(origin, bytes);
    if (site == nullptr) return;
    if (!bytes.empty()) ++site->count;

    const bool has_rounds = has_variable_clocks(cpu_.model(), instruction);
    const bool is_only_for_us = has_rounds || (wants_calls && may_call_or_return(instruction.op));
    if (!is_only_for_us) ++site->interpreted;
    if (has_rounds || wants_calls) {
        pending_ = {site, origin.linear(), cpu_.state.gpr[Ecx], stack_top(),
                    cpu_.counters.instructions + 1};
    }
}

InstructionSite* Profiler::site_of_handed_over(const Instruction& instruction) {
    std::array<u8, Decoder::kMaxInstructionBytes> buffer;
    const std::span<u8> bytes(buffer.data(), instruction.length);
    const CodeOrigin origin = here();
    // The engine has already fetched the instruction, so this cannot fault.
    cpu_.mmu.read_bytes(origin.linear(), bytes, Privilege::Supervisor);
    return raw_.code.site_at(origin, bytes);
}

void Profiler::complete_pending() {
    if (pending_.site == nullptr) return;
    const PendingInstruction done = std::exchange(pending_, {});
    const Instruction& instruction = done.site->instruction;
    if (has_variable_clocks(cpu_.model(), instruction)) {
        const u32 count_mask = masks_shift_counts(cpu_.model()) ? 0x1F : 0xFF;
        done.site->rounds += is_shift(instruction.op) ? done.ecx & count_mask
                                                      : (done.ecx - cpu_.state.gpr[Ecx]) &
                                                            size_mask(instruction.address_size);
    }
    if (raw_.calls) follow_transfer(*raw_.calls, done);
}

void Profiler::follow_transfer(CallTree& calls, const PendingInstruction& done) {
    const Op op = done.site->instruction.op;
    const CodeOrigin target = here();
    const u32 next = done.linear + done.site->instruction.length;
    const bool may_return = op == Op::Ret || op == Op::RetFar || op == Op::Iret ||
                            op == Op::JmpIndirect || op == Op::JmpFarIndirect;
    if (!may_return) {
        const bool is_jump = ends_block(op) && op != Op::Invalid && !may_call_or_return(op);
        const bool goes_on = target.linear() == next || target.linear() == done.linear;
        if (is_jump || goes_on) return;
    }

    calls.advance(done.site->place, done.stack, done.instructions);
    if (may_return) return calls.arrive(target.linear());
    // What is left is a call, an INT or a fault, after which the instruction may be tried again.
    const u32 retry = may_call_or_return(op) ? next : done.linear;
    calls.call(done.site->place, raw_.code.place_of(target), {stack_top(), next, retry});
}

void Profiler::end_stretch(const CodeOrigin& last) {
    if (!raw_.calls) return;
    raw_.calls->advance(raw_.code.place_of(last), stack_top(), cpu_.counters.instructions);
}

void Profiler::module_loaded(const LoadedModule& module) {
    flush();
    raw_.code.load(module);
    if (raw_.calls && !module.is_overlay) raw_.calls->begin_program();
}

void Profiler::process_ending(u16 psp, bool stays_resident) {
    flush();
    if (!stays_resident) raw_.code.unload(psp);
    if (raw_.calls) raw_.calls->end_program();
}

void Profiler::flush() {
    if (flush_counts) flush_counts();
}

CodeOrigin Profiler::here() const {
    const Segment& code = cpu_.state.segment[Cs];
    return {code.base, cpu_.state.eip, code.selector, code.is_big()};
}

StackTop Profiler::stack_top() const {
    const Segment& stack = cpu_.state.segment[Ss];
    return {stack.base, cpu_.state.gpr[Esp] & size_mask(stack.is_big() ? 4 : 2)};
}

}  // namespace turbo86::profile
