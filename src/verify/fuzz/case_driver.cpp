#include "verify/fuzz/case_driver.h"

#include <utility>

#include <algorithm>

#include "verify/fuzz/tables.h"

namespace turbo86::verify {
namespace {

using namespace layout;

constexpr unsigned kMaxRunsPerPass = 10;
constexpr u8 kIntrVector = kFirstPlainVector;

/// Thrown through the interpreter, to abandon a case before the subject has to run it.
struct CaseAbandoned {};

/// Makes `size` bytes at `physical`, which lie in the RAM, show other memory or their own again.
void toggle_mapping(MemoryMap& map, u32 physical, u32 size, PageKind kind, u32 backing) {
    if (map != standard_map()) {
        map = standard_map();
        return;
    }
    const u32 first = physical >> kPageShift;
    const u32 end = first + (size >> kPageShift);
    const u32 ram_pages = std::exchange(map.regions.front().page_count, first);
    map.regions.insert(map.regions.begin() + 1,
                       {{first, end - first, kind, backing},
                        {end, ram_pages - end, PageKind::Ram, end << kPageShift}});
}

bool pushes_error_code(Vector vector) {
    return vector == Vector::DoubleFault || vector == Vector::AlignmentCheck ||
           (vector >= Vector::InvalidTss && vector <= Vector::PageFault);
}

}  // namespace

CaseDriver::CaseDriver(const Case& test)
    : test_(test), image_(test), recording_{test.setup, test.start, {}, {}} {
    recording_.start.memory.push_back({kCodeArea + test.code_offset, image_.bytes()});
    recording_.start.memory.push_back({kTwinArea + test.code_offset, image_.twin()});
    recording_.steps.reserve(2 * kMaxRunsPerPass);
    Script& ports = recording_.script(IoChannel::Port);
    ports.inputs = test.port_inputs;
    Start world{{}, test.start.map, test.start.a20, false, test.start.direct_stores, {}};
    for (const MachineEvent& event : test.events) {
        if (!event.at_port_access) continue;
        if (auto change = change_for(event, world))
            ports.reactions.push_back({event.when, std::move(*change)});
        // As CpuLines::set_intr does.
        if (event.kind == MachineEvent::Kind::RaiseIntr)
            ports.reactions.push_back({event.when, SetLine{CpuInput::ExitRequest, true}});
    }
}

bool CaseDriver::run_case(Reference& reference, const Play& play) {
    reference_ = &reference;
    play_ = &play;
    other_observer_ = reference.cpu().observer;
    reference.cpu().observer = this;
    bool finished = true;
    try {
        run_passes();
    } catch (const CaseAbandoned&) {
        finished = false;
        recording_.steps.pop_back();
        reference.cpu().fpu.move_from_host();
    }
    reference.cpu().observer = other_observer_;
    return finished;
}

void CaseDriver::before_instruction(const Instruction& instruction, std::span<const u8> bytes) {
    // Code outside the program runs only once, so each of its instructions costs a translation.
    constexpr u32 kCostOfStraying = 40;
    constexpr u32 kUsualComparisons = 200;
    const CpuState& state = reference_->cpu().state;
    const u32 linear = state.segment[Cs].base + state.eip;
    if ((linear - test_.code_offset) % kCodeAreaSize >= image_.bytes().size() &&
        linear - kHandlers >= kHandlersSize) {
        waste_ += kCostOfStraying;
    }
    if (instruction.repeat != Repeat::None) {
        const bool ends_early = instruction.op == Op::Cmps || instruction.op == Op::Scas;
        waste_ += std::min(state.gpr[Ecx] & size_mask(instruction.address_size),
                           ends_early ? kUsualComparisons : kMaxRepeats);
    }
    // These instructions show the tick count, which not every JIT keeps.
    const bool shows_count =
        instruction.op == Op::Rdtsc || instruction.op == Op::Rdmsr || instruction.op == Op::Wrmsr;
    if (waste_ > test_.patience || (shows_count && !test_.setup.jit.count)) throw CaseAbandoned{};
    if (other_observer_ != nullptr) other_observer_->before_instruction(instruction, bytes);
}

void CaseDriver::run_passes() {
    run_pass();
    for (const CpuState& state : test_.later_passes) {
        Snapshot snapshot = Snapshot::of(reference_->cpu());
        snapshot.state = state;
        if (!take(snapshot)) return;
        run_pass();
    }
}

bool CaseDriver::take(Step step) {
    if (ended_) return false;
    const std::optional<Stop> stop = (*play_)(recording_.steps.emplace_back(std::move(step)));
    ended_ = !stop;
    stop_ = stop.value_or(Stop::None);
    return !ended_;
}

void CaseDriver::run_pass() {
    const Cpu& cpu = reference_->cpu();
    const u64 end = cpu.counters.ticks + test_.tick_budget;
    for (unsigned runs = 0; runs < kMaxRunsPerPass && cpu.counters.ticks < end; ++runs) {
        fire_due_events();
        if (cpu.bus.cpu.intr && cpu.state.accepts_interrupts()) {
            take(Change{SetLine{CpuInput::Intr, false}});
            take(Interrupt{kIntrVector});
        }
        if (stop_ == Stop::Shutdown ||
            !take(Run{std::min(end - cpu.counters.ticks, ticks_to_next_event())}))
            return;
        if (stop_ == Stop::Shutdown || (stop_ == Stop::Service && !resume_from_handler())) return;
        if (stop_ == Stop::Halt) {
            const auto offset =
                offset_in_program(cpu.state.segment[Cs].selector, cpu.state.eip - 1);
            if (!offset || offset == image_.offset_of(test_.end)) return;
        }
    }
}

void CaseDriver::fire_due_events() {
    for (; next_event_ < test_.events.size(); ++next_event_) {
        const MachineEvent& event = test_.events[next_event_];
        if (event.at_port_access) continue;
        if (event.when > reference_->cpu().counters.ticks) return;
        Start world = reference_->replayer().position();
        if (event.kind == MachineEvent::Kind::Nmi) take(Interrupt{static_cast<u8>(Vector::Nmi)});
        if (auto change = change_for(event, world)) take(std::move(*change));
    }
}

std::optional<Change> CaseDriver::change_for(const MachineEvent& event, Start& world) const {
    const CpuState& state = test_.start.processor.state;
    const u32 area =
        (state.segment[Cs].base + state.eip) % (4 * kMiB) < kTwinArea ? kCodeArea : kTwinArea;
    switch (event.kind) {
        case MachineEvent::Kind::RaiseIntr: return SetLine{CpuInput::Intr, true};
        case MachineEvent::Kind::RaiseExitRequest: return SetLine{CpuInput::ExitRequest, true};
        case MachineEvent::Kind::ToggleA20: return SetLine{CpuInput::A20, world.a20 = !world.a20};
        case MachineEvent::Kind::SwapCodeForTwin:
            toggle_mapping(world.map, area, kCodeAreaSize, PageKind::Ram,
                           kCodeArea + kTwinArea - area);
            return world.map;
        case MachineEvent::Kind::RemapData: {
            const u32 data = page_start(state.segment[Ds].base % (256 * kKiB) % kOtherDataArea) +
                             kDataOffset - kPageSize;
            const auto kind = static_cast<PageKind>(1 + event.when % 3);
            toggle_mapping(world.map, data, 2 * kPageSize, kind,
                           kind == PageKind::Device ? 0 : kOtherDataArea + kPageSize);
            return world.map;
        }
        case MachineEvent::Kind::ToggleDirectStores:
            world.direct_stores.on = !world.direct_stores.on;
            return world.direct_stores;
        case MachineEvent::Kind::PatchCode: {
            const u32 offset = image_.offset_of(event.target) + event.offset;
            if (offset >= image_.bytes().size()) return {};
            return Write{area + test_.code_offset + offset,
                         {static_cast<u8>(image_.bytes()[offset] ^ event.value)}};
        }
        case MachineEvent::Kind::Nmi: break;
    }
    return {};
}

u64 CaseDriver::ticks_to_next_event() const {
    // A JIT that does not count meets such events at its next stop instead.
    if (!test_.setup.jit.count || next_event_ == test_.events.size()) return kNoTickLimit;
    return test_.events[next_event_].when - reference_->cpu().counters.ticks;
}

// Restarts the program after a fault. The CPU is just past a handler's hypercall, with an IRET
// next. Returns false if the pass is over.
bool CaseDriver::resume_from_handler() {
    Snapshot snapshot = Snapshot::of(reference_->cpu());
    CpuState& state = snapshot.state;
    const auto vector = static_cast<Vector>(state.eip / kHandlerSize);
    const unsigned slot = test_.wide_gates ? 4 : 2;
    const u32 stack_mask = size_mask(state.segment[Ss].is_big() ? 4 : 2);
    if (++faults_ > test_.max_faults) return false;
    if (!state.is_real_mode() && pushes_error_code(vector)) {
        state.gpr[Esp] = (state.gpr[Esp] & ~stack_mask) | ((state.gpr[Esp] + slot) & stack_mask);
        take(snapshot);
    }
    const u32 frame = state.segment[Ss].base + (state.gpr[Esp] & stack_mask);

    if (vector == Vector::Debug) {
        const std::optional<u32> flags = read_guest(frame + 2 * slot, 2);
        return flags &&
               (faults_ % 4 != 0 || write_guest(frame + 2 * slot, *flags & ~flag::kTrap, 2));
    }
    if (vector == Vector::Nmi || vector == Vector::Breakpoint || vector == Vector::Overflow)
        return true;
    const u32 page = state.cr2 % (4 * kMiB) >> kPageShift;
    if (vector == Vector::PageFault && faults_ % 2 != 0 && page < kRamBytes >> kPageShift) {
        // Map the page as a pager would, so that the instruction runs again.
        return write_guest(kPageTable + 4 * page, page << kPageShift | page_bits::kOpen, 4);
    }
    return skip_faulting_instruction(frame, slot);
}

bool CaseDriver::skip_faulting_instruction(u32 frame, unsigned slot) {
    const std::optional<u32> eip = read_guest(frame, slot);
    const std::optional<u32> cs = read_guest(frame + slot, 2);
    const std::optional<u32> offset = eip && cs ? offset_in_program(*cs, *eip) : std::nullopt;
    if (!offset || offset == image_.offset_of(test_.end)) return false;
    const std::optional<u32> next = image_.next_after(*offset);
    return next && write_guest(frame, *eip + *next - *offset, slot);
}

std::optional<u32> CaseDriver::offset_in_program(u16 cs, u32 eip) const {
    const CpuState& start = test_.start.processor.state;
    u32 offset = eip - start.eip;
    if (!start.uses_descriptors()) {
        offset += (cs - start.segment[Cs].selector) * 16;
    } else if ((cs & ~3) == ShiftedCode) {
        offset -= kCodeShift;
    } else if ((cs & ~3) != Code) {
        return {};
    }
    return offset < image_.bytes().size() ? std::optional(offset) : std::nullopt;
}

std::optional<u32> CaseDriver::backing_of(u32 linear) const {
    if (linear >= kPageTable && linear < kPageTable + kPageSize) return linear;
    const auto translation = reference_->cpu().mmu.peek(linear, Privilege::Supervisor);
    if (!translation) return {};
    const PhysicalPage page = reference_->memory().page_at(translation->physical);
    if (page.kind != PageKind::Ram) return {};
    return page.backing + (linear & kPageOffsetMask);
}

std::optional<u32> CaseDriver::read_guest(u32 linear, unsigned size) const {
    const std::optional<u32> backing = backing_of(linear);
    if (!backing || *backing + sizeof(u32) > kRamBytes) return {};
    return load_unaligned<u32>(reference_->memory().backing() + *backing) & size_mask(size);
}

bool CaseDriver::write_guest(u32 linear, u32 value, unsigned size) {
    const std::optional<u32> backing = backing_of(linear);
    if (!backing || *backing + size > kRamBytes) return false;
    const auto* bytes = reinterpret_cast<const u8*>(&value);
    return take(Change{Write{*backing, {bytes, bytes + size}}});
}

Recording record_case(const Case& test, Reference& reference) {
    CaseDriver driver(test);
    reference.load(driver.recording());
    driver.run_case(reference, [&](const Step& step) { return reference.play(step); });
    return std::move(driver.recording());
}

}  // namespace turbo86::verify
