#pragma once

#include <functional>

#include "verify/fuzz/program.h"
#include "verify/reference.h"

namespace turbo86::verify {

/// Plays the machine for a case: it raises interrupts, remaps memory, and gets the program going
/// again after each fault. All that it does becomes a step of a recording.
class Director final : private InstructionObserver {
public:
    /// Plays a step on the reference at least. Nothing if the case should end.
    using Play = std::function<std::optional<Stop>(const Step&)>;

    explicit Director(const Case& test);

    /// It has no steps until direct() adds them.
    Recording& recording() { return recording_; }

    /// `reference` has loaded the recording. False if the case is not worth its time, as it has
    /// strayed far from its program, repeats string instructions without end, or reads a count that
    /// the subject does not keep.
    bool direct(Reference& reference, const Play& play);

private:
    void before_instruction(const Instruction& instruction, std::span<const u8> bytes) override;
    void run_passes();
    bool take(Step step);
    void run_pass();
    void fire_due_events();
    std::optional<Change> change_for(const Event& event, Start& world) const;
    u64 ticks_to_next_event() const;
    bool resume_from_handler();
    bool skip_faulting_instruction(u32 frame, unsigned slot);
    std::optional<u32> offset_in_program(u16 cs, u32 eip) const;
    std::optional<u32> read_guest(u32 linear, unsigned size) const;
    bool write_guest(u32 linear, u32 value, unsigned size);
    std::optional<u32> backing_of(u32 linear) const;

    const Case& test_;
    Image image_;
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

/// The whole recording of a case, made with the reference alone.
Recording record_case(const Case& test, Reference& reference);

}  // namespace turbo86::verify
