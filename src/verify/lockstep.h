#pragma once

#include <optional>

#include "verify/investigation.h"
#include "verify/recorder.h"

namespace turbo86::verify {

/// Runs a subject on a real machine, and the reference behind it on a recording of what that
/// machine gave the subject. So the machine's files, console and devices are touched once.
class Lockstep final : public Engine {
public:
    /// Thrown when the subject and the reference disagree. The machine cannot go on.
    struct Divergence {};

    /// `leader` must count instructions, run on `cpu`, and be what `make_subject` makes with
    /// `options`.
    Lockstep(Cpu& cpu, Interpreter& interpreter, Subject& leader, const JitOptions& options,
             SubjectFactory make_subject);

    Stop run(u64 tick_limit) override;
    /// Compares all memory once more at the end of the run, to find stray stores.
    void finish();

    /// Explains a Divergence that has been thrown. It may overwrite the machine's registers and
    /// memory.
    Finding explain();

    bool has_diverged() const { return has_diverged_; }
    u64 checked_instructions() const { return checked_instructions_; }
    Cpu& follower() { return reference_.cpu(); }

    /// Called every few milliseconds.
    std::function<void()> on_progress;

private:
    void begin();
    Stop run_slice(u64 tick_limit);
    /// Plays the newly recorded steps on the reference, and returns the result of the last.
    Stop play_new_steps();
    void begin_slice();
    void sweep();
    void start_new_epoch();
    [[noreturn]] void diverge(Stop expected, Stop actual);

    Cpu& cpu_;
    Interpreter& interpreter_;
    Subject& leader_;
    SubjectFactory make_subject_;
    /// The recording of the current epoch. The memory of its start is kept in epoch_memory_, and is
    /// copied in only when a divergence needs it.
    Recording recording_;
    Reference reference_;
    Mapping epoch_memory_;
    std::optional<Recorder> recorder_;
    std::size_t played_steps_ = 0;
    bool in_slice_ = false;
    bool has_diverged_ = false;
    u64 checked_instructions_ = 0;
    u64 next_sweep_ = 0;
    std::vector<u32> swept_pages_;
    u64 epoch_instructions_ = 0;  // These two hold the counts at the start of the epoch.
    u64 epoch_bytes_ = 0;
    std::vector<Difference> differences_;
    Snapshot diverged_at_;
};

}  // namespace turbo86::verify
