#include "verify/engine_pair.h"

namespace turbo86::verify {

EnginePair::EnginePair(const Setup& setup, const SubjectFactory& make_subject)
    : reference_(setup),
      own_machine_(std::make_unique<BareMachine>(setup)),
      own_subject_(make_subject(own_machine_->cpu, own_machine_->interpreter, setup.jit)),
      subject_(*own_subject_),
      replayer_(own_machine_->cpu, own_machine_->interpreter, subject_),
      counts_(setup.jit.count),
      memory_in_doubt_(false) {
    if (setup.disturbed && !counts_) injector_.emplace(own_machine_->bus.cpu.exit_request);
    if (setup.background == Background::Noise) {
        prefault(own_machine_->bus.memory.unchecked_backing(),
                 std::min(setup.backing_bytes, kNoiseEnd));
    }
}

EnginePair::EnginePair(const Setup& setup, Cpu& cpu, Interpreter& interpreter, Subject& subject)
    : reference_(setup),
      subject_(subject),
      replayer_(cpu, interpreter, subject),
      counts_(true),
      memory_in_doubt_(true) {}

ReplayStatus EnginePair::replay(const Recording& recording) {
    load(recording);
    for (const Step& step : recording.steps) {
        if (const ReplayStatus status = play(step); status != ReplayStatus::Same) return status;
    }
    return finish();
}

void EnginePair::load(const Recording& recording) {
    if (own_subject_) own_subject_->forget_everything();
    reference_.load(recording);
    const PhysicalMemory& from = reference_.memory();
    PhysicalMemory& to = replayer_.cpu().bus.memory;
    if (memory_in_doubt_) {
        for (const u32 page : pages_in_use(from, to)) {
            overwrite(to, page, {from.backing() + page, kPageSize});
        }
    } else {
        for (const u32 line : reference_.unchecked_lines().lines()) {
            overwrite(to, line, {from.backing() + line, kLineSize});
        }
    }
    reference_.unchecked_lines().clear();
    replayer_.begin(recording);
    memory_in_doubt_ = true;
    expected_stop_ = actual_stop_ = Stop::None;
}

ReplayStatus EnginePair::play(const Step& step) {
    const u64 instructions_before = reference_.cpu().counters.instructions;
    expected_stop_ = reference_.play(step);
    if (counts_ || !std::holds_alternative<Run>(step)) {
        actual_stop_ = replayer_.play(step);
    } else if (reference_.replayer().stopped_by_itself(expected_stop_)) {
        // Setting the timer costs more than a short run, which it would probably miss.
        constexpr u64 kMinInstructionsToDisturb = 60;
        const bool disturbs =
            injector_ && reference_.cpu().counters.instructions - instructions_before >=
                             kMinInstructionsToDisturb;
        actual_stop_ = replayer_.run_to_stop(disturbs ? &*injector_ : nullptr);
    } else {
        if (injector_) expect_to_be_stopped();
        return ReplayStatus::Unending;
    }
    return agree(reference_, expected_stop_, observed()) ? ReplayStatus::Same
                                                         : ReplayStatus::Differs;
}

// The reference ran to its tick limit, which a subject that does not count cannot match. So this
// only checks that the subject can be stopped: a loop that does not poll would hang here.
void EnginePair::expect_to_be_stopped() {
    constexpr int kDisturbances = 8;
    ExitRequest& exit_request = replayer_.cpu().bus.cpu.exit_request;
    Stop stop = Stop::Yield;
    for (int count = 0; count < kDisturbances && stop == Stop::Yield; ++count) {
        exit_request.clear();
        injector_->start();
        stop = subject_.run(kNoTickLimit);
    }
    injector_->stop();
}

ReplayStatus EnginePair::finish() {
    memory_in_doubt_ = !all_memory_agrees(reference_.memory(), replayer_.cpu().bus.memory);
    return memory_in_doubt_ ? ReplayStatus::Differs : ReplayStatus::Same;
}

std::vector<Difference> EnginePair::differences() {
    return list_differences(reference_, expected_stop_, observed());
}

Observed EnginePair::observed() {
    return {replayer_.cpu(), replayer_.traffic(), actual_stop_, counts_};
}

}  // namespace turbo86::verify
