#include "turbo86/machine.h"

#include <fmt/core.h>

#include <deque>
#include <exception>

#include "cpu/model_names.h"
#include "machine/host_thread.h"
#include "machine/system.h"
#include "support/error.h"
#include "support/memory_file.h"

namespace turbo86 {
namespace {

/// Takes the guest's registers out of the host's x87 for as long as it lives.
class HostsOwnX87 {
public:
    explicit HostsOwnX87(Fpu& fpu) : fpu_(fpu), was_in_host_(fpu.is_in_host()) {
        fpu.move_from_host();
    }
    HostsOwnX87(const HostsOwnX87&) = delete;
    HostsOwnX87& operator=(const HostsOwnX87&) = delete;
    ~HostsOwnX87() {
        if (was_in_host_) fpu_.move_to_host();
    }

private:
    Fpu& fpu_;
    bool was_in_host_;
};

/// Puts a Device on the bus. No exception may pass through emitted code, so the device's exceptions
/// are kept until the run returns.
class DeviceAdapter final : public PortDevice, public MemoryDevice {
public:
    DeviceAdapter(Device& device, System& system, std::exception_ptr& failure)
        : device_(device), host_(system.host()), fpu_(system.cpu().fpu), failure_(failure) {}

    u8 read_port(u16 port) override { return guarded(&Device::read_port, port); }
    void write_port(u16 port, u8 value) override { guarded(&Device::write_port, port, value); }
    u8 read(u32 physical) override { return guarded(&Device::read_memory, physical); }
    void write(u32 physical, u8 value) override { guarded(&Device::write_memory, physical, value); }

private:
    template <typename Result, typename... Arguments>
    Result guarded(Result (Device::*call)(Arguments...), Arguments... arguments) {
        const HostsOwnX87 x87(fpu_);
        try {
            return (device_.*call)(arguments...);
        } catch (...) {
            if (!failure_) failure_ = std::current_exception();
            host_.request_stop(Ending::Interrupted);
            return Result();
        }
    }

    Device& device_;
    HostEvents& host_;
    Fpu& fpu_;
    std::exception_ptr& failure_;
};

struct CapturedConsole {
    MemoryFile input;
    MemoryFile output;
    MemoryFile error;
};

Settings settings_for(const MachineOptions& options, const CapturedConsole& console) {
    if (options.memory_mib < 1 || options.memory_mib > Settings::kMaxMemoryMib) {
        throw Error(fmt::format("memory_mib is not from 1 to {}", Settings::kMaxMemoryMib));
    }
    const double mhz = options.speed_mhz;
    if (mhz != 0 && !(mhz >= Settings::kMinMhz && mhz <= Settings::kMaxMhz)) {
        throw Error(fmt::format("speed_mhz is neither 0 nor from {} to {}", Settings::kMinMhz,
                                Settings::kMaxMhz));
    }
    Settings settings;
    settings.cpu.model = parse_model(options.cpu);
    settings.memory_mib = options.memory_mib;
    settings.engine = options.jit ? EngineKind::Jit : EngineKind::Interpreter;
    settings.jit.count = settings.exact_ticks = true;  // For budgets.
    settings.ends_at_halt = true;
    settings.deterministic = options.deterministic;
    settings.set_speed_mhz(mhz);
    settings.folder = options.folder;
    settings.cache.is_on = options.translation_cache;
    settings.cache.folder = options.cache_folder;
    for (const std::string& mount : options.mounts)
        settings.dos.mounts.push_back(parse_mount(mount));
    settings.av.display = DisplayChoice::None;
    settings.dos.environment = options.environment;
    if (options.capture_console) {
        settings.streams = {console.input.descriptor(), console.output.descriptor(),
                            console.error.descriptor()};
    }
    return settings;
}

u64 saturated_sum(u64 a, u64 b) { return a + std::min(b, ~a); }

bool is_segment(Register which) { return which >= Register::Es && which <= Register::Gs; }
Seg segment_of(Register which) {
    return static_cast<Seg>(static_cast<int>(which) - static_cast<int>(Register::Es));
}

}  // namespace

class Machine::Implementation {
public:
    explicit Implementation(const MachineOptions& options)
        : console{MemoryFile(options.input), MemoryFile(), MemoryFile()},
          system(settings_for(options, console)) {
        system.bus().notices.set_sink([this](const std::string& text) { notices.push_back(text); });
    }

    DeviceAdapter& adapt(Device& device) {
        return adapters.emplace_back(device, system, device_failure);
    }

