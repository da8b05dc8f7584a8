// Lockstep stays cheap by working at three intervals. After each slice it compares the registers,
// the I/O traffic and the memory that the reference wrote. A sweep compares all memory, to find
// stray stores. An epoch is how far back the recording goes, and so how much of the subject's
// history a replay can rebuild.
#include "verify/lockstep.h"

#include <algorithm>

#include "verify/report.h"

namespace turbo86::verify {
namespace {

constexpr u64 kLongestSliceTicks = 50'000;
/// Comparing a page takes as long as a few dozen instructions.
constexpr u64 kInstructionsPerSweptPage = 256;
constexpr u64 kMinInstructionsPerSweep = 100'000;
constexpr u64 kEpochInstructions = 4'000'000;
constexpr u64 kEpochBytes = 8 * kMiB;

Recording empty_recording(const Cpu& cpu, const JitOptions& options) {
    const u32 ram_bytes = cpu.bus.memory.ram_bytes();
    Recording recording;
    recording.setup = {cpu.config, ram_bytes, ram_bytes + PhysicalMemory::kExtraBytes,
                       Background::Zeros, options};
    return recording;
}

bool is_blank(std::span<const u8> bytes) {
    return bytes.front() == 0 && std::memcmp(bytes.data(), bytes.data() + 1, bytes.size() - 1) == 0;
}

}  // namespace

Lockstep::Lockstep(Cpu& cpu, Interpreter& interpreter, Subject& leader, const JitOptions& options,
                   SubjectFactory make_subject)
    : cpu_(cpu),
      interpreter_(interpreter),
      leader_(leader),
      make_subject_(std::move(make_subject)),
      recording_(empty_recording(cpu, options)),
      reference_(recording_.setup),
      epoch_memory_(Mapping::zeroed(recording_.setup.backing_bytes)) {}

Stop Lockstep::run(u64 tick_limit) {
    if (!recorder_) begin();
    for (;;) {
        const Stop stop = run_slice(std::min(tick_limit, cpu_.counters.ticks + kLongestSliceTicks));
        if (checked_instructions_ >= next_sweep_ ||
            recorder_->recorded_bytes() >= epoch_bytes_ + kEpochBytes) {
            sweep();
        }
        if (stop != Stop::Yield || cpu_.counters.ticks >= tick_limit || cpu_.must_yield()) {
            return stop;
        }
    }
}

void Lockstep::begin() {
    const PhysicalMemory& memory = cpu_.bus.memory;
    recording_.start = {
        Snapshot::of(cpu_), MemoryMap::of(memory), memory.a20(), cpu_.bus.cpu.intr, {}, {}};
    reference_.load(recording_);
    for (const u32 page : pages_in_use(memory, memory)) {
        const std::span<const u8> bytes(memory.backing() + page, kPageSize);
        if (is_blank(bytes)) continue;
        recording_.steps.emplace_back(Change{Write{page, {bytes.begin(), bytes.end()}}});
    }
    recorder_.emplace(cpu_, recording_);
    next_sweep_ = kMinInstructionsPerSweep;
}

void Lockstep::begin_slice() {
    recorder_->begin_slice();
    if (!have_same_state(reference_.cpu(), cpu_, true)) {
        recording_.steps.emplace_back(Snapshot::of(cpu_));
    }
}

Stop Lockstep::run_slice(u64 tick_limit) {
    begin_slice();
    const Counters before = cpu_.counters;
    in_slice_ = true;
    const Stop actual = leader_.run(tick_limit);
    recorder_->end_slice(actual, cpu_.counters.ticks - before.ticks);
    const Stop expected = play_new_steps();
    if (!agree(reference_, expected, {cpu_, recorder_->traffic(), actual, true})) {
        diverge(expected, actual);
    }
    in_slice_ = false;
    checked_instructions_ += cpu_.counters.instructions - before.instructions;
    return actual;
}

Stop Lockstep::play_new_steps() {
    Stop stop = Stop::None;
    while (played_steps_ < recording_.steps.size()) {
        stop = reference_.play(recording_.steps[played_steps_++]);
    }
    return stop;
}

void Lockstep::finish() {
    // After a slice that threw an exception, the two engines are no longer at the same point.
    if (!recorder_ || in_slice_ || has_diverged_) return;
    begin_slice();
    recorder_->end_slice(Stop::Yield, 0);
    recording_.steps.pop_back();
    play_new_steps();
    if (!all_memory_agrees(reference_.memory(), cpu_.bus.memory)) diverge(Stop::None, Stop::None);
}

void Lockstep::sweep() {
    const PhysicalMemory& expected = reference_.memory();
    const PhysicalMemory& actual = cpu_.bus.memory;
    const bool ends_epoch = checked_instructions_ >= epoch_instructions_ + kEpochInstructions ||
                            recorder_->recorded_bytes() >= epoch_bytes_ + kEpochBytes;
    // Asking the host which pages are in use takes longer than comparing them, so most sweeps reuse
    // its last answer.
    if (ends_epoch || swept_pages_.empty()) swept_pages_ = pages_in_use(expected, actual);
    for (const u32 page : swept_pages_) {
        if (std::memcmp(expected.backing() + page, actual.backing() + page, kPageSize) != 0) {
            diverge(Stop::None, Stop::None);
        }
    }
    next_sweep_ = checked_instructions_ + std::max(kMinInstructionsPerSweep,
                                                   swept_pages_.size() * kInstructionsPerSweptPage);
    if (ends_epoch) start_new_epoch();
    if (on_progress) on_progress();
}

void Lockstep::start_new_epoch() {
    for (const u32 line : reference_.changed_lines().lines()) {
        std::memcpy(epoch_memory_.data() + line, reference_.memory().backing() + line, kLineSize);
    }
    reference_.changed_lines().clear();
    recording_.start = reference_.replayer().position();
    recording_.steps.clear();
    recording_.scripts = {};
    reference_.replayer().rewind_scripts();
    recorder_->restart();
    played_steps_ = 0;
    epoch_instructions_ = checked_instructions_;
    epoch_bytes_ = recorder_->recorded_bytes();
}

void Lockstep::diverge(Stop expected, Stop actual) {
    has_diverged_ = true;
    differences_ =
        list_differences(reference_, expected, {cpu_, recorder_->traffic(), actual, true});
    diverged_at_ = Snapshot::of(reference_.cpu());
    throw Divergence{};
}

Finding Lockstep::explain() {
    recorder_.reset();
    recording_.setup.backing_bytes = cpu_.bus.memory.backing_bytes();
    for (const u32 page : pages_in_use(reference_.memory(), cpu_.bus.memory)) {
        const std::span<const u8> bytes(epoch_memory_.data() + page, kPageSize);
        if (!is_blank(bytes))
            recording_.start.memory.push_back({page, {bytes.begin(), bytes.end()}});
    }

    std::optional<EnginePair> rewound;
    const Checker original = [&](const Recording& recording, std::span<const CodeAddress> wanted) {
        if (!rewound) rewound.emplace(recording_.setup, cpu_, interpreter_, leader_);
        return checker_on(*rewound)(recording, wanted);
    };
    Finding finding = investigate(recording_, isolating_checker(make_subject_), original);
    if (finding.report.empty()) {
        finding.report = format_unrepeatable_report(diverged_at_, differences_);
    }
    return finding;
}

}  // namespace turbo86::verify
