#include <fmt/core.h>

#include "host/input_script.h"
#include "support/error.h"
#include "tools/options/options.h"

namespace turbo86 {
namespace {

DisplayChoice parse_display(std::string_view name) {
    if (name == "auto") return DisplayChoice::Auto;
    if (name == "none") return DisplayChoice::None;
    if (name == "terminal") return DisplayChoice::Terminal;
    if (name == "window") return DisplayChoice::Window;
    throw Error(fmt::format("'{}' is not auto, none, terminal or window", name));
}

}  // namespace

void add_av_options(CommandLine& line, Settings& settings) {
    FrontEndOptions& av = settings.av;
    line.option("--display", "auto|none|terminal|window",
                "auto gives plain streams until the program draws",
                [&](const std::string& name) { av.display = parse_display(name); });
    line.option("--keys", "TEXT", "type this, with keys such as \\n, {F1}, {Alt-X} and {wait 2}",
                [&](const std::string& text) {
                    parse_input_script(text);  // So that an error names the option.
                    av.keys = av.keys.value_or("") + text;
                })
        .repeats();
    line.option("--screenshot", "FILE", "save the last picture as PNG", av.screenshot)
        .names_output();
    line.option("--screen-text", "FILE", "save the last text screen as UTF-8", av.screen_text)
        .names_output();
    line.option("--wav", "FILE", "record the sound", av.wav).names_output();
}

}  // namespace turbo86
