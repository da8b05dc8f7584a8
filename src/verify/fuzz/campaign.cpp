#include "verify/fuzz/campaign.h"

#include <fmt/core.h>

#include "verify/fuzz/coverage.h"
#include "verify/fuzz/director.h"
#include "verify/fuzz/shrinker.h"
#include "verify/isolation.h"

namespace turbo86::verify {
namespace {

/// CPU time for a few dozen cases, each of which needs well under a millisecond.
constexpr double kSecondsPerBatch = 1;
constexpr unsigned kCasesPerBatch = 32;

// A failure that will not shrink, or needs the cases before it, usually has a twin that is easier.
constexpr std::size_t kSmallReproducer = 10;
constexpr u64 kFailuresInSearchOfASmallOne = 20;

/// What a worker leaves for its parent, however it ends.
struct Ledger {
    u64 number;  ///< The case that is running, or the next.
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
    Worker(const Campaign& campaign, Ledger& ledger) : campaign_(campaign), ledger_(ledger) {}

    void work() {
        for (u64 previous = 0; ledger_.number < campaign_.cases.end;) {
            const u64 number = ledger_.number;
            if (!pair_ || number != previous + kSetupsPerRound ||
                number / kCasesPerRound != previous / kCasesPerRound)
                build_pair();
            if (ledger_.passed % kCasesPerBatch == 0) extend_isolation(kSecondsPerBatch);
            if (!passes()) return;
            ++ledger_.passed;
            previous = number;
            ledger_.number = case_after(number, campaign_.cases);
        }
    }

private:
    void build_pair() {
        ledger_.attempt = 0;
        setup_ = setup_of_case(campaign_.recipe, ledger_.number);
        pair_.emplace(setup_, campaign_.make_subject);
        cpu_ = &pair_->reference().cpu();
        cpu_->observer = this;
        if (campaign_.on_progress) campaign_.on_progress(ledger_.passed);
    }

    bool passes() {
        for (ledger_.attempt = 0;; ++ledger_.attempt) {
            const Ruling ruling = run(generate_case(campaign_.recipe, ledger_.number,
                                                    ledger_.attempt, setup_, cpu_->decoder));
            if (ruling != Ruling::Unending) return ruling == Ruling::Same;
        }
    }

    Ruling run(const Case& test) {
        const u64 translated_before = pair_->subject().translated_instructions();
        Director director(test);
        pair_->load(director.recording());
        Ruling ruling = Ruling::Same;
        const bool finished =
            director.direct(pair_->reference(), [&](const Step& step) -> std::optional<Stop> {
                if (const double seconds = seconds_allowed_for(step);
                    seconds > kSecondsPerBatch / 4)
                    extend_isolation(kSecondsPerBatch + seconds);
                ruling = pair_->play(step);
                if (ruling != Ruling::Same) return {};
                if (pair_->last_stop() == Stop::Service && cpu_->last_exception)
                    ledger_.coverage.count_fault(cpu_->last_exception->fault.vector);
                return pair_->last_stop();
            });
        if (!finished || ruling == Ruling::Unending) return Ruling::Unending;
        ledger_.instructions += cpu_->counters.instructions;
        if (setup_.jit.count)
            ledger_.translated_instructions +=
                pair_->subject().translated_instructions() - translated_before;
        return ruling == Ruling::Same ? pair_->finish() : ruling;
    }

    void before_instruction(const Instruction& instruction,
                            std::span<const u8> /*bytes*/) override {
        ledger_.coverage.count_instruction(instruction, *cpu_);
    }

    const Campaign& campaign_;
    Ledger& ledger_;
    Setup setup_;
    std::optional<Pair> pair_;
    Cpu* cpu_ = nullptr;
};

Finding examine(const Campaign& campaign, const Ledger& ledger, const Isolated& worker) {
    const Setup setup = setup_of_case(campaign.recipe, ledger.number);
    const Decoder decoder(setup.cpu.model, setup.cpu.counts_clocks);
    Finding finding = shrink_and_explain(
        generate_case(campaign.recipe, ledger.number, ledger.attempt, setup, decoder),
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
    const Mapping shared = shared_with_isolated_work(sizeof(Ledger));
    Ledger& ledger = *new (shared.data()) Ledger;
    ledger.number = campaign.cases.first;
    u64 failed = 0;
    bool has_small_reproducer = false;
    while (ledger.number < campaign.cases.end &&
           failed <
               campaign.most_failures + (has_small_reproducer ? 0 : kFailuresInSearchOfASmallOne)) {
        const Isolated worker = run_isolated(kSecondsPerBatch, [&] {
            Worker(campaign, ledger).work();
            return std::vector<std::string>{};
        });
        if (ledger.number == campaign.cases.end) break;
        ++failed;
        const Finding finding = examine(campaign, ledger, worker);
        has_small_reproducer |=
            finding.instructions != 0 && finding.instructions <= kSmallReproducer;
        campaign.on_failure(ledger.number, finding);
        ledger.number = case_after(ledger.number, campaign.cases);
    }
    return {ledger.passed,
            failed,
            ledger.instructions,
            ledger.translated_instructions,
            ledger.coverage.summary(campaign.recipe.model),
            ledger.coverage.table()};
}

}  // namespace turbo86::verify
