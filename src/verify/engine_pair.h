#pragma once

#include <optional>

#include "verify/comparison.h"

#include "verify/subject.h"

namespace turbo86::verify {

enum class ReplayStatus : u8 {
    Same,
    Differs,
    Unending,  ///< The subject does not count, and only a tick limit would stop the program.
    Crashes,
    Hangs,
};

/// The reference and a subject, which go through recordings side by side.
class EnginePair {
public:
    /// Makes a new subject on a bare machine. The subject is reset at each load().
    EnginePair(const Setup& setup, const SubjectFactory& make_subject);
    /// Uses an existing subject, which keeps its translations. Its machine's state is overwritten.
    EnginePair(const Setup& setup, Cpu& cpu, Interpreter& interpreter, Subject& subject);

    /// Replays a whole recording by load(), play() and finish().
    ReplayStatus replay(const Recording& recording);

    void load(const Recording& recording);
    /// Plays a step on the reference and then on the subject, and compares them.
    ReplayStatus play(const Step& step);
    /// Compares all memory, to find stray stores.
    ReplayStatus finish();

    Stop last_stop() const { return expected_stop_; }
    std::vector<Difference> differences();

    Reference& reference() { return reference_; }
    const Subject& subject() const { return subject_; }

private:
    Observed observed();
    void expect_to_be_stopped();

    Reference reference_;
    std::unique_ptr<BareMachine> own_machine_;
    std::unique_ptr<Subject> own_subject_;
    Subject& subject_;
    Replayer replayer_;
    std::optional<ExitInjector> injector_;
    bool counts_;
    /// The two memories may differ anywhere, not just where the reference has written.
    bool memory_in_doubt_;
    Stop expected_stop_ = Stop::None;
    Stop actual_stop_ = Stop::None;
};

}  // namespace turbo86::verify
