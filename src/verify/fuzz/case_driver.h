#pragma once

#include <functional>

#include "verify/fuzz/program.h"
#include "verify/reference.h"

namespace turbo86::verify {

/// Stands in for the machine while a case runs: it raises interrupts, remaps memory, and restarts
/// the program after each fault. All that it does becomes a step of a recording.
class CaseDriver final : private InstructionObserver {
public:
    /// Plays a step on the reference, and perhaps on a subject. Returns nothing to end the case.
    using Play = std::function<std::optional<Stop>(const Step&)>;

    explicit CaseDriver(const Case& test);

    /// The case's recording, which has no steps until the case has been run.
    Recording& recording() { return recording_; }

    /// Runs the case on `reference`, which has loaded the recording. Returns false if the case is
    /// not worth its time: it has strayed far from its program, repeats string instructions without
    /// end, or reads a count that the subject does not keep.
    bool run_case(Reference& reference, const Play& play);

private:
    void before_instruction(const Instruction& instruction, std::span<const u8> bytes) override;
    void run_passes();
    bool take(Step step);
    void run_pass();
    void fire_due_events();
    std::optional<Change> change_for(const MachineEvent& event, Start& world) const;
    u64 ticks_to_next_event() const;
    bool resume_from_handler();
    bool skip_faulting_instruction(u32 frame, unsigned slot);
    std::optional<u32> offset_in_program(u16 cs, u32 eip) const;
    std::optional<u32> read_guest(u32 linear, unsigned size) const;
    bool write_guest(u32 linear, u32 value, unsigned size);
    std::optional<u32> backing_of(u32 linear) const;

    const Case& test_;
    ProgramImage image_;
    Recording recording_;
    Reference* reference_ = nullptr;
    const Play* play_ = nullptr;
    Stop stop_ = Stop::None;
    bool ended_ = false;
    std::size_t next_event_ = 0;
    unsigned faults_ = 0;
    InstructionObserver* other_observer_ = nullptr;
    u64 waste_ = 0;
};

/// Records a whole case with the reference alone.
Recording record_case(const Case& test, Reference& reference);

}  // namespace turbo86::verify
