#include "verify/fuzz/shrinker.h"

#include "verify/fuzz/case_driver.h"
#include "verify/isolation.h"
#include "verify/reduce.h"
#include "verify/reproducer.h"

namespace turbo86::verify {
namespace {

/// Each check of a case that hangs waits for the whole timeout, so their number is limited.
constexpr int kMaxHangs = 20;
/// A program that runs no more instructions than this is small enough without trying to drop pairs.
constexpr std::size_t kFewEnoughInstructions = 8;
constexpr std::size_t kMaxItemsToPair = 32;

/// Replaces all items but `kept` by NOPs of the same length, so that nothing moves. Each stretch of
/// NOPs starts with a jump over it.
std::vector<Item> with_jumps_over_all_but(std::vector<Item> items, const std::vector<Label>& kept,
                                          Label end) {
    constexpr u8 kNop = 0x90;
    constexpr u8 kJumpShort = 0xEB;
    constexpr std::size_t kLongestStretch = 100;
    std::vector<u8*> stretch;
    const auto close_stretch = [&] {
        if (stretch.size() >= 2) {
            *stretch[0] = kJumpShort;
            *stretch[1] = stretch.size() - 2;
        }
        stretch.clear();
    };
    for (Item& item : items) {
        const bool stays = item.label == end || std::ranges::binary_search(kept, item.label);
        if (stays || stretch.size() > kLongestStretch) close_stretch();
        if (stays) continue;
        item.fixup = {};
        item.immediate = {};
        item.bytes.fill(kNop);
        for (unsigned i = 0; i < item.length; ++i) stretch.push_back(&item.bytes[i]);
    }
    close_stretch();
    return items;
}

class Shrinker {
public:
    Shrinker(Case test, const Checker& checker)
        : test_(std::move(test)), checker_(checker), reference_(test_.setup) {}

    Finding shrink() {
        const auto fails = [this] { return still_fails(); };
        for (bool reduced = still_fails(); reduced;) {
            reduced = reduce(test_.later_passes, fails);
            reduced |= reduce(test_.events, fails);
            reduced |= reduce_items();
            reduced = reduced || drop_a_pair() || start_later();
        }
        if (instructions_ > kFewEnoughInstructions) jump_over_items();
        return investigate(record_case(test_, reference_), checker_);
    }

private:
    bool still_fails() {
        if (hangs_ == kMaxHangs) return false;
        const Recording recording = record_case(test_, reference_);
        // A program with fewer items that runs astray is no smaller.
        const std::size_t instructions = history_of(reference_, recording).distinct_instructions;
        if (instructions > std::max(instructions_, kFewEnoughInstructions)) return false;
        const CheckResult result = checker_(recording, {});
        hangs_ += result.status == ReplayStatus::Hangs ? 1 : 0;
        if (result.fails()) instructions_ = instructions;
        return result.fails();
    }

    /// Drops the items that the failure does not need. The HLT at the end always stays.
    bool reduce_items() {
        std::vector<Item> others = test_.items;
        const auto end = std::ranges::find(others, test_.end, &Item::label);
        const Item halt = *end;
        others.erase(end);
        const auto adopt = [&] {
            test_.items = others;
            test_.items.insert(std::ranges::upper_bound(test_.items, halt.label, {}, &Item::label),
                               halt);
        };
        const bool reduced = reduce(others, [&] {
            adopt();
            return still_fails();
        });
        adopt();
        return reduced;
    }

    /// Tries to drop two items at once, such as a push and its pop, neither of which can go alone.
    bool drop_a_pair() {
        const std::vector<Item> items = test_.items;
        if (instructions_ <= kFewEnoughInstructions || items.size() > kMaxItemsToPair) return false;
        for (std::size_t second = 1; second < items.size(); ++second) {
            for (std::size_t first = 0; first < second; ++first) {
                if (items[first].label == test_.end || items[second].label == test_.end) continue;
                test_.items.erase(test_.items.begin() + second);
                test_.items.erase(test_.items.begin() + first);
                if (still_fails()) return true;
                test_.items = items;
            }
        }
        return false;
    }

    /// Tries to drop the first item by applying its effect to the initial registers of each pass.
    bool start_later() {
        if (instructions_ <= kFewEnoughInstructions || test_.items.front().label == test_.end)
            return false;
        const Case before = test_;
        const auto advance = [&](CpuState& state) {
            Recording recording = CaseDriver(before).recording();
            recording.start.processor.state = state;
            reference_.load(recording);
            reference_.play(Run{1});
            state.gpr = reference_.cpu().state.gpr;
            state.eflags = reference_.cpu().state.eflags;
            for (const Seg name : {Es, Ds, Fs, Gs})
                state.segment[name] = reference_.cpu().state.segment[name];
        };
        advance(test_.start.processor.state);
        for (CpuState& state : test_.later_passes) advance(state);
        test_.items.erase(test_.items.begin());
        if (still_fails()) return true;
        test_ = before;
        return false;
    }

    /// Skips items without moving the others. This helps when the failure depends on addresses, as
    /// after a store that hit code by chance.
    void jump_over_items() {
        const std::vector<Item> items = test_.items;
        std::vector<Label> kept;
        kept.reserve(items.size());
        for (const Item& item : items) kept.push_back(item.label);
        reduce(kept, [&] {
            test_.items = with_jumps_over_all_but(items, kept, test_.end);
            return still_fails();
        });
        test_.items = with_jumps_over_all_but(items, kept, test_.end);
    }

    Case test_;
    const Checker& checker_;
    Reference reference_;
    std::size_t instructions_ = std::numeric_limits<std::size_t>::max();
    int hangs_ = 0;
};

}  // namespace

Finding shrink_and_explain(const Case& test, const SubjectFactory& make_subject) {
    // Using one process and one subject for all attempts is some twenty times as fast. The slow way
    // is needed if the subject crashes, or if the result fails only because of the earlier
    // attempts.
    constexpr double kSecondsToStart = 2;
    const Checker sure = isolating_checker(make_subject);
    const Isolated quick = run_isolated(kSecondsToStart, [&]() -> std::vector<std::string> {
        Finding found = Shrinker(test, reusing_checker(make_subject)).shrink();
        return {found.report, found.reproducer, found.signature,
                std::to_string(found.instructions)};
    });
    if (quick.end == Isolated::End::Returned) {
        Finding found{quick.parts.at(0), quick.parts.at(1), quick.parts.at(2),
                      std::stoul(quick.parts.at(3))};
        if (found.instructions != 0 && sure(parse_reproducer(found.reproducer, "new"), {}).fails())
            return found;
    }
    return Shrinker(test, sure).shrink();
}

}  // namespace turbo86::verify
