#pragma once

#include "verify/recording.h"

namespace turbo86::verify {

/// Sits between a CPU and its real machine, and adds to a recording all that the machine gives it.
class Recorder final : private PortSpace,
                       private MemoryDevice,
                       private MemoryListener,
                       private WriteJournal {
public:
    Recorder(Cpu& cpu, Recording& recording);
    Recorder(const Recorder&) = delete;
    Recorder& operator=(const Recorder&) = delete;
    ~Recorder() override;

    /// Adds a step for each change to memory or a line since the last slice. From here on, writes
    /// are the CPU's own.
    void begin_slice();
    /// Adds the Run step for the slice. An engine that replays it ends in the same place.
    void end_slice(Stop stop, u64 ticks);

    /// Call this after clearing the recording's steps and scripts.
    void restart() { accesses_ = {}; }

    /// The transfers of the last slice.
    const std::vector<IoTransfer>& traffic() const { return traffic_; }
    /// Estimates the total bytes added to the recording, across restarts.
    u64 recorded_bytes() const { return recorded_bytes_; }

private:
    struct WrittenRange {
        u32 backing;
        u32 size;
    };

    template <typename Add>
    void take_changes(const Add& add);
    template <typename Access>
    u32 record(IoTransfer transfer, const Access& access);

    u32 in(u16 port, unsigned size) override;
    void out(u16 port, unsigned size, u32 value) override;
    u8 read(u32 physical) override;
    void write(u32 physical, u8 value) override;
    void remapped(u32 first_page, u32 page_count) override;
    void written(u32 backing, u32 size) override;

    Cpu& cpu_;
    PhysicalMemory& memory_;
    Recording& recording_;
    PortSpace& ports_;
    bool cpu_has_the_bus_ = false;
    bool exit_request_was_recorded_ = false;
    std::vector<IoTransfer> traffic_;
    std::array<u64, 2> accesses_{};
    u64 recorded_bytes_ = 0;

    // The changes that have not been recorded yet, and the map and lines as they were last
    // recorded.
    std::vector<WrittenRange> writes_;
    bool map_may_differ_ = false;
    MemoryMap map_;
    bool a20_;
    bool intr_;
};

}  // namespace turbo86::verify