    CapturedConsole console;
    std::vector<std::string> notices;
    std::exception_ptr device_failure;
    std::deque<DeviceAdapter> adapters;
    System system;
    bool started = false;
    bool loaded = false;
    /// How the run ended, once it has.
    std::optional<RunResult> end;
};

Machine::Machine(const MachineOptions& options)
    : implementation_(std::make_unique<Implementation>(options)) {}
Machine::Machine(Machine&& other) noexcept = default;
Machine& Machine::operator=(Machine&& other) noexcept = default;
Machine::~Machine() = default;

void Machine::load_program(const std::string& program, const std::vector<std::string>& arguments) {
    Implementation& self = *implementation_;
    if (program.empty()) throw Error("the program's name is empty");
    if (std::exchange(self.started, true)) throw Error("a Machine runs one program: make another");
    self.system.set_program(program, arguments);
    self.system.start();
    self.loaded = true;
}

void Machine::load_code(u16 segment, u16 offset, std::span<const u8> code) {
    Implementation& self = *implementation_;
    Guest& guest = self.system.guest();
    if (code.size() > 64 * kKiB - offset) throw Error("the code runs past the end of its segment");
    if (!guest.state().is_real_mode()) throw Error("code can be loaded only in real mode");
    // DOS starts its shell, so that the code has a process to make its calls from.
    self.system.start();
    self.started = self.loaded = true;

    const FarPointer start{offset, segment};
    write_memory(start.linear(), code);
    for (const Seg data : {Ds, Es, Ss}) guest.set_segment(data, segment);
    guest.reg(Esp) = 0xFFFE;
    guest.state().set_flag(flag::kInterrupt, false);
    guest.jump(start);
    self.system.resume_at_eip();
    self.end.reset();
}

RunResult Machine::run(const Budget& budget) {
    Implementation& self = *implementation_;
    if (!self.loaded) throw Error("there is nothing to run: load a program or code first");
    if (self.end) return *self.end;

    System& system = self.system;
    const Nanoseconds time = budget.time == std::chrono::nanoseconds::max()
                                 ? kNever
                                 : std::max<i64>(budget.time.count(), 0);
    Outcome outcome;
    try {
        const BorrowedThread thread;
        outcome = system.run(saturated_sum(system.cpu().counters.ticks, budget.instructions),
                             saturated_sum(system.bus().scheduler.now(), time));
    } catch (const Error& error) {
        self.end = {RunState::Crashed, 0, error.what()};
    }
    if (outcome.ending == Ending::Exited) self.end = {RunState::Exited, outcome.exit_code, ""};
    if (self.device_failure) std::rethrow_exception(std::exchange(self.device_failure, nullptr));
    const RunState state = outcome.ending == Ending::Halted ? RunState::Halted : RunState::Paused;
    return self.end.value_or(RunResult{state, 0, ""});
}

void Machine::request_stop() { implementation_->system.host().request_stop(Ending::Interrupted); }

u64 Machine::instructions() const { return implementation_->system.cpu().counters.instructions; }

u32 Machine::get(Register which) const {
    const CpuState& state = implementation_->system.cpu().state;
    if (which == Register::Eip) return state.eip;
    if (which == Register::Eflags) return state.eflags;
    if (is_segment(which)) return state.segment[segment_of(which)].selector;
    return state.gpr.at(static_cast<unsigned>(which));
}

void Machine::set(Register which, u32 value) {
    System& system = implementation_->system;
    CpuState& state = system.cpu().state;
    if (which == Register::Eflags) {
        // The other bits are fixed by the model, or would change the CPU's mode.
        constexpr u32 kSettable =
            flag::kArithmetic | flag::kTrap | flag::kInterrupt | flag::kDirection;
        state.eflags = (state.eflags & ~kSettable) | (value & kSettable);
        return;
    }
    if (system.cpu().model() < Model::I386) value &= 0xFFFF;
    if (which == Register::Eip) {
        state.eip = value;
        system.resume_at_eip();
    } else if (is_segment(which)) {
        if (state.uses_descriptors()) throw Error("a segment cannot be set in protected mode");
        system.guest().set_segment(segment_of(which), value);
    } else {
        state.gpr.at(static_cast<unsigned>(which)) = value;
    }
}

void Machine::read_memory(u32 address, std::span<u8> to) const {
    implementation_->system.bus().memory.read(address, to);
}

void Machine::write_memory(u32 address, std::span<const u8> from) {
    implementation_->system.bus().memory.write(address, from);
}

void Machine::attach_ports(u16 first, unsigned count, Device& device) {
    if (count == 0 || count > 64 * kKiB - first) throw Error("the ports do not lie within 0-FFFFh");
    implementation_->system.bus().ports.attach(first, count, implementation_->adapt(device));
}

void Machine::attach_memory(u32 address, u32 size, Device& device) {
    if (size == 0 || (address | size) % kPageSize != 0 || size - 1 > ~address) {
        throw Error("a device's memory must be whole pages of 4096 bytes, below 4 GiB");
    }
    implementation_->system.bus().memory.map_device(address, size, implementation_->adapt(device));
}

void Machine::set_irq(unsigned irq, bool level) {
    constexpr unsigned kIrqCount = 16;
    if (irq >= kIrqCount) throw Error(fmt::format("there is no IRQ {}", irq));
    implementation_->system.bus().set_irq(irq, level);
}

std::string Machine::take_output() { return implementation_->console.output.take(); }

std::string Machine::take_error_output() { return implementation_->console.error.take(); }

std::vector<std::string> Machine::take_notices() {
    return std::exchange(implementation_->notices, {});
}

}  // namespace turbo86
