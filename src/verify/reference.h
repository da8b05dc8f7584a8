#pragma once

#include "verify/memory_lines.h"
#include "verify/replayer.h"

namespace turbo86::verify {

/// The interpreter on a bare machine of its own, with a record of which memory has been written.
class Reference final : private WriteJournal {
public:
    explicit Reference(const Setup& setup);

    /// Goes to the start of `recording`, which must outlive the playing.
    void load(const Recording& recording);
    Stop play(const Step& step) { return replayer_.play(step); }

    /// Returns the current state, with all memory that differs from the background.
    Start position();

    /// The lines written since the caller last cleared the set. A load counts as writing.
    LineSet& unchecked_lines() { return unchecked_; }
    /// The lines written since the last load began, unless the caller has cleared the set.
    LineSet& changed_lines() { return changed_; }

    Replayer& replayer() { return replayer_; }
    Cpu& cpu() { return machine_.cpu; }
    PhysicalMemory& memory() { return machine_.bus.memory; }

private:
    void written(u32 backing, u32 size) override;
    std::span<const u8> background_line(u32 line) const;

    BareMachine machine_;
    Replayer replayer_;
    std::vector<u8> noise_;
    LineSet unchecked_;
    LineSet changed_;
};

/// Background::Noise leaves the memory below this zero, for system tables.
constexpr u32 kNoiseStart = 0x6000;
/// Background::Noise also leaves the memory from here on zero.
constexpr u32 kNoiseEnd = 256 * kKiB;

}  // namespace turbo86::verify
