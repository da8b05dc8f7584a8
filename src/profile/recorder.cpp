#include "profile/recorder.h"

#include <algorithm>

#include "cpu/clocks.h"

namespace turbo86::profile {

Recorder::Recorder(System& system, bool with_calls)
    : cpu_(system.cpu()),
      recording_(cpu_.model(), system.settings().has_bios()),
      host_costs_(system),
      next_observer_(std::exchange(cpu_.observer, static_cast<InstructionObserver*>(this))) {
    wants_calls = with_calls;
    if (with_calls) recording_.calls.emplace();
    JitOptions& jit = system.engines().jit_options();
    jit.profile = this;
    jit.count |= with_calls;
    if (Dos* dos = system.find<Dos>()) {
        dos->add_listener(*this);
        recording_.code.current_psp = [dos] { return dos->current_psp(); };
    }
    follow_run_loop(system.actions());
}

const Recording& Recorder::finish() {
    recording_.host_costs = host_costs_.costs();
    settle();
    end_stretch(here());
    flush();
    return recording_;
}

void Recorder::follow_run_loop(LoopActions& actions) {
    actions.call_service = [this, call = actions.call_service](const ServiceRom::Gate& gate) {
        settle();
        CodeOrigin at_gate = here();
        const u32 behind_gate = at_gate.linear();
        --at_gate.eip;
        end_stretch(at_gate);
        const ServiceResult result = call(gate);
        // It may have done the IRET itself.
        if (recording_.calls && here().linear() != behind_gate) {
            recording_.calls->arrive(here().linear());
        }
        return result;
    };
    actions.deliver_interrupt = [this, deliver = actions.deliver_interrupt](u8 vector) {
        settle();
        end_stretch(here());
        const u32 interrupted = here().linear();
        const Stop stop = deliver(vector);
        if (recording_.calls) {
            recording_.calls->interrupt(recording_.code.place_of(here()),
                                        {stack_top(), interrupted, interrupted});
        }
        return stop;
    };
}

void Recorder::ran(const CodeOrigin& origin, std::span<const u8> code, i64 count) {
    for (CodeOrigin at = origin; count != 0 && !code.empty();) {
        Site* site = recording_.code.site_at(at, code);
        if (site == nullptr) return;
        site->count += count;
        at.eip += site->instruction.length;
        code = code.subspan(site->instruction.length);
    }
}

void Recorder::switch_to(Activity activity) {
    settle();
    host_costs_.switch_to(activity == Activity::EmittedCode    ? HostCosts::EmittedCode
                          : activity == Activity::Interpreting ? HostCosts::Interpreter
                                                               : HostCosts::Translation);
}

void Recorder::translated(const CodeOrigin& entry, std::span<const u8> host_code) {
    auto& known = recording_.host_code;
    known.erase(known.lower_bound(host_code.data()),
                known.lower_bound(host_code.data() + host_code.size()));
    known[host_code.data()] = {host_code.data(), host_code.size(), recording_.code.place_of(entry),
                               0};
}

void Recorder::suffered(Setback setback, const CodeOrigin& where) {
    auto& counts = setback == Setback::Trap ? recording_.traps : recording_.invalidations;
    ++counts[recording_.code.place_of(where)];
}

void Recorder::before_instruction(const Instruction& instruction, std::span<const u8> bytes) {
    if (next_observer_ != nullptr) next_observer_->before_instruction(instruction, bytes);
    settle();
    const CodeOrigin origin = here();
    Site* site =
        bytes.empty() ? site_of_handed_over(instruction) : recording_.code.site_at(origin, bytes);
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

Site* Recorder::site_of_handed_over(const Instruction& instruction) {
    std::array<u8, Decoder::kLongestEver> buffer;
    const std::span<u8> bytes(buffer.data(), instruction.length);
    const CodeOrigin origin = here();
    // The engine has seen to it that this cannot fault.
    cpu_.mmu.read_bytes(origin.linear(), bytes, Privilege::Supervisor);
    return recording_.code.site_at(origin, bytes);
}

void Recorder::settle() {
    if (pending_.site == nullptr) return;
    const Pending done = std::exchange(pending_, {});
    const Instruction& instruction = done.site->instruction;
    if (has_variable_clocks(cpu_.model(), instruction)) {
        const u32 count_mask = masks_shift_counts(cpu_.model()) ? 0x1F : 0xFF;
        done.site->rounds += instruction.op <= Op::Setmo ? done.ecx & count_mask
                                                         : (done.ecx - cpu_.state.gpr[Ecx]) &
                                                               size_mask(instruction.address_size);
    }
    if (recording_.calls) follow_transfer(*recording_.calls, done);
}

void Recorder::follow_transfer(CallTree& calls, const Pending& done) {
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
    calls.call(done.site->place, recording_.code.place_of(target), {stack_top(), next, retry});
}

void Recorder::end_stretch(const CodeOrigin& last) {
    if (!recording_.calls) return;
    recording_.calls->advance(recording_.code.place_of(last), stack_top(),
                              cpu_.counters.instructions);
}

void Recorder::module_loaded(const LoadedModule& module) {
    flush();
    recording_.code.load(module);
    if (recording_.calls && !module.is_overlay) recording_.calls->begin_program();
}

void Recorder::process_ending(u16 psp, bool stays_resident) {
    flush();
    if (!stays_resident) recording_.code.unload(psp);
    if (recording_.calls) recording_.calls->end_program();
}

void Recorder::flush() {
    if (flush_counts) flush_counts();
}

CodeOrigin Recorder::here() const {
    const Segment& code = cpu_.state.segment[Cs];
    return {code.base, cpu_.state.eip, code.selector, code.is_big()};
}

StackTop Recorder::stack_top() const {
    const Segment& stack = cpu_.state.segment[Ss];
    return {stack.base, cpu_.state.gpr[Esp] & size_mask(stack.is_big() ? 4 : 2)};
}

}  // namespace turbo86::profile
