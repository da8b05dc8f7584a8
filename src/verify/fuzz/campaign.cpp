#include "verify/fuzz/campaign.h"

#include <fmt/core.h>

#include "verify/fuzz/case_driver.h"
#include "verify/fuzz/coverage.h"
#include "verify/fuzz/shrinker.h"
#include "verify/isolation.h"

namespace turbo86::verify {
namespace {

/// CPU time for a few dozen cases, each of which needs well under a millisecond.
constexpr double kSecondsPerBatch = 1;
constexpr unsigned kCasesPerBatch = 32;

// When a failure does not shrink to this many instructions, or depends on the cases before it, the
// campaign looks at further failures: the same bug usually has a simpler case.
constexpr std::size_t kSmallReproducer = 10;
constexpr u64 kFailuresInSearchOfASmallOne = 20;

/// A worker process keeps this in shared memory, so that its parent can read it even after a crash.
struct WorkerProgress {
    u64 number;  ///< The case that is running, or else the next one.
    unsigned attempt;
    u64 passed;
    u64 instructions;
    u64 translated_instructions;
    Coverage coverage;
};

/// The case after `number`, in an order that keeps those with the same setup together.
u64 case_after(u64 number, CaseRange range) {
    const u64 round = number - number % kCasesPerRound;
    const u64 first = std::max(range.first, round);
    const u64 end = round + std::min(range.end - round, kCasesPerRound);
    if (end - number > kSetupsPerRound) return number + kSetupsPerRound;
    const u64 next_setup = (number - first) % kSetupsPerRound + 1;
    return next_setup < std::min(kSetupsPerRound, end - first) ? first + next_setup : end;
}

/// Runs cases until one fails.
class Worker final : private InstructionObserver {
public:
    Worker(const Campaign& campaign, WorkerProgress& progress)
        : campaign_(campaign), progress_(progress) {}

    void work() {
        for (u64 previous = 0; progress_.number < campaign_.cases.end;) {
            const u64 number = progress_.number;
            if (!pair_ || number != previous + kSetupsPerRound ||
                number / kCasesPerRound != previous / kCasesPerRound)
                build_pair();
            if (progress_.passed % kCasesPerBatch == 0) extend_isolation(kSecondsPerBatch);
            if (!passes()) return;
            ++progress_.passed;
            previous = number;
            progress_.number = case_after(number, campaign_.cases);
        }
    }

private:
    void build_pair() {
        progress_.attempt = 0;
        setup_ = setup_of_case(campaign_.recipe, progress_.number);
        pair_.emplace(setup_, campaign_.make_subject);
        cpu_ = &pair_->reference().cpu();
        cpu_->observer = this;
        if (campaign_.on_progress) campaign_.on_progress(progress_.passed);
    }

    bool passes() {
        for (progress_.attempt = 0;; ++progress_.attempt) {
            const ReplayStatus status = run(generate_case(
                campaign_.recipe, progress_.number, progress_.attempt, setup_, cpu_->decoder));
            if (status != ReplayStatus::Unending) return status == ReplayStatus::Same;
        }
    }

    ReplayStatus run(const Case& test) {
        const u64 translated_before = pair_->subject().translated_instructions();
        CaseDriver driver(test);
        pair_->load(driver.recording());
        ReplayStatus status = ReplayStatus::Same;
        const bool finished =
            driver.run_case(pair_->reference(), [&](const Step& step) -> std::optional<Stop> {
                if (const double seconds = seconds_allowed_for(step);
                    seconds > kSecondsPerBatch / 4)
                    extend_isolation(kSecondsPerBatch + seconds);
                status = pair_->play(step);
                if (status != ReplayStatus::Same) return {};
                if (pair_->last_stop() == Stop::Service && cpu_->last_exception)
                    progress_.coverage.count_fault(cpu_->last_exception->fault.vector);
                return pair_->last_stop();
            });
        if (!finished || status == ReplayStatus::Unending) return ReplayStatus::Unending;
        progress_.instructions += cpu_->counters.instructions;
        if (setup_.jit.count)
            progress_.translated_instructions +=
                pair_->subject().translated_instructions() - translated_before;
        return status == ReplayStatus::Same ? pair_->finish() : status;
    }

    void before_instruction(const Instruction& instruction,
                            std::span<const u8> /*bytes*/) override {
        progress_.coverage.count_instruction(instruction, *cpu_);
    }

    const Campaign& campaign_;
    WorkerProgress& progress_;
    Setup setup_;
    std::optional<EnginePair> pair_;
    Cpu* cpu_ = nullptr;
};

/// Turns the failure with which a worker process ended into a report and a reproducer.
Finding examine(const Campaign& campaign, const WorkerProgress& progress, const Isolated& worker) {
    const Setup setup = setup_of_case(campaign.recipe, progress.number);
    const Decoder decoder(setup.cpu.model, setup.cpu.counts_clocks);
    Finding finding = shrink_and_explain(
        generate_case(campaign.recipe, progress.number, progress.attempt, setup, decoder),
        campaign.make_subject);
    if (finding.report.empty()) {
        finding.report =
            fmt::format("the JIT {}, but not when the case runs alone\n",
                        worker.end == Isolated::End::Returned ? "differs from the interpreter"
                        : worker.end == Isolated::End::Hung   ? "hangs"
                                                              : "crashes (" + worker.cause + ")");
    }
    return finding;
}

}  // namespace

CaseRange CaseRange::shard(u64 index, u64 count) const {
    const u64 size = end - first;
    const auto start_of = [&](u64 part) {
        return first + size / count * part + std::min(part, size % count);
    };
    return {start_of(index), start_of(index + 1)};
}

CampaignResult run_campaign(const Campaign& campaign) {
    const Mapping shared = shared_with_isolated_work(sizeof(WorkerProgress));
    WorkerProgress& progress = *new (shared.data()) WorkerProgress;
    progress.number = campaign.cases.first;
    u64 failed = 0;
    bool has_small_reproducer = false;
    while (progress.number < campaign.cases.end &&
           failed <
               campaign.max_failures + (has_small_reproducer ? 0 : kFailuresInSearchOfASmallOne)) {
        const Isolated worker = run_isolated(kSecondsPerBatch, [&] {
            Worker(campaign, progress).work();
            return std::vector<std::string>{};
        });
        if (progress.number == campaign.cases.end) break;
        ++failed;
        const Finding finding = examine(campaign, progress, worker);
        has_small_reproducer |=
            finding.instructions != 0 && finding.instructions <= kSmallReproducer;
        campaign.on_failure(progress.number, finding);
        progress.number = case_after(progress.number, campaign.cases);
    }
    return {progress.passed,
            failed,
            progress.instructions,
            progress.translated_instructions,
            progress.coverage.summary(campaign.recipe.model),
            progress.coverage.table()};
}

}  // namespace turbo86::verify
