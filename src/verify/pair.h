#pragma once

#include <optional>

#include "verify/comparison.h"

#include "verify/subject.h"

namespace turbo86::verify {

enum class Ruling : u8 {
    Same,
    Differs,
    Unending,  ///< The subject does not count, and nothing but a count would stop it.
    Crashes,
    Hangs,
};

/// The reference and a subject, which go through recordings side by side.
class Pair {
public:
    /// With a new subject on a bare machine. It forgets everything at each load.
    Pair(const Setup& setup, const SubjectFactory& make_subject);
    /// With a subject that keeps its history. Its machine's state is lost.
    Pair(const Setup& setup, Cpu& cpu, Interpreter& interpreter, Subject& subject);

    /// All of a recording: load(), play() and finish().
    Ruling replay(const Recording& recording);

    void load(const Recording& recording);
    /// The reference goes first.
    Ruling play(const Step& step);
    /// Looks for stray stores.
    Ruling finish();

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
    Player player_;
    std::optional<Disturber> disturber_;
    bool counts_;
    /// The two memories may differ anywhere, not just where the reference has written.
    bool memory_in_doubt_;
    Stop expected_stop_ = Stop::None;
    Stop actual_stop_ = Stop::None;
};

}  // namespace turbo86::verify
