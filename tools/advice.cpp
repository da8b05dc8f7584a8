#include "tools/advice.h"

#include <fmt/core.h>

#include "support/nearest_word.h"
#include "tools/option_lookup.h"
#include "tools/options/options.h"
#include "tools/verbs.h"

namespace turbo86 {
namespace {

void note_idle_dos_options(CommandLine& line, const Settings& settings) {
    if (!settings.has_dos()) {
        for (const Option& option : line.options()) {
            if (option.heading != std::string_view(kDosHeading)) continue;
            line.note_no_effect(option.name, settings.has_bios()
                                                 ? "with --boot, which runs without turbo86's DOS"
                                                 : "with --rom, which runs without turbo86's DOS");
        }
    } else if (settings.installed_mib() == 1) {
        for (const char* name : {"--no-xms", "--no-dpmi"}) {
            line.note_no_effect(name, "on a machine without extended memory");
        }
    }
}

}  // namespace

void note_idle_options(CommandLine& line, const Settings& settings) {
    note_idle_dos_options(line, settings);
    if (settings.engine == EngineKind::Interpreter) {
        for (const char* name :
             {"--jit-threshold", "--jit-without", "--perf-map", "--cache-size"}) {
            line.note_no_effect(name, "with --engine interp");
        }
    }
    if (!settings.cache.is_on) line.note_no_effect("--cache-size", "with --no-cache");
    if (settings.cpu.model < Model::I286) {
        line.note_no_effect("--lenient-limits", "before the 286, as offsets simply wrap there");
    }
    if (settings.installed_mib() < settings.memory_mib) {
        line.note_no_effect("--memory", fmt::format("beyond the {} MiB that this processor can use",
                                                    settings.installed_mib()));
    }
}

std::string advice_on_verb(const std::string& program) {
    if (program == "help" || program == "version")
        return fmt::format("; try turbo86 --{}", program);
    const std::optional<std::string> verb = nearest_word(program, verb_names());
    if (!verb) return "";
    if (*verb == program) return fmt::format("; the verb {} must come before the options", *verb);
    return fmt::format("; did you mean the verb {}?", *verb);
}

std::optional<std::string> advice_on_late_option(const CommandLine& line,
                                                 const Settings& settings) {
    for (const std::string& argument : settings.arguments) {
        const std::string name = argument.substr(0, argument.find('='));
        if (look_up_option(line.options(), name)) {
            return fmt::format(
                "{} went to the program; if it was meant for turbo86, put it before {}", name,
                settings.program);
        }
    }
    return std::nullopt;
}

}  // namespace turbo86
