// Fuzz targets for the files that only a whole machine reads.
#include "tests/robustness/targets/harness.h"

namespace turbo86::robustness {
namespace {

/// The shell takes three instructions for a line.
constexpr u64 kShellInstructions = 1500;

bool run_with(const Settings& settings, u64 instructions) {
    System system(settings);
    run_briefly(system, instructions);
    return true;
}

}  // namespace

bool take_exe_file(Sandbox& sandbox, std::string_view input) {
    constexpr u64 kEnoughToLoad = 100;
    sandbox.put_on_drive("INPUT.EXE", input);
    Settings settings = sandbox.settings();
    settings.program = "INPUT.EXE";
    // Half of the inputs are loaded by a guest's EXEC, which checks less than the command line
    // does.
    if (input.size() % 2 != 0) {
        settings.program = "LOAD.COM";
        sandbox.put_on_drive(settings.program, assembled("load"));
    }
    return run_with(settings, kEnoughToLoad);
}

bool take_boot_disk(Sandbox& sandbox, std::string_view input) {
    constexpr u64 kEnoughForDiskCalls = 1000;
    Settings settings = sandbox.settings();
    settings.pc.boot_image = disk_image_of(sandbox, input);
    return run_with(settings, kEnoughForDiskCalls);
}

bool take_batch_file(Sandbox& sandbox, std::string_view input) {
    sandbox.put_on_drive("INPUT.BAT", input);
    Settings settings = sandbox.settings("y\nsome input\n");
    settings.program = "INPUT.BAT";
    settings.arguments = {"one", "\"t w o\""};
    return run_with(settings, kShellInstructions);
}

bool take_typed_commands(Sandbox& sandbox, std::string_view input) {
    Settings settings = sandbox.settings(input);
    settings.dos.utf8_text = input.size() % 2 != 0;
    return run_with(settings, kShellInstructions);
}

}  // namespace turbo86::robustness
