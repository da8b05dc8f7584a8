#include "jit/runtime.h"

#include "jit/bulk_strings.h"

namespace turbo86 {

using namespace jit;

namespace {

constexpr std::size_t kRoomForStubsAndLastUnit = 512 * kKiB;
constexpr u64 kLargestBudget = u64{1} << 55;  // Emitted code looks at the top byte alone.

// A site that only meets fresh pages is better left fast, unless it never stops doing so.
constexpr u8 kMostPagingTraps = 200;
constexpr u8 kMostArithmeticTraps = 8;

/// What a site defers is what the emitted form of the instruction before it gives. The interpreter
/// may have taken another way there, as the 286's IDIV does when it overflows without a fault.
bool agrees_with(const Deferred& deferred, const Cpu& cpu) {
    return ((cpu.state.eflags ^ deferred.flag_values) & deferred.flags) == 0 &&
           (!deferred.has_fpu_code || deferred.fpu_eip == cpu.fpu.pointers.code_offset);
}

AccessForm form_after(AccessForm form, Mode mode) {
    const bool has_flat_segment = mode.descriptors && mode.shapes != 0;
    if (form == AccessForm::Exact && !has_flat_segment) return AccessForm::Checked;
    return static_cast<AccessForm>(static_cast<u8>(form) + 1);
}

/// What holds only while Runtime::run does.
class RunScope {
public:
    RunScope(Cpu& cpu, Translations& translations) : cpu_(cpu), translations_(translations) {
        translations_.set_guest_running(true);
    }
    RunScope(const RunScope&) = delete;
    RunScope& operator=(const RunScope&) = delete;
    ~RunScope() {
        translations_.set_guest_running(false);
        cpu_.fpu.move_from_host();
    }

private:
    Cpu& cpu_;
    Translations& translations_;
};

}  // namespace

Jit::Runtime::Runtime(Cpu& cpu, Interpreter& interpreter, const JitOptions& options)
    : cpu_(cpu),
      interpreter_(interpreter),
      counts_(options.count),
      reporter_(options.profile),
      features_(options.disabled),
      arena_(page_start(options.cache_bytes) + kRoomForStubsAndLastUnit),
      frame_(arena_.frame()),
      windows_(cpu),
      handover_(cpu, arena_, windows_),
      translations_(cpu, arena_, features_, options, statistics),
      governor_(cpu) {
    prepare_host();
    // A program that gets this far is going to touch most of conventional memory.
    prefault(cpu.bus.memory.unchecked_backing(), std::min(cpu.bus.memory.ram_bytes(), 640 * kKiB));
    if (options.profile != nullptr)
        options.profile->flush_counts = [this] { translations_.report_counts(); };
}

Stop Jit::Runtime::run(u64 tick_limit) {
    const TrapScope traps(*this);
    const RunScope scope(cpu_, translations_);
    tick_limit_ = tick_limit;
    cpu_.mmu.refresh();
    for (Next next;;) {
        if (next.code != nullptr) {
            enter_emitted_code(translations_.stubs(), next.code);
            next = after_exit();
        } else if (next.stop != Stop::None) {
            return next.stop;
        } else {
            next = dispatch(false);
        }
    }
}

template <typename Call>
Stop Jit::Runtime::interpret(Call call) {
    reporter_.switch_to(ProfileSink::Activity::Interpreting);
    const Stop stop = call();
    reporter_.switch_to(ProfileSink::Activity::EmittedCode);
    return stop;
}

Jit::Runtime::Next Jit::Runtime::interpret_until_hot() {
    return {nullptr, interpret([this] {
                return interpreter_.run_blocks(tick_limit_, translations_.heat());
            })};
}

Jit::Runtime::Next Jit::Runtime::interpret_stretch(u64 length) {
    const u64 limit = std::min(tick_limit_, cpu_.counters.ticks + length);
    const Stop stop = interpret([&] { return interpreter_.run(limit); });
    const bool only_stretch_ended =
        stop == Stop::Yield && cpu_.counters.ticks < tick_limit_ && !cpu_.must_yield();
    return {nullptr, only_stretch_ended ? Stop::None : stop};
}

void Jit::Runtime::note_exit(Site& site) {
    if (features_.has(Feature::BackOff)) governor_.note_exit(site.exit_stamp);
}

void Jit::Runtime::forget_everything() {
    translations_.clear();
    handover_.forget_addresses();
    governor_.forget();
}

Jit::Runtime::Next Jit::Runtime::dispatch(bool after_miss) {
    if (governor_.wants_interpreter()) {
        if (const u64 length = governor_.next_stretch()) return interpret_stretch(length);
    }
    if (translations_.is_hot() && !cpu_.state.interrupt_shadow && may_run_emitted_code()) {
        const Context now = context();
        if (translations_.make_room()) handover_.forget_addresses();
        Space& space = translations_.cache().tables().space_for(now);
        if (const u8* code = translations_.code_for(space, tick_limit_, after_miss)) {
            mode_ = now.mode;
            handover_.set_surroundings(mode_);
            hand_over(space, mode_.wide_between_units(), 0);
            return {code};
        }
    }
    return interpret_until_hot();
}

bool Jit::Runtime::may_run_emitted_code() const {
    // Emitted code would not stop for an interrupt that only a shadow holds back.
    const CpuLines& lines = cpu_.bus.cpu;
    return cpu_.counters.ticks < tick_limit_ && !lines.attention.raised() &&
           !(lines.intr && cpu_.state.has_flag(flag::kInterrupt)) &&
           !interpreter_.checks_every_instruction();
}

/// It moves on with each fault and each change of the memory map.
u64 Jit::Runtime::upheavals() const { return interpreter_.faults() + frame_.descriptor_epoch; }

Context Jit::Runtime::context() const {
    return context_of(cpu_, features_.has(Feature::FlatSegments) && !windows_.is_crowded());
}

void Jit::Runtime::hand_over(const Space& space, RegisterSet wide, i32 stack_steps) {
    cpu_.bus.cpu.attention.set_tables(space.tables);
    handover_.to_frame(mode_, wide, stack_steps);
    if (translations_.use_fpu()) cpu_.fpu.move_to_host();
    budget_given_ = static_cast<i64>(std::min(tick_limit_ - cpu_.counters.ticks, kLargestBudget));
    frame_.account = {budget_given_, 0};
}

/// Rebuilds the guest's state as it is at `site`. Between units, there is no `unit`.
void Jit::Runtime::take_back(const Unit* unit, const Site& site) {
    if (site.rewinds_string) {
        frame_.registers[Ecx] = frame_.string_start[0];
        frame_.registers[Esi] = frame_.string_start[1];
        frame_.registers[Edi] = frame_.string_start[2];
        frame_.flags = frame_.string_start_flags;
    }
    if (site.deferred.has_fpu_from_edge && frame_.x87_edge != 0) {
        handover_.apply_fpu_pointers(unit->x87_edges[frame_.x87_edge - 1]);
    }
    handover_.from_frame(mode_, unit != nullptr ? unit->wide : mode_.wide_between_units(),
                         site.deferred);
    cpu_.state.eip = site.eip;
    upheavals_at_exit_ = upheavals();
    cpu_.state.interrupt_shadow = site.in_shadow && frame_.shadow != 0;
    if (!counts_) return;
    const u64 charged = budget_given_ - frame_.account.budget;
    const u64 instructions = charged - frame_.account.extra_ticks - site.unrun;
    cpu_.counters.ticks += charged - site.unrun_ticks;
    cpu_.counters.instructions += instructions;
    statistics.translated_instructions += instructions;
}

Jit::Runtime::Next Jit::Runtime::after_exit() {
    CodeCache& cache = translations_.cache();
    if (frame_.reason == ExitReason::Miss) return after_miss();
    if (frame_.reason == ExitReason::Help) {
        return help(cache.help_calls()[static_cast<u32>(frame_.argument)]);
    }
    // A refusal gives a return address, which may already be the next site's.
    const u8* pc = frame_.trap_pc - (frame_.reason == ExitReason::Refused ? 1 : 0);
    Unit& unit = cache.unit_at(pc);
    return after_trap(unit, site_at(unit, pc));
}

Jit::Runtime::Next Jit::Runtime::after_miss() {
    take_back(nullptr, {.eip = static_cast<u32>(frame_.argument), .deferred = {}});
    return dispatch(true);
}

Jit::Runtime::Next Jit::Runtime::help(const HelpCall& call) {
    if (call.request == Request::Port) return access_port(call);
    Unit& unit = *call.unit;
    Site& site = unit.sites[call.site];
    take_back(&unit, site);
    if (call.request == Request::Interpret || call.request == Request::Step) note_exit(site);
    // A profiler counts for itself what the interpreter fetches.
    if (call.request != Request::Budget && site.unrun > (call.request == Request::Step ? 0 : 1)) {
        reporter_.correct(unit, call.request == Request::Step ? call.site : call.site + 1, -1);
    }
    switch (call.request) {
        case Request::Budget: return interpret_until_hot();
        case Request::Step:
            return resume_after(unit, call.site, interpret([this] { return interpreter_.step(); }));
        case Request::Repeat:
            if (features_.has(Feature::BulkStrings) && run_in_bulk(cpu_, call.instruction)) {
                ++cpu_.counters.instructions;
                cpu_.counters.ticks += call.instruction.ticks;
                ++statistics.translated_instructions;
                return resume_after(unit, call.site, Stop::None);
            }
            break;
        default: break;
    }
    const Stop stop = interpret([&] { return interpreter_.execute(call.instruction); });
    if (mode_.descriptors) cache_what_was_loaded(call.instruction, unit.space->context, site.eip);
    return resume_after(unit, call.site, stop);
}

void Jit::Runtime::cache_what_was_loaded(const Instruction& in, const Context& before, u32 eip) {
    const CpuState& state = cpu_.state;
    if (const auto segment = segment_loaded_by(in)) {
        const bool completed =
            state.eip == eip + in.length && state.segment[Cs].selector == before.code_selector;
        if (completed && *segment != Ss) handover_.cache_descriptor(*segment);
    } else if (in.op >= Op::RetFar && in.op <= Op::CallFarIndirect && !mode_.code32) {
        // By whatever way it came here, a direct transfer from this mode would give the same CS.
        const Context now = context();
        DispatchTables& tables = translations_.cache().tables();
        if (now.mode.descriptors && !now.mode.code32 && !tables.is_nearly_full())
            handover_.cache_code_descriptor(tables.space_for(now));
    }
}

/// Devices know nothing of the CPU's registers, so those can stay in the frame.
Jit::Runtime::Next Jit::Runtime::access_port(const HelpCall& call) {
    const Instruction& in = call.instruction;
    const u16 port = in.src.is_register() ? frame_.registers[Edx] : in.immediate;
    const u32 mask = size_mask(in.size);
    const u64 epoch = frame_.descriptor_epoch;  // It moves on with any change of the memory map.
    u64& accumulator = frame_.registers[Eax];
    if (in.op == Op::Out) {
        cpu_.ports->out(port, in.size, accumulator & mask);
    } else {
        accumulator = (accumulator & ~u64{mask}) | (cpu_.ports->in(port, in.size) & mask);
    }
    const Unit& unit = *call.unit;
    const Site& next = unit.sites[call.site + 1];
    const CpuLines& lines = cpu_.bus.cpu;
    if (unit.alive && !lines.attention.raised() && lines.intr == (frame_.intr != 0) &&
        epoch == frame_.descriptor_epoch) {
        return {unit.code + next.host};
    }
    take_back(&unit, {.eip = next.eip, .deferred = {}});
    return {};
}

Jit::Runtime::Next Jit::Runtime::after_trap(Unit& unit, u32 site_index) {
    Site& site = unit.sites[site_index];
    take_back(&unit, site);
    const bool trapped = frame_.reason == ExitReason::Trap;
    if (trapped && !site.is_instruction) return {nullptr, Stop::Yield};  // It was a poll.

    note_exit(site);
    reporter_.correct(unit, site_index, -1);
    if (trapped) reporter_.suffered(ProfileSink::Setback::Trap, unit, site.eip);

    const Stop stop = interpret([this] { return interpreter_.step(); });
    if (trapped) learn_from_trap(unit, site);
    const Next next = resume_after(unit, site_index, stop);
    // The middle of a block is no place for a new unit.
    const bool in_block = site.unrun > 1 && cpu_.state.eip == unit.sites[site_index + 1].eip;
    if (next.code == nullptr && stop == Stop::None && in_block && !governor_.wants_interpreter()) {
        return interpret_until_hot();
    }
    return next;
}

void Jit::Runtime::learn_from_trap(Unit& unit, Site& site) {
    ++statistics.traps;
    site.traps = std::min(site.traps + 1, 0xFF);
    if (trap_.is_arithmetic) {
        if (site.traps >= kMostArithmeticTraps)
            translations_.weaken(unit, site, AccessForm::Interpreted);
        return;
    }
    switch (trap_outcome_) {
        case Windows::Outcome::NotYet:
            // The interpreter has just set the accessed or dirty bit, unless it faulted.
            windows_.map_for_access(trap_.address, trap_.is_write);
            if (site.traps >= kMostPagingTraps)
                translations_.weaken(unit, site, AccessForm::Checked);
            break;
        case Windows::Outcome::Unsuitable:
            if (const auto page = windows_.obstacle();
                page && translations_.try_to_vacate(*page, unit))
                break;
            translations_.weaken(unit, site, AccessForm::Checked);
            break;
        default: translations_.weaken(unit, site, form_after(site.form, mode_));
    }
}

/// Goes back into the unit after the interpreter has run the instruction at `site`, if it can.
Jit::Runtime::Next Jit::Runtime::resume_after(Unit& unit, u32 site_index, Stop stop) {
    if (stop != Stop::None || !unit.alive || governor_.wants_interpreter()) return {nullptr, stop};
    const Site& site = unit.sites[site_index + 1];
    const CpuState& state = cpu_.state;
    if (!site.resumable || site.eip != state.eip || (state.interrupt_shadow && !site.in_shadow) ||
        !may_run_emitted_code()) {
        return {};
    }
    if (!agrees_with(site.deferred, cpu_)) return {};
    if (!unit.sites[site_index].keeps_context || upheavals() != upheavals_at_exit_) {
        if (context() != unit.space->context ||
            unit.space->highest_offset > state.segment[Cs].limit)
            return {};
        handover_.set_surroundings(mode_);
    }
    if (counts_ && tick_limit_ - cpu_.counters.ticks < u64{site.unrun_ticks} + site.ticks_beyond) {
        return interpret_until_hot();
    }
    if (site.is_instruction) reporter_.correct(unit, site_index + 1, 1);
    hand_over(*unit.space, unit.wide, site.deferred.stack_steps);
    frame_.account.budget -= site.unrun_ticks;
    frame_.account.extra_ticks += site.unrun_ticks - site.unrun;
    return {unit.code + site.host};
}

const u8* Jit::Runtime::on_trap(const Trap& trap) {
    if (!arena_.holds_code(trap.pc)) return nullptr;
    // It is the poll of an indirect jump, which has all but arrived.
    if (!trap.is_arithmetic &&
        reinterpret_cast<std::uintptr_t>(trap.address) >= Attention::kNowhere) {
        return translations_.stubs().miss;
    }
    // Emitted code holds no lock and is in the middle of nothing, so this may allocate.
    if (!trap.is_arithmetic) {
        trap_outcome_ = windows_.map_for_access(trap.address, trap.is_write);
        if (trap_outcome_ == Windows::Outcome::Mapped) return trap.pc;
    }
    trap_ = trap;
    frame_.trap_pc = trap.pc;
    return translations_.stubs().trap;
}

}  // namespace turbo86
