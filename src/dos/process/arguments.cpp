#include "dos/process/arguments.h"

#include <fmt/core.h>

#include <algorithm>

#include "dos/process/host_paths.h"
#include "dos/process/launch_context.h"
#include "dos/text.h"
#include "support/printable.h"

namespace turbo86::dos {
namespace {

bool has_any_of(std::string_view text, std::string_view characters) {
    return text.find_first_of(characters) != text.npos;
}

bool is_named(std::string_view command, std::initializer_list<std::string_view> names) {
    return std::ranges::count(names, ascii_upper(command)) != 0;
}

/// Decides which arguments get quotes. The others are joined as they are, so that one argument can
/// still carry several words, as in `turbo86 MASM 'A, B;'`.
class ArgumentQuoting {
public:
    ArgumentQuoting(const ArgumentContext& context, TailReader reader, std::string_view command,
                    std::size_t argument_count)
        : context_(context), reader_(reader) {
        const bool is_internal = reader == TailReader::ShellCommand;
        takes_text_ =
            is_internal && is_named(command, {"ECHO", "REM", "SET", "PROMPT", "PATH", "FOR"});
        // Split at its space, a name that is not there could make these destroy other files.
        takes_only_names_ =
            is_internal &&
            (is_named(command, {"DEL", "ERASE", "DELTREE", "MD", "MKDIR", "RD", "RMDIR"}) ||
             (argument_count > 1 && is_named(command, {"COPY", "XCOPY", "MOVE", "REN", "RENAME"})));
    }

    bool needs_quotes(const std::string& argument) const {
        if (takes_text_ || has_any_of(argument, "\"")) return false;
        const bool has_blank = has_any_of(argument, " \t");
        if (context_.config.host_paths && reader_ != TailReader::Shell &&
            (has_blank || argument.empty())) {
            return true;
        }
        const bool has_delimiter = reader_ != TailReader::Program && has_any_of(argument, ",;=+");
        if (!has_blank && !has_delimiter) return false;
        return names_file(argument) ||
               (takes_only_names_ && has_blank && !has_any_of(argument, "/<>|+"));
    }

private:
    bool names_file(const std::string& argument) const {
        const auto path = context_.files.resolve(argument, Naming::Long);
        return path && trim(argument) == argument && !has_wildcards(argument) &&
               (context_.files.is_file(*path) || context_.files.is_folder(*path));
    }

    const ArgumentContext& context_;
    TailReader reader_;
    bool takes_text_;
    bool takes_only_names_;
};

/// The C runtimes would take a backslash before the closing quote for an escape.
std::string in_quotes(std::string_view argument) {
    if (argument.ends_with('\\')) argument.remove_suffix(1);
    return fmt::format("\"{}\"", argument);
}

void warn_of_lost_characters(const ArgumentContext& context, const std::string& argument) {
    if (has_any_of(argument, "\r\n")) {
        context.notifier.once(
            fmt::format("the argument '{}' has a line end in it, and most programs see "
                        "their command line cut there",
                        printable(argument)));
    }
    if (context.code_page.lacks_some_of(argument)) {
        context.notifier.once(
            fmt::format("the argument '{}' has characters that code page {} lacks; try "
                        "--code-page, or --host-paths for a file",
                        printable(argument), context.code_page.number()));
    }
}

}  // namespace

std::string command_tail(const ArgumentContext& context, TailReader reader,
                         std::string_view command, std::span<const std::string> arguments) {
    const ArgumentQuoting quoting(context, reader, command, arguments.size());
    std::optional<HostPaths> host_paths;
    if (context.config.host_paths && !arguments.empty()) {
        host_paths.emplace(context,
                           reader == TailReader::ShellCommand ? Naming::Long : Naming::Short);
    }
    std::string tail;
    for (const std::string& argument : arguments) {
        const std::string text = host_paths ? host_paths->translate(argument) : argument;
        warn_of_lost_characters(context, text);
        const std::string sent = context.code_page.from_utf8_lossy(text, CodePage::kUnmapped);
        tail += ' ' + (quoting.needs_quotes(sent) ? in_quotes(sent) : sent);
    }
    return tail;
}

}  // namespace turbo86::dos
