#include "verify/fuzz/generator.h"

#include <algorithm>

#include "verify/fuzz/program_builder.h"

namespace turbo86::verify {
namespace {

/// The later models have more modes to try.
constexpr std::array<Model, 13> kModelRota{
    Model::I486, Model::I8086, Model::I386,   Model::I286,  Model::Pentium,
    Model::I186, Model::I486,  Model::I386,   Model::I8088, Model::Cyrix6x86,
    Model::I486, Model::I286,  Model::Pentium};

struct JitSetting {
    bool count;
    unsigned threshold;
    bool small_cache = false;
    bool disturbed = false;
};

constexpr std::array<JitSetting, 8> kJitRota{{{true, 0},
                                              {false, 0},
                                              {true, 1},
                                              {true, 0},
                                              {false, 0, false, true},
                                              {true, 0, true},
                                              {true, 3},
                                              {false, 1}}};

static_assert(kModelRota.size() * kJitRota.size() == kSetupsPerRound);

/// So small that a single program fills it.
constexpr std::size_t kSmallCacheBytes = 4 * kKiB;

/// How large a case may be. Faults and new contexts cost as much as thousands of instructions, so
/// only a few cases have enough of them for the JIT to learn from.
struct Effort {
    unsigned items;
    unsigned passes;
    unsigned faults;
    u32 patience;
};

const Effort& choose_effort(Random& random) {
    static constexpr std::array<Effort, 4> kEfforts{
        {{12, 2, 1, 3000}, {24, 3, 4, 6000}, {32, 9, 40, 3 * kMaxRepeats}, {160, 3, 20, 6000}}};
    return kEfforts[random.weighted(std::array{120U, 65U, 14U, 1U})];
}

void add_events(Random& random, Writer& out) {
    using Kind = MachineEvent::Kind;
    if (!random.percent(30)) return;
    for (unsigned count = random.between(1, 3); count != 0; --count) {
        const Kind kind = random.one_of(
            {Kind::RaiseIntr, Kind::RaiseIntr, Kind::RaiseIntr, Kind::RaiseIntr, Kind::RaiseIntr,
             Kind::Nmi, Kind::RaiseExitRequest, Kind::RaiseExitRequest, Kind::ToggleA20,
             Kind::SwapCodeForTwin, Kind::RemapData, Kind::ToggleDirectStores});
        const bool at_port = kind != Kind::Nmi && random.percent(35);
        if (at_port && random.percent(60)) out.emit(0xE6).append(random.bits());
        out.events.push_back({kind, at_port, random.below(at_port ? 4 : random.one_of({30, 200}))});
    }
}

}  // namespace

Setup setup_of_case(const Recipe& recipe, u64 number) {
    const u64 slot = number % kSetupsPerRound;
    Random random{recipe.seed, number / kCasesPerRound, slot};
    const JitSetting setting = kJitRota[slot % kJitRota.size()];

    Setup setup;
    setup.cpu.model = recipe.model.value_or(kModelRota[slot % kModelRota.size()]);
    setup.cpu.has_fpu = random.percent(90);
    setup.cpu.lenient_limits = random.percent(6);
    setup.cpu.counts_clocks = random.percent(10) && setting.count;
    setup.cpu.hypercalls_start = layout::kHandlers;
    setup.cpu.hypercalls_size = layout::kFirstPlainVector * layout::kHandlerSize;
    setup.ram_bytes = setup.backing_bytes = layout::kRamBytes;
    setup.background = Background::Noise;
    setup.jit.count = setting.count;
    setup.jit.threshold = setting.threshold;
    if (setting.small_cache) setup.jit.cache_bytes = kSmallCacheBytes;
    setup.jit.disabled = recipe.disabled_features;
    if (!recipe.features.empty() && random.percent(10))
        setup.jit.disabled.push_back(random.among(recipe.features));
    setup.disturbed = setting.disturbed;
    setup.jit.acts_as_cached = random.percent(25);
    return setup;
}

Case generate_case(const Recipe& recipe, u64 number, unsigned attempt, const Setup& setup,
                   const Decoder& decoder) {
    Random random{recipe.seed, number, attempt, 0};
    Case test;
    test.setup = setup;
    // The JIT pays for each new context with host mappings, so a few cases in a row share one.
    constexpr u64 kCasesPerWorld = 8;
    const Random world{recipe.seed, number % kSetupsPerRound,
                       number / kSetupsPerRound / kCasesPerWorld, attempt, 1};
    const CaseEnvironment environment = make_environment(world, random, decoder, test);

    const Effort& effort = choose_effort(random);
    // A disturbed run has to last long enough for the timer to find it in emitted code.
    constexpr unsigned kRoundsToBeDisturbed = 600;
    const unsigned max_rounds = setup.disturbed && random.percent(12)
                                    ? kRoundsToBeDisturbed
                                    : random.one_of({6, 12, 24, 40, 60});
    const unsigned max_items = random.between(effort.items / 4, effort.items);
    Writer out(random, environment);
    add_events(random, out);
    ProgramBuilder(out, max_items, max_rounds).write_program();
    out.finish(test);
    std::ranges::stable_sort(test.events, {}, &MachineEvent::when);

    for (int i = 0; i < 4; ++i) test.port_inputs.push_back(random.operand());
    for (unsigned pass = setup.jit.threshold + random.below(effort.passes); pass != 0; --pass) {
        test.later_passes.push_back(vary_state(random, environment));
    }
    constexpr unsigned kClocksPerInstruction = 12;
    test.tick_budget =
        (300 + 30 * max_rounds) * (setup.cpu.counts_clocks ? kClocksPerInstruction : 1);
    test.patience = effort.patience;
    test.max_faults = effort.faults;
    return test;
}

}  // namespace turbo86::verify
