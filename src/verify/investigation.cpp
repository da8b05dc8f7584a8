// The JIT cannot be stopped inside a block: given a limit there, it interprets the block. So the
// first wrong block is found by moving the limit, and the instruction by ending that block early.
#include "verify/investigation.h"

#include <utility>

#include <fmt/core.h>

#include "cpu/op_traits.h"
#include "verify/reduce.h"
#include "verify/report.h"
#include "verify/reproducer.h"

namespace turbo86::verify {
namespace {

/// `jmp $`, which ends a block and changes nothing.
constexpr std::array<u8, 2> kStopper{0xEB, 0xFE};

/// The least value in (passing, failing] for which `fails` holds, if it changes only once.
template <typename Predicate>
u64 bisect(u64 passing, u64 failing, const Predicate& fails) {
    while (failing - passing > 1) {
        const u64 middle = passing + (failing - passing) / 2;
        (fails(middle) ? failing : passing) = middle;
    }
    return failing;
}

std::vector<Write> in_small_pieces(const std::vector<Write>& writes) {
    constexpr std::size_t kPiece = 16;
    std::vector<Write> pieces;
    for (const auto& [backing, bytes] : writes) {
        for (std::size_t start = 0; start < bytes.size(); start += kPiece) {
            const auto piece =
                std::span(bytes).subspan(start, std::min(kPiece, bytes.size() - start));
            pieces.push_back({static_cast<u32>(backing + start), {piece.begin(), piece.end()}});
        }
    }
    return pieces;
}

/// Holds a recording that fails, and replaces it with ever smaller ones that still fail.
class Investigation {
public:
    explicit Investigation(const Recording& recording)
        : reference_(recording.setup), recording_(recording) {}

    /// Adopts `checker` for all later attempts, if some tail of the recording fails under it.
    bool reproduce(const Checker& checker) {
        checker_ = &checker;
        const std::size_t steps = recording_.steps.size();
        for (std::size_t tail = 1;; tail *= 8) {
            Recording candidate =
                tail < steps ? from(reference_, recording_, {steps - tail, 0}) : recording_;
            if (adopt(candidate)) return true;
            candidate.setup.jit.threshold = 0;
            if (recording_.setup.jit.threshold != 0 && adopt(candidate)) return true;
            if (tail >= steps) return false;
        }
    }

    bool reproduce_in_full(const Checker& checker) {
        checker_ = &checker;
        return fails(recording_);
    }

    /// Finds the first wrong instruction, and writes the report.
    Finding explain() {
        prefer_plain_setup();
        cut_end();
        prefer_plain_setup();
        History history = history_of(reference_, recording_);
        if (recording_.setup.jit.count && cut_at_earlier_block(history)) {
            history = history_of(reference_, recording_);
        }
        const Blame blame = pin_down(history);
        CheckResult result = (*checker_)(recording_, addresses_to_show(history, blame));
        if (!result.fails()) result.status = ReplayStatus::Differs;

        Finding finding;
        finding.report = format_report(recording_.setup.cpu.model, history, blame, result);
        const Op op = history.last.empty() ? Op::Invalid : history.last[blame.index].instruction.op;
        finding.signature =
            fmt::format("{} {} {}", static_cast<int>(result.status), static_cast<int>(op),
                        result.differences.empty() ? "" : result.differences[0].name.substr(0, 1));
        return finding;
    }

    /// Minimizes the recording. Returns how many different instructions it still runs.
    std::size_t minimise() {
        cut_start();
        trim_inputs();
        return std::max<std::size_t>(history_of(reference_, recording_).distinct_instructions, 1);
    }

    const Recording& recording() const { return recording_; }

private:
    bool fails(const Recording& candidate) const { return (*checker_)(candidate, {}).fails(); }

    bool adopt(const Recording& candidate) {
        if (!fails(candidate)) return false;
        recording_ = candidate;
        return true;
    }

    /// Switches to a simpler setup if that fails too: a JIT that counts can be stopped at any
    /// block, and one that translates at once needs no warming up.
    void prefer_plain_setup() {
        const auto try_with = [this](const auto& change) {
            Recording candidate = recording_;
            change(candidate.setup);
            if (format_setup(candidate.setup) != format_setup(recording_.setup)) adopt(candidate);
        };
        try_with([](Setup& setup) { setup.disturbed = false; });
        try_with([](Setup& setup) { setup.jit.count |= !setup.disturbed; });
        try_with([](Setup& setup) { setup.jit.threshold = 0; });
        try_with([](Setup& setup) { setup.jit.cache_bytes = JitOptions{}.cache_bytes; });
    }

    void cut_end() {
        const std::size_t steps = bisect(0, recording_.steps.size(), [&](u64 count) {
            return fails(until(recording_, {count, 0}));
        });
        recording_.steps.resize(steps);
        const Run* run = steps == 0 ? nullptr : std::get_if<Run>(&recording_.steps.back());
        if (run == nullptr || !recording_.setup.jit.count) return;
        const u64 ticks = bisect(0, run->ticks, [&](u64 limit) {
            return fails(until(recording_, {steps - 1, limit}));
        });
        recording_ = until(recording_, {steps - 1, ticks});
    }

    /// Tries to end at each earlier block, since bisection can miss a wrong value that is soon
    /// overwritten.
    bool cut_at_earlier_block(const History& history) {
        constexpr unsigned kMaxBlocksToTry = 12;
        unsigned tried = 0;
        for (std::size_t i = 1; i < history.last.size() && tried < kMaxBlocksToTry; ++i) {
            const Moment moment = history.last[i].moment;
            if (history.falls_through(i - 1) || moment.step + 1 != recording_.steps.size())
                continue;
            if (adopt(until(recording_, moment))) return true;
            ++tried;
        }
        return false;
    }

