#include "verify/pair.h"

namespace turbo86::verify {

Pair::Pair(const Setup& setup, const SubjectFactory& make_subject)
    : reference_(setup),
      own_machine_(std::make_unique<BareMachine>(setup)),
      own_subject_(make_subject(own_machine_->cpu, own_machine_->interpreter, setup.jit)),
      subject_(*own_subject_),
      player_(own_machine_->cpu, own_machine_->interpreter, subject_),
      counts_(setup.jit.count),
      memory_in_doubt_(false) {
    if (setup.disturbed && !counts_) disturber_.emplace(own_machine_->bus.cpu.attention);
    if (setup.background == Background::Noise) {
        prefault(own_machine_->bus.memory.unchecked_backing(),
                 std::min(setup.backing_bytes, kNoiseEnd));
    }
}

Pair::Pair(const Setup& setup, Cpu& cpu, Interpreter& interpreter, Subject& subject)
    : reference_(setup),
      subject_(subject),
      player_(cpu, interpreter, subject),
      counts_(true),
      memory_in_doubt_(true) {}

Ruling Pair::replay(const Recording& recording) {
    load(recording);
    for (const Step& step : recording.steps) {
        if (const Ruling ruling = play(step); ruling != Ruling::Same) return ruling;
    }
    return finish();
}

void Pair::load(const Recording& recording) {
    if (own_subject_) own_subject_->forget_everything();
    reference_.load(recording);
    const PhysicalMemory& from = reference_.memory();
    PhysicalMemory& to = player_.cpu().bus.memory;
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
    player_.begin(recording);
    memory_in_doubt_ = true;
    expected_stop_ = actual_stop_ = Stop::None;
}

Ruling Pair::play(const Step& step) {
    const u64 instructions_before = reference_.cpu().counters.instructions;
    expected_stop_ = reference_.play(step);
    if (counts_ || !std::holds_alternative<Run>(step)) {
        actual_stop_ = player_.play(step);
    } else if (reference_.player().stopped_by_itself(expected_stop_)) {
        // Setting the timer costs more than a short run, which it would probably miss.
        constexpr u64 kLeastInstructionsToDisturb = 60;
        const bool disturbs =
            disturber_ && reference_.cpu().counters.instructions - instructions_before >=
                              kLeastInstructionsToDisturb;
        actual_stop_ = player_.run_to_stop(disturbs ? &*disturber_ : nullptr);
    } else {
        if (disturber_) expect_to_be_stopped();
        return Ruling::Unending;
    }
    return agree(reference_, expected_stop_, observed()) ? Ruling::Same : Ruling::Differs;
}

// There is nothing to compare, but a loop that does not poll would now hang.
void Pair::expect_to_be_stopped() {
    constexpr int kDisturbances = 8;
    Attention& attention = player_.cpu().bus.cpu.attention;
    Stop stop = Stop::Yield;
    for (int count = 0; count < kDisturbances && stop == Stop::Yield; ++count) {
        attention.clear();
        disturber_->start();
        stop = subject_.run(kNoTickLimit);
    }
    disturber_->stop();
}

Ruling Pair::finish() {
    memory_in_doubt_ = !all_memory_agrees(reference_.memory(), player_.cpu().bus.memory);
    return memory_in_doubt_ ? Ruling::Differs : Ruling::Same;
}

std::vector<Difference> Pair::differences() {
    return list_differences(reference_, expected_stop_, observed());
}

Observed Pair::observed() { return {player_.cpu(), player_.traffic(), actual_stop_, counts_}; }

}  // namespace turbo86::verify
