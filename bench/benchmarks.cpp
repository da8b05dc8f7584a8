// Times each program of CMakeLists.txt on both engines, as GROUP/CASE/MODE/ENGINE, with the
// counters
//
//   each      CPU time for one guest instruction
//   emitted   the share of instructions that ran as emitted code
//
// Both come from untimed runs that count, since counting slows the JIT. Each timed lap has to give
// the checksum that the interpreter gave there.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <fstream>
#include <optional>
#include <utility>

#include "bench/laps.h"
#include "cpu/disassembler.h"
#include "support/error.h"

namespace turbo86::bench {
namespace {

constexpr const char* kNames[] = {
#include "names.inc"
};

constexpr unsigned kWarmUpLaps = 4;
constexpr Nanoseconds kPatienceForUntimedRun = 60 * kSecond;

struct BenchmarkGroup {
    std::string_view name;
    /// If set, an iteration is a new machine and its first lap, rather than one more lap of a warm
    /// one.
    bool whole_runs = false;
    unsigned threshold = JitOptions().threshold;
    std::size_t cache_bytes = JitOptions().cache_bytes;
};

const BenchmarkGroup kGroups[] = {
    {.name = "start_up", .whole_runs = true},
    {.name = "translation", .whole_runs = true, .threshold = 0},
    {.name = "scaling", .whole_runs = true},
    {.name = "full_cache", .whole_runs = true, .cache_bytes = 256 * kKiB},
};

std::string file_of(std::string name) {
    std::ranges::replace(name, '/', '-');
    return name + ".com";
}

class BenchmarkCase {
public:
    explicit BenchmarkCase(const std::string& name) {
        const auto* group =
            std::ranges::find(kGroups, name.substr(0, name.find('/')), &BenchmarkGroup::name);
        if (group != std::end(kGroups)) group_ = *group;
        settings_.folder = GUEST_DIR;
        settings_.program = GUEST_DIR "/" + file_of(name);
        settings_.jit.threshold = group_.threshold;
        settings_.jit.cache_bytes = group_.cache_bytes;
    }

    void time(benchmark::State& state, EngineKind engine) {
        if (!interpreted_) interpreted_ = count(EngineKind::Interpreter);
        if (engine == EngineKind::Jit && !translated_) {
            translated_ = count(engine);
            check(*translated_);
        }
        settings_.engine = engine;
        if (group_.whole_runs) {
            time_whole_runs(state);
        } else {
            time_laps(state);
        }
        report(state, engine);
    }

private:
    /// Counts the instructions of one iteration, in an untimed run.
    Lap count(EngineKind engine) const {
        Settings settings = settings_;
        settings.engine = engine;
        settings.jit.count = true;
        settings.timeout = kPatienceForUntimedRun;
        Lap before;
        Lap last;
        unsigned laps_to_skip = group_.whole_runs ? 0 : kWarmUpLaps;
        run_laps(settings, [&](const Lap& lap) {
            before = std::exchange(last, lap);
            return laps_to_skip-- != 0;
        });
        last.instructions -= before.instructions;
        last.jit.translated_instructions -= before.jit.translated_instructions;
        return last;
    }

    void check(const Lap& lap) const {
        if (!interpreted_ || lap.checksum != interpreted_->checksum) {
            throw Error("the checksum is not the interpreter's");
        }
    }

    void time_whole_runs(benchmark::State& state) const {
        while (state.KeepRunning()) {
            run_laps(settings_, [&](const Lap& lap) {
                check(lap);
                return false;
            });
        }
    }

    void time_laps(benchmark::State& state) const {
        unsigned laps = 0;
        run_laps(settings_, [&](const Lap& lap) {
            check(lap);
            return ++laps < kWarmUpLaps || state.KeepRunning();
        });
    }

    void report(benchmark::State& state, EngineKind engine) const;

    BenchmarkGroup group_;
    Settings settings_;
    std::optional<Lap> interpreted_;
    std::optional<Lap> translated_;
};

benchmark::Counter time_for_each(u64 per_iteration) {
    return {static_cast<double>(per_iteration),
            benchmark::Counter::kIsIterationInvariantRate | benchmark::Counter::kInvert};
}

void BenchmarkCase::report(benchmark::State& state, EngineKind engine) const {
    const std::optional<Lap>& lap = engine == EngineKind::Jit ? translated_ : interpreted_;
    if (!lap) return;
    state.counters["each"] = time_for_each(lap->instructions);
    if (engine != EngineKind::Jit) return;
    state.counters["emitted"] = static_cast<double>(lap->jit.translated_instructions) /
                                static_cast<double>(lap->instructions);
    if (!group_.whole_runs) return;
    state.counters["translations"] = static_cast<double>(lap->jit.translations);
    state.counters["invalidations"] = static_cast<double>(lap->jit.invalidations);
    state.counters["flushes"] = static_cast<double>(lap->jit.cache_flushes);
}

/// Decodes the start of a program, as far as it is code. Zydis says where the instructions end.
void time_decoder(benchmark::State& state) {
    constexpr u8 kFarJump = 0xEA;
    std::ifstream file(GUEST_DIR "/" + file_of("paging/page_faults/paged"), std::ios::binary);
    const std::vector<u8> program(std::istreambuf_iterator<char>(file), {});
    if (program.empty()) throw Error("the program to decode is missing");
    const std::span code(program);
    std::vector<unsigned> lengths;
    for (u32 at = 0; program.at(at + 1) != kFarJump; at += lengths.back()) {
        lengths.push_back(disassemble(code.subspan(at), false, at).length);
    }
    const Decoder decoder(Model::I486);
    while (state.KeepRunning()) {
        u32 at = 0;
        for (const unsigned length : lengths) {
            const auto instruction = decoder.decode(code.subspan(at), false);
            if (!instruction || instruction->length != length) throw Error("a length is wrong");
            at += length;
        }
    }
    state.counters["each"] = time_for_each(lengths.size());
}

/// Runs the benchmarks, and returns how many of them failed.
unsigned run_benchmarks() {
    unsigned failures = 0;
    const auto add = [&](const std::string& name, std::function<void(benchmark::State&)> body) {
        const auto guarded = [&failures, body = std::move(body)](benchmark::State& state) {
            try {
                body(state);
            } catch (const Error& error) {
                ++failures;
                state.SkipWithError(error.what());
            }
        };
        benchmark::RegisterBenchmark(name.c_str(), guarded)->Unit(benchmark::kMicrosecond);
    };
    add("decode", time_decoder);
    for (const std::string name : kNames) {
        const auto it = std::make_shared<BenchmarkCase>(name);
        add(name + "/interp", [it](auto& state) { it->time(state, EngineKind::Interpreter); });
        add(name + "/jit", [it](auto& state) { it->time(state, EngineKind::Jit); });
    }
    benchmark::RunSpecifiedBenchmarks();
    return failures;
}

}  // namespace
}  // namespace turbo86::bench

int main(int argc, char** argv) {
    // With the library's own default, the whole set would take several minutes.
    std::string short_runs = "--benchmark_min_time=0.05";
    std::vector<char*> arguments(argv, argv + argc);
    arguments.insert(arguments.begin() + 1, short_runs.data());
    int count = argc + 1;
    benchmark::Initialize(&count, arguments.data());
    if (benchmark::ReportUnrecognizedArguments(count, arguments.data())) return 1;
    return turbo86::bench::run_benchmarks() == 0 ? 0 : 1;
}
