#include "verify/fuzz/shrinker.h"

#include "verify/fuzz/director.h"
#include "verify/isolation.h"
#include "verify/reduce.h"
#include "verify/reproducer.h"

namespace turbo86::verify {
namespace {

/// Each judgement of a hang takes its whole time, so only so many are sat through.
constexpr int kMostHangs = 30;

Finding shrink_with(Case test, const Judge& judge) {
    Reference reference(test.setup);
    int hangs = 0;
    const auto still_fails = [&] {
        const auto end = std::ranges::find(test.items, test.end, &Item::label);
        if (end == test.items.end() || hangs == kMostHangs) return false;
        const Verdict verdict = judge(record_case(test, reference), {});
        hangs += verdict.ruling == Ruling::Hangs ? 1 : 0;
        return verdict.fails();
    };
    // The HLT at the end has to stay, so the parts before and after it are reduced apart.
    const auto reduce_part = [&](bool before_end) {
        const auto end = std::ranges::find(test.items, test.end, &Item::label);
        std::vector<Item> main(test.items.begin(), end);
        std::vector<Item> rest(end + 1, test.items.end());
        const Item halt = *end;
        const auto join = [&] {
            test.items = main;
            test.items.push_back(halt);
            test.items.insert(test.items.end(), rest.begin(), rest.end());
        };
        const bool reduced = reduce(before_end ? main : rest, [&] {
            join();
            return still_fails();
        });
        join();
        return reduced;
    };

    for (bool reduced = still_fails(); reduced;) {
        reduce(test.later_passes, still_fails);
        reduce(test.events, still_fails);
        reduced = reduce_part(true);
        reduced |= reduce_part(false);
    }
    return investigate(record_case(test, reference), judge);
}

}  // namespace

Finding shrink_and_explain(const Case& test, const SubjectFactory& make_subject) {
    // One process and one subject for all attempts is some twenty times as fast. That will not do
    // if the subject crashes, or if what it is left with fails only after the attempts before.
    constexpr double kSecondsToStart = 2;
    const Judge sure = isolating_judge(make_subject);
    const Isolated quick = run_isolated(kSecondsToStart, [&]() -> std::vector<std::string> {
        Finding found = shrink_with(test, reusing_judge(make_subject));
        return {found.report, found.reproducer, found.signature,
                std::to_string(found.instructions)};
    });
    if (quick.end == Isolated::End::Returned) {
        Finding found{quick.parts.at(0), quick.parts.at(1), quick.parts.at(2),
                      std::stoul(quick.parts.at(3))};
        if (found.instructions != 0 && sure(parse_reproducer(found.reproducer, "new"), {}).fails())
            return found;
    }
    return shrink_with(test, sure);
}

}  // namespace turbo86::verify