    Blame pin_down(const History& history) {
        if (history.last.empty()) return {};
        for (std::size_t last = 0; last < history.last.size() && recording_.setup.jit.count;
             ++last) {
            const Executed& executed = history.last[last];
            // The wrong block is the final one, or one that a fault left before it had used up the
            // limit that let it in.
            const bool faulted =
                !ends_block(executed.instruction.op) && !history.falls_through(last);
            if (executed.moment.step + 1 != recording_.steps.size() ||
                (!faulted && last + 1 != history.last.size()) ||
                !fails(ending_after(history, last))) {
                continue;
            }
            for (std::size_t index = history.start_of_block(last); index <= last; ++index) {
                if (!adopt(ending_after(history, index))) continue;
                // No stopper was put after an instruction that ends its block. So this failure
                // proves nothing about it if the stoppers, which force new translations, have
                // hidden an earlier bug.
                if (index + 1 == history.last.size() && ends_block(executed.instruction.op)) {
                    const std::size_t suspect = likeliest(history).index;
                    return {suspect, suspect == index};
                }
                return {index, true};
            }
        }
        return likeliest(history);
    }

    /// The recording up to instruction `index`, whose block is made to end right after it.
    Recording ending_after(const History& history, std::size_t index) const {
        const Executed& last = history.last[index];
        const Moment entry = history.last[history.start_of_block(index)].moment;
        Recording candidate = until(recording_, entry);
        u64 ticks = last.moment.ticks - entry.ticks + last.instruction.ticks;
        if (!ends_block(last.instruction.op) && last.following) {
            for (std::size_t i = 0; i < kStopper.size(); ++i) {
                candidate.steps.emplace_back(Change{Write{(*last.following)[i], {kStopper[i]}}});
            }
            ticks += stopper_ticks_;
        }
        candidate.steps.emplace_back(Run{ticks});
        return candidate;
    }

    /// Guesses the wrong instruction: the last in the final block that changed a wrong register, or
    /// the last that may have stored, if it is memory that is wrong.
    Blame likeliest(const History& history) const {
        const std::size_t last = history.last.size() - 1;
        const std::size_t first = history.start_of_block(last);
        const CheckResult result = (*checker_)(recording_, {});
        const auto explains = [&](std::size_t index, const Difference& difference) {
            if (difference.name.starts_with("memory")) {
                const Instruction& instruction = history.last[index].instruction;
                return instruction.dst.is_memory() || instruction.op == Op::Push ||
                       instruction.op == Op::Call || instruction.op == Op::Stos ||
                       instruction.op == Op::Movs;
            }
            return std::ranges::any_of(snapshot_fields(), [&](const SnapshotField& field) {
                return difference.name.starts_with(field.name) &&
                       field.differs(history.last[index].before, history.after(index));
            });
        };
        for (std::size_t index = last + 1; index-- > first;) {
            if (!result.differences.empty() && explains(index, result.differences.front())) {
                return {index, false};
            }
        }
        return {last, false};
    }

    /// Drops as much of the recording's start as possible, and begins in the reference's state
    /// there.
    void cut_start() {
        const History history = history_of(reference_, recording_);
        const std::size_t count = history.last.size();
        constexpr std::size_t kTriedOneByOne = 12;
        for (std::size_t back = 1; back <= count; back += back < kTriedOneByOne ? 1 : back / 2) {
            if (adopt(from(reference_, recording_, history.last[count - back].moment))) return;
        }
    }

    /// Drops the memory and the scripts that the failure does not need.
    void trim_inputs() {
        const Snapshot end = final_state();
        const CheckResult original = (*checker_)(recording_, {});
        // Each check of a hang waits for the whole timeout.
        int checks_left = original.status == ReplayStatus::Hangs ? 20 : 200;
        const auto fails_alike = [&] {
            if (checks_left == 0 || final_state() != end) return false;
            --checks_left;
            const CheckResult result = (*checker_)(recording_, {});
            return result.status == original.status && result.differences == original.differences;
        };
        for (Script& script : recording_.scripts) {
            const Script whole = std::exchange(script, {});
            if (!fails_alike()) script = whole;
        }
        std::vector<Write>& memory = recording_.start.memory;
        reduce(memory, fails_alike);
        constexpr std::size_t kMaxLinesToSplit = 32;
        if (memory.size() > kMaxLinesToSplit) return;
        memory = in_small_pieces(memory);
        reduce(memory, fails_alike);
    }

    Snapshot final_state() {
        reference_.load(recording_);
        for (const Step& step : recording_.steps) reference_.play(step);
        return Snapshot::of(reference_.cpu());
    }

    Reference reference_;
    Recording recording_;
    const Checker* checker_ = nullptr;
    u64 stopper_ticks_ =
        reference_.cpu().decoder.decode(kStopper, false).value_or(Instruction{}).ticks;
};

}  // namespace

Finding investigate(const Recording& recording, const Checker& fresh, const Checker& original) {
    Investigation investigation(recording);
    Finding finding;
    // A recording of a real machine is long, and most failures need only its tail.
    if (original ? investigation.reproduce(fresh) : investigation.reproduce_in_full(fresh)) {
        finding = investigation.explain();
        finding.instructions = investigation.minimise();
        finding.reproducer = format_reproducer(investigation.recording(), finding.report);
        return finding;
    }
    if (original && investigation.reproduce(original)) finding = investigation.explain();
    finding.reproducer = format_reproducer(recording, finding.report);
    return finding;
}

std::optional<std::string> replay_and_report(const Recording& recording, const Checker& checker) {
    Investigation investigation(recording);
    if (!investigation.reproduce_in_full(checker)) return {};
    return investigation.explain().report;
}

}  // namespace turbo86::verify
