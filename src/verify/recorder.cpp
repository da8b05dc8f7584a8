#include "verify/recorder.h"

#include <utility>

namespace turbo86::verify {
namespace {

/// A run that ends by itself is recorded with a limit this far beyond its end. A limit inside the
/// last block would make the JIT interpret that block in a replay.
constexpr u64 kSlackTicks = 2000;

}  // namespace

Recorder::Recorder(Cpu& cpu, Recording& recording)
    : cpu_(cpu),
      memory_(cpu.bus.memory),
      recording_(recording),
      ports_(*cpu.ports),
      map_(recording.start.map),
      a20_(recording.start.a20),
      intr_(recording.start.intr) {
    cpu_.ports = this;
    memory_.set_device_tap(this);
    memory_.add_listener(*this);
    memory_.set_journal(this);
    cpu_.mmu.set_write_through(true);
}

Recorder::~Recorder() {
    cpu_.mmu.set_write_through(false);
    memory_.set_journal(nullptr);
    memory_.remove_listener(*this);
    memory_.set_device_tap(nullptr);
    cpu_.ports = &ports_;
}

template <typename Add>
void Recorder::take_changes(const Add& add) {
    for (const auto [backing, size] : writes_) {
        const u8* bytes = memory_.backing() + backing;
        add(Write{backing, {bytes, bytes + size}});
        recorded_bytes_ += sizeof(Step) + size;
    }
    writes_.clear();
    if (std::exchange(map_may_differ_, false)) {
        if (MemoryMap map = MemoryMap::of(memory_); map != map_) add(map_ = std::move(map));
        if (a20_ != memory_.a20()) add(SetLine{CpuInput::A20, a20_ = memory_.a20()});
    }
    if (intr_ != cpu_.bus.cpu.intr) add(SetLine{CpuInput::Intr, intr_ = cpu_.bus.cpu.intr});
}

void Recorder::begin_slice() {
    take_changes([this](Change change) { recording_.steps.emplace_back(std::move(change)); });
    traffic_.clear();
    exit_request_was_recorded_ = false;
    cpu_has_the_bus_ = true;
    cpu_.mmu.set_write_through(false);
}

void Recorder::end_slice(Stop stop, u64 ticks) {
    cpu_.mmu.set_write_through(true);
    cpu_has_the_bus_ = false;
    const bool by_itself = stop != Stop::Yield || exit_request_was_recorded_ ||
                           (intr_ && cpu_.state.accepts_interrupts());
    recording_.steps.emplace_back(Run{by_itself ? ticks + kSlackTicks : ticks});
    recorded_bytes_ += 2 * sizeof(Step) + traffic_.size() * sizeof(u32);
}

template <typename Access>
u32 Recorder::record(IoTransfer transfer, const Access& access) {
    if (!cpu_has_the_bus_) return access();

    const ExitRequest& exit_request = cpu_.bus.cpu.exit_request;
    const bool had_exit_request = exit_request.raised();
    cpu_has_the_bus_ = false;
    transfer.value = access() & size_mask(transfer.size);
    cpu_has_the_bus_ = true;
    traffic_.push_back(transfer);

    Script& script = recording_.script(transfer.channel);
    const u64 number = accesses_[static_cast<unsigned>(transfer.channel)]++;
    if (!transfer.is_write) script.inputs.push_back(transfer.value);
    const auto react = [&](Change change) {
        script.reactions.push_back({number, std::move(change)});
    };
    take_changes(react);
    // Only a port access has to stop the CPU at once. During any other access, it was the timer
    // that asked for the exit.
    if (transfer.channel == IoChannel::Port && !had_exit_request && exit_request.raised()) {
        react(SetLine{CpuInput::ExitRequest, true});
        exit_request_was_recorded_ = true;
    }
    return transfer.value;
}

u32 Recorder::in(u16 port, unsigned size) {
    return record({IoChannel::Port, false, static_cast<u8>(size), port, 0},
                  [&] { return ports_.in(port, size); });
}

void Recorder::out(u16 port, unsigned size, u32 value) {
    record({IoChannel::Port, true, static_cast<u8>(size), port, value}, [&] {
        ports_.out(port, size, value);
        return value;
    });
}

// The first byte of an access can make its device map plain memory in its place, as the VGA does,
// so the device is looked up for each byte.

u8 Recorder::read(u32 physical) {
    return record({IoChannel::Device, false, 1, physical, 0}, [&]() -> u32 {
        MemoryDevice* device = memory_.device_at(physical);
        return device != nullptr ? device->read(physical) : memory_.read<u8>(physical);
    });
}

void Recorder::write(u32 physical, u8 value) {
    record({IoChannel::Device, true, 1, physical, value}, [&]() -> u32 {
        if (MemoryDevice* device = memory_.device_at(physical)) {
            device->write(physical, value);
        } else {
            memory_.write_value(physical, value);
        }
        return value;
    });
}

void Recorder::remapped(u32 /*first_page*/, u32 /*page_count*/) { map_may_differ_ = true; }

void Recorder::written(u32 backing, u32 size) {
    if (cpu_has_the_bus_ || size == 0) return;
    if (!writes_.empty()) {
        // Merge with the last range on either side, as files are read upwards and frames are pushed
        // downwards.
        WrittenRange& last = writes_.back();
        if (backing <= last.backing + last.size && last.backing <= backing + size) {
            const u32 end = std::max(last.backing + last.size, backing + size);
            last.backing = std::min(last.backing, backing);
            last.size = end - last.backing;
            return;
        }
    }
    writes_.push_back({backing, size});
}

}  // namespace turbo86::verify
