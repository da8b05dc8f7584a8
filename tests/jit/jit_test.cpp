// What jit/jit.h promises, on the guests of programs.asm.
#include <gtest/gtest.h>
#include <pthread.h>

#include <algorithm>
#include <future>

#include "support/error.h"
#include "tests/jit/host_names.h"
#include "tests/jit/rig.h"
#include "tests/support/run.h"

namespace turbo86::test {
namespace {

Snippet program(std::string_view name) { return find_snippet(GUEST("programs"), name); }

JitOptions with_threshold(unsigned threshold) {
    JitOptions options;
    options.threshold = threshold;
    return options;
}

JitStatistics run_as_interpreter_does(std::string_view name, const JitOptions& options,
                                      Model model = Model::I486) {
    return expect_same_as_interpreter(program(name), options, model);
}

TEST(CodeCache, IsEmptiedWhenFullAndTheRunGoesOn) {
    JitOptions options = with_threshold(0);
    EXPECT_EQ(run_as_interpreter_does("much code", options).cache_flushes, 0U);
    options.cache_bytes = 8 * kKiB;
    EXPECT_GE(run_as_interpreter_does("much code", options).cache_flushes, 3U);
}

TEST(CodeCache, IsKeptWhenFullUntilOtherCodeIsHotEnoughToPay) {
    JitOptions options;
    options.count = true;
    options.cache_bytes = 4 * kKiB;
    EXPECT_EQ(run_as_interpreter_does("much warm code", options).cache_flushes, 0U);
    const JitStatistics then_hot =
        run_as_interpreter_does("much warm code, and then a hot loop", options);
    EXPECT_EQ(then_hot.cache_flushes, 1U);
    EXPECT_GT(then_hot.translated_instructions, 1'990'000U);
}

TEST(CodeCache, IsReusedOnceAnotherProgramIsLoadedOverItsCode) {
    const Snippet first = program("much code");
    Loaded guest(first);
    Jit jit(guest.cpu, guest.interpreter, with_threshold(0));
    ASSERT_EQ(jit.run(kNoTickLimit), Stop::Halt);
    const u8* first_code = jit.host_code_at(0, Bench::kCode).at(0).data();

    std::vector<u8> second = hex("B8 78 56 34 12");  // MOV EAX, and then HLTs.
    second.resize(first.code.size(), 0xF4);
    guest.state.eip = Bench::kCode;
    guest.put_code(second);
    ASSERT_EQ(jit.run(kNoTickLimit), Stop::Halt);
    EXPECT_EQ(guest.state.gpr[Eax], 0x12345678U);
    EXPECT_EQ(jit.host_code_at(0, Bench::kCode).at(0).data(), first_code);
}

TEST(CodeCache, IsNeverWritableAndExecutable) {
    Loaded guest(program("much code"));
    Jit jit(guest.cpu, guest.interpreter, with_threshold(0));
    ASSERT_EQ(jit.run(kNoTickLimit), Stop::Halt);
    const auto code = reinterpret_cast<u64>(jit.host_code_at(0, Bench::kCode).at(0).data());
    std::string rights_of_code;
    for (const HostMapping& mapping : host_mappings()) {
        EXPECT_EQ(mapping.rights.find("wx"), std::string::npos) << std::hex << mapping.start;
        if (code >= mapping.start && code < mapping.end) rights_of_code = mapping.rights;
    }
    EXPECT_EQ(rights_of_code.substr(0, 3), "r-x");
}

TEST(CodeCache, CanBeForgotten) {
    Loaded guest(program("much code"));
    Jit jit(guest.cpu, guest.interpreter, with_threshold(0));
    ASSERT_EQ(jit.run(kNoTickLimit), Stop::Halt);
    ASSERT_FALSE(jit.host_code_at(0, Bench::kCode).empty());
    jit.forget_everything();
    EXPECT_TRUE(jit.host_code_at(0, Bench::kCode).empty());
}

// A word of host stack for each of these guests' calls or returns would be several times as much.
TEST(HostStack, StaysBoundedWhenCallsAndReturnsDoNotPair) {
    constexpr std::size_t kStackBytes = 512 * kKiB;
    const auto run_all = [](void*) -> void* {
        for (const char* name : {"near calls that never return", "far calls that never return",
                                 "indirect calls that never return", "returns without calls"}) {
            run_as_interpreter_does(name, {});
        }
        return nullptr;
    };
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    ASSERT_EQ(pthread_attr_setstacksize(&attributes, kStackBytes), 0);
    pthread_t thread{};
    ASSERT_EQ(pthread_create(&thread, &attributes, run_all, nullptr), 0);
    pthread_join(thread, nullptr);
    pthread_attr_destroy(&attributes);
}

TEST(Segments, ThatDoNotFitAWindowAreStillReachedByEmittedCode) {
    JitOptions options;
    options.count = true;
    for (const char* name :
         {"ES goes to another segment and back", "both ends of a segment of partial pages"}) {
        const JitStatistics statistics = run_as_interpreter_does(name, options);
        EXPECT_GT(statistics.translated_instructions, 29'500U) << name << " has 30,000";
        EXPECT_LT(statistics.traps, 20U) << name;
    }
}

TEST(Guards, CatchAnAddressThatShouldHaveWrapped) {
    for (const char* name :
         {"a sum that passes 64 KiB", "a sum that falls below 0", "a stack that wraps",
          "a sum that passes 64 KiB under a limit", "a sum that passes 4 GiB",
          "a sum that falls below 0 at 4 GiB", "a scaled index far beyond 4 GiB"}) {
        const JitStatistics statistics = run_as_interpreter_does(name, with_threshold(0));
        EXPECT_GT(statistics.traps, 0U) << name;
        EXPECT_LT(statistics.traps, 20U) << name << ": it never learnt to wrap";
    }
}

TEST(Guards, HoldAStrayingStackPointer) {
    for (const char* name : {"ESP strays up by many times 4 GiB",
                             "ESP strays down by many times 4 GiB", "ESP strays by large steps"}) {
        run_as_interpreter_does(name, with_threshold(0));
    }
}

TEST(Strings, WrapAtTheAddressSizeUnderALargeLimit) {
    run_as_interpreter_does("a fill that wraps in a large segment", with_threshold(0));
}

TEST(Strings, FillSeveralPagesWithAPattern) {
    run_as_interpreter_does("patterns over several pages", with_threshold(0));
}

TEST(DecimalAdjusts, AreEmittedAndRightForEveryInput) {
    JitOptions options = with_threshold(0);
    options.count = true;
    for (const Model model : {Model::I8086, Model::I186, Model::I286, Model::I486}) {
        const JitStatistics ran = run_as_interpreter_does("every decimal adjust", options, model);
        EXPECT_GT(ran.translated_instructions, 8U * 1024 * 9);
    }
}

TEST(X87Pointers, AreThoseOfTheLastTurnAtAFaultEarlyInALoop) {
    for (const char* name :
         {"an x87 loop", "an x87 loop that moves its pointer first",
          "an x87 loop that loads its segment first", "an x87 loop that pushes first",
          "an x87 loop that is entered from outside"}) {
        EXPECT_GT(run_as_interpreter_does(name, with_threshold(0)).traps, 1U);
    }
}

TEST(SelfModification, OfAnOperandStopsInvalidating) {
    for (const char* name : {"a patched immediate", "a patched displacement"}) {
        JitOptions options = with_threshold(0);
        options.count = true;
        const JitStatistics learnt = run_as_interpreter_does(name, options);
        EXPECT_GT(learnt.invalidations, 0U) << name;
        EXPECT_LT(learnt.invalidations, 10U) << name;
        EXPECT_GT(learnt.translated_instructions, 19'000U) << name << " has 20,000";
    }
}

TEST(SelfModification, IsToldFromAStoreBesideCode) {
    EXPECT_EQ(run_as_interpreter_does("a store beside code", {}).invalidations, 0U);
    EXPECT_EQ(run_as_interpreter_does("a store into code", {}).invalidations, 1U);
}

TEST(ExitRequest, StopsEveryKindOfEndlessLoop) {
    using namespace std::chrono_literals;
    for (const char* name :
         {"a jump to itself", "a cycle of returns", "a switch loop",
          "a jump back to an indirect jump", "a cycle of far jumps", "a loop with two ways back",
          "a loop that leaves its switch by the range check", "a short loop within an endless one",
          "a loop that comes in behind a call"}) {
        Loaded guest(program(name));
        Jit jit(guest.cpu, guest.interpreter, with_threshold(0));
        // The exit request may come before the loop is translated, so go on until nothing is new.
        for (unsigned quiet_runs = 0; quiet_runs < 3;) {
            const u64 translations = jit.statistics().translations;
            guest.bus.cpu.exit_request.clear();
            auto stop = std::async(std::launch::async, [&] { return jit.run(kNoTickLimit); });
            ASSERT_EQ(stop.wait_for(10ms), std::future_status::timeout) << name << " has ended";
            guest.bus.cpu.exit_request.raise();
            if (stop.wait_for(60s) != std::future_status::ready) {
                ADD_FAILURE() << name << " does not stop";
                std::abort();  // The thread could never be joined.
            }
            ASSERT_EQ(stop.get(), Stop::Yield) << name;
            if (translations != 0 && jit.statistics().translations == translations) ++quiet_runs;
        }
    }
}

TEST(Features, CanEachBeSwitchedOffWithoutChangingAResult) {
    for (const char* name : {"every feature in real mode", "every feature in flat mode"}) {
        JitOptions options = with_threshold(0);
        for (const JitFeature& feature : jit_features()) {
            SCOPED_TRACE(feature.name);
            options.disabled = {std::string(feature.name)};
            run_as_interpreter_does(name, options);
        }
    }
}

TEST(Features, CanAllBeSwitchedOffAtOnce) {
    JitOptions options = with_threshold(0);
    options.count = true;
    EXPECT_GT(
        run_as_interpreter_does("every feature in real mode", options).translated_instructions, 0U);
    for (const JitFeature& feature : jit_features()) options.disabled.emplace_back(feature.name);
    EXPECT_EQ(
        run_as_interpreter_does("every feature in real mode", options).translated_instructions, 0U);
}

TEST(Features, AreRefusedByAnUnknownName) {
    Bench guest(Model::I486);
    JitOptions options;
    options.disabled = {"linking", "warp-drive"};
    try {
        const Jit jit(guest.cpu, guest.interpreter, options);
        FAIL() << "it was accepted";
    } catch (const Error& error) {
        EXPECT_STREQ(error.what(), "the JIT has no feature called 'warp-drive'");
    }
}

}  // namespace
}  // namespace turbo86::test
