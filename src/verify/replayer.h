#pragma once

#include "interp/interpreter.h"
#include "verify/exit_injector.h"
#include "verify/recording.h"

namespace turbo86::verify {

/// A processor with memory and nothing else.
struct BareMachine {
    explicit BareMachine(const Setup& setup);

    struct StoppedClock final : Clock {
        Nanoseconds now() const override { return 0; }
    };

    StoppedClock clock;
    Bus bus;
    Cpu cpu;
    Interpreter interpreter;
};

/// Replays a recording on one engine, and stands in for every device while it exists.
class Replayer final : private PortSpace, private MemoryDevice {
public:
    Replayer(Cpu& cpu, Interpreter& interpreter, Engine& engine);
    Replayer(const Replayer&) = delete;
    Replayer& operator=(const Replayer&) = delete;
    ~Replayer() override;

    /// Sets up the recording's initial state, except for memory. The recording may grow while it
    /// plays.
    void begin(const Recording& recording);
    /// Starts again at the top of the scripts, which have been replaced.
    void rewind_scripts() { cursors_ = {}; }

    /// Plays one step. Returns Stop::None for a step that runs no instruction.
    Stop play(const Step& step);
    /// Plays a Run on an engine that does not count, until something in the recording stops it.
    Stop run_to_stop(ExitInjector* injector);

    /// Whether the last run ended for a reason that an engine also sees without counting.
    bool stopped_by_itself(Stop stop) const;

    /// The transfers of the last step.
    const std::vector<IoTransfer>& traffic() const { return traffic_; }

    /// Returns the current state, without memory, as the start of a new recording.
    Start position();
    /// Returns the parts of the scripts that have not been used yet.
    std::array<Script, 2> remaining_scripts() const;

    Cpu& cpu() { return cpu_; }

private:
    struct ScriptPosition {
        u64 accesses = 0;
        std::size_t inputs = 0;
        std::size_t reactions = 0;
    };

    void clear_requests();
    void apply(const Change& change);
    void change(const Write& write);
    void change(const MemoryMap& map);
    void change(const SetLine& line);
    void change(const DirectStores& direct);
    void map_region(const MappedRegion& region);
    u32 transfer(IoTransfer transfer);

    u32 in(u16 port, unsigned size) override;
    void out(u16 port, unsigned size, u32 value) override;
    u8 read(u32 physical) override;
    void write(u32 physical, u8 value) override;

    Cpu& cpu_;
    PhysicalMemory& memory_;
    Interpreter& interpreter_;
    Engine& engine_;
    PortSpace* real_ports_;
    const Recording* recording_ = nullptr;
    std::array<ScriptPosition, 2> cursors_;
    std::vector<IoTransfer> traffic_;
    MemoryMap map_;
    DirectStores direct_;
    bool script_wants_exit_request_ = false;
};

}  // namespace turbo86::verify
