// Fuzz targets that run arbitrary guest code and calls, on any model and either engine.
#include "devices/board.h"
#include "tests/robustness/targets/call_records.h"
#include "tests/robustness/targets/harness.h"

namespace turbo86::robustness {
namespace {

/// The code in guests/ that sets a mode up and then runs into what follows it.
struct GuestPrologue {
    const char* name;
    Model min_model;
    bool is_dpmi_client;
};

constexpr GuestPrologue kRealStage{"stage_real", Model::I8086, false};
constexpr GuestPrologue kStageOf16Bits{"stage_16", Model::I286, true};
constexpr GuestPrologue kStageOf32Bits{"stage_32", Model::I386, true};
constexpr GuestPrologue kFlatStage{"stage_flat", Model::I386, true};

/// Counts the calls that guests/calls.asm has come back from.
class CallCounter final : public PortDevice {
public:
    static constexpr u16 kPort = 0xE7;

    u8 read_port(u16 /*port*/) override { return 0xFF; }
    void write_port(u16 /*port*/, u8 /*value*/) override { ++count; }

    unsigned count = 0;
};

Settings any_settings(Sandbox& sandbox, Choices& choices, const GuestPrologue& stage) {
    using enum Model;
    Settings settings = sandbox.settings("some\ninput\n");
    settings.program = "INPUT.COM";
    settings.cpu.model =
        std::max(stage.min_model,
                 choices.one_of({I486, I486, I486, I386, Pentium, Cyrix6x86, I286, I186, I8086}));
    settings.cpu.has_fpu = !choices.once_in(8);
    settings.cpu.lenient_limits = choices.once_in(8);
    settings.engine = choices.once_in(3) ? EngineKind::Interpreter : EngineKind::Jit;
    settings.jit.threshold = choices.one_of({0, 0, 1, 3});
    // Emitted code that counts is not the code that users run.
    settings.deterministic = settings.engine == EngineKind::Interpreter || choices.once_in(2);
    return settings;
}

}  // namespace

bool take_program(Sandbox& sandbox, std::string_view input) {
    constexpr u64 kInstructions = 5000;
    constexpr std::size_t kMaxCodeBytes = 32 * kKiB;
    Choices choices(input);
    const GuestPrologue stage =
        choices.one_of({kRealStage, kRealStage, kRealStage, kStageOf16Bits, kFlatStage});
    const bool is_bare = !stage.is_dpmi_client && choices.once_in(3);
    Settings settings = any_settings(sandbox, choices, stage);
    settings.timeout = 100 * kMillisecond;  // A REP does 65,536 rounds for one instruction.
    const std::string code(choices.rest().substr(0, kMaxCodeBytes));
    sandbox.put_on_drive(settings.program, is_bare ? code : assembled(stage.name) + code);
    System system(settings);
    run_briefly(system, kInstructions);
    // The input has run if the count is past what a stage takes. Emitted code that does not count
    // always gets its full time.
    return !settings.deterministic || system.cpu().counters.instructions > kInstructions / 10;
}

bool take_calls(Sandbox& sandbox, std::string_view input) {
    constexpr u64 kInstructions = 3000;
    constexpr unsigned kMaxCalls = 1000;
    constexpr unsigned kCallsOfAGoodCase = 10;
    Choices choices(input);
    const GuestPrologue stage =
        choices.one_of({kRealStage, kRealStage, kStageOf16Bits, kStageOf32Bits});
    Settings settings = any_settings(sandbox, choices, stage);
    settings.deterministic = true;
    if (choices.once_in(2)) settings.av.keys = "typed\r{F1}{Ctrl-C}more\r{mouse 50,50}{click}";
    sandbox.put_on_drive(settings.program, assembled(stage.name) + assembled("calls") +
                                               call_records(choices, stage.is_dpmi_client));
    CallCounter calls;
    System system(settings);
    system.bus().ports.attach(CallCounter::kPort, 1, calls);
    run_briefly(system, kInstructions, [&calls, before = 0U]() mutable {
        return std::exchange(before, calls.count) != calls.count && calls.count < kMaxCalls;
    });

    Frame frame;
    system.board().vga.render(frame);
    require(frame.pixels.size() == frame.width * frame.height, "a picture fills its frame");
    return calls.count >= kCallsOfAGoodCase;
}

}  // namespace turbo86::robustness
