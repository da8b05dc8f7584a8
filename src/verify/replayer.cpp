#include "verify/replayer.h"

#include <algorithm>

namespace turbo86::verify {
namespace {

/// Returns what a read gives once its script has run out: a hash of the address.
u32 unscripted_input(u32 address) { return (address + 1) * 0x9E3779B1 >> 3; }

/// The part of a map that starts at `page`: the rest of a region, or of the gap before the next.
MappedRegion region_from(const MemoryMap& map, u32 page) {
    for (MappedRegion region : map.regions) {
        if (page < region.first_page) return {page, region.first_page - page, PageKind::Open, 0};
        const u32 skipped = page - region.first_page;
        if (skipped >= region.page_count) continue;
        if (region.kind != PageKind::Device) region.backing += skipped << kPageShift;
        return {page, region.page_count - skipped, region.kind, region.backing};
    }
    return {page, PhysicalMemory::kPageCount - page, PageKind::Open, 0};
}

}  // namespace

MemoryMap MemoryMap::of(const PhysicalMemory& memory) { return {memory.regions()}; }

BareMachine::BareMachine(const Setup& setup)
    : bus(setup.ram_bytes, clock), cpu(setup.cpu, bus), interpreter(cpu) {
    bus.memory.allocate(setup.backing_bytes - setup.ram_bytes);
    bus.notices.set_sink([](const std::string&) {});
}

Replayer::Replayer(Cpu& cpu, Interpreter& interpreter, Engine& engine)
    : cpu_(cpu),
      memory_(cpu.bus.memory),
      interpreter_(interpreter),
      engine_(engine),
      real_ports_(cpu.ports),
      map_(MemoryMap::of(memory_)) {
    cpu_.ports = this;
    memory_.set_device_tap(this);
}

Replayer::~Replayer() {
    cpu_.ports = real_ports_;
    memory_.set_device_tap(nullptr);
}

void Replayer::begin(const Recording& recording) {
    recording_ = &recording;
    rewind_scripts();
    traffic_.clear();
    const Start& start = recording.start;
    change(start.map);
    change(SetLine{CpuInput::A20, start.a20});
    change(SetLine{CpuInput::Intr, start.intr});
    change(start.direct_stores);
    start.processor.restore(cpu_);
}

Stop Replayer::play(const Step& step) {
    traffic_.clear();
    if (const auto* slice = std::get_if<Run>(&step)) {
        clear_requests();
        return engine_.run(cpu_.counters.ticks + slice->ticks);
    }
    if (const auto* interrupt = std::get_if<Interrupt>(&step)) {
        const Stop stop = interpreter_.deliver_interrupt(interrupt->vector);
        cpu_.fpu.move_from_host();
        return stop;
    }
    if (const auto* snapshot = std::get_if<Snapshot>(&step)) {
        snapshot->restore(cpu_);
    } else {
        apply(std::get<Change>(step));
    }
    return Stop::None;
}

Stop Replayer::run_to_stop(ExitInjector* injector) {
    traffic_.clear();
    Stop stop = Stop::None;
    do {
        clear_requests();
        if (injector != nullptr) injector->start();
        stop = engine_.run(kNoTickLimit);
    } while (!stopped_by_itself(stop));
    if (injector != nullptr) injector->stop();
    return stop;
}

void Replayer::clear_requests() {
    script_wants_exit_request_ = false;
    cpu_.bus.cpu.nmi = false;
    cpu_.bus.cpu.exit_request.clear();
    // The device is passive for a run in which its script has nothing left to change.
    constexpr auto kDevice = static_cast<unsigned>(IoChannel::Device);
    is_passive = cursors_[kDevice].reactions == recording_->scripts[kDevice].reactions.size();
}

bool Replayer::stopped_by_itself(Stop stop) const {
    const CpuLines& lines = cpu_.bus.cpu;
    return stop != Stop::Yield || script_wants_exit_request_ || lines.nmi ||
           (lines.intr && cpu_.state.accepts_interrupts());
}

Start Replayer::position() {
    return {Snapshot::of(cpu_), map_, memory_.a20(), cpu_.bus.cpu.intr, direct_, {}};
}

std::array<Script, 2> Replayer::remaining_scripts() const {
    std::array<Script, 2> scripts = recording_->scripts;
    for (unsigned channel = 0; channel < scripts.size(); ++channel) {
        auto& [inputs, reactions] = scripts[channel];
        const ScriptPosition& cursor = cursors_[channel];
        inputs.erase(inputs.begin(), inputs.begin() + cursor.inputs);
        reactions.erase(reactions.begin(), reactions.begin() + cursor.reactions);
        for (Reaction& reaction : reactions) reaction.access -= cursor.accesses;
    }
    return scripts;
}

void Replayer::apply(const Change& any) {
    std::visit([this](const auto& specific) { change(specific); }, any);
}

void Replayer::change(const Write& write) { memory_.write_backing(write.backing, write.bytes); }

// Only what differs is mapped anew, so that an engine keeps what a real remap would let it keep.
void Replayer::change(const MemoryMap& map) {
    if (map == map_) return;
    for (u32 page = 0; page < PhysicalMemory::kPageCount;) {
        MappedRegion wanted = region_from(map, page);
        MappedRegion present = region_from(map_, page);
        wanted.page_count = present.page_count = std::min(wanted.page_count, present.page_count);
        if (wanted != present) map_region(wanted);
        page += wanted.page_count;
    }
    map_ = map;
}

void Replayer::map_region(const MappedRegion& region) {
    const u32 physical = region.first_page << kPageShift;
    const u32 size = region.page_count << kPageShift;
    switch (region.kind) {
        case PageKind::Open: return memory_.unmap(physical, size);
        case PageKind::Ram: return memory_.map_ram(physical, size, region.backing);
        case PageKind::Rom: return memory_.map_rom(physical, size, region.backing);
        case PageKind::Device: return memory_.map_device(physical, size, *this);
    }
}

void Replayer::change(const SetLine& line) {
    switch (line.line) {
        case CpuInput::A20: memory_.set_a20(line.level); break;
        case CpuInput::Intr: cpu_.bus.cpu.intr = line.level; break;
        case CpuInput::ExitRequest:
            script_wants_exit_request_ = true;
            cpu_.bus.cpu.exit_request.raise();
            break;
    }
}

void Replayer::change(const DirectStores& direct) {
    direct_ = direct;
    direct_stores = direct.on ? memory_.unchecked_backing() + direct.backing : nullptr;
    direct_start = direct.physical;
}

u32 Replayer::transfer(IoTransfer transfer) {
    const Script& script = recording_->scripts[static_cast<unsigned>(transfer.channel)];
    ScriptPosition& cursor = cursors_[static_cast<unsigned>(transfer.channel)];
    if (!transfer.is_write) {
        transfer.value = cursor.inputs < script.inputs.size() ? script.inputs[cursor.inputs++]
                                                              : unscripted_input(transfer.address);
    }
    transfer.value &= size_mask(transfer.size);
    traffic_.push_back(transfer);
    while (cursor.reactions < script.reactions.size() &&
           script.reactions[cursor.reactions].access == cursor.accesses) {
        apply(script.reactions[cursor.reactions++].change);
    }
    ++cursor.accesses;
    return transfer.value;
}

u32 Replayer::in(u16 port, unsigned size) {
    return transfer({IoChannel::Port, false, static_cast<u8>(size), port, 0});
}

void Replayer::out(u16 port, unsigned size, u32 value) {
    transfer({IoChannel::Port, true, static_cast<u8>(size), port, value});
}

u8 Replayer::read(u32 physical) { return transfer({IoChannel::Device, false, 1, physical, 0}); }

void Replayer::write(u32 physical, u8 value) {
    if (direct_.on && physical - direct_.physical < DirectStores::kSize) {
        memory_.write_backing(direct_.backing + physical - direct_.physical, {&value, 1});
    } else {
        transfer({IoChannel::Device, true, 1, physical, value});
    }
}

}  // namespace turbo86::verify
