#pragma once

#include <array>

#include "dos/console/standard_input.h"
#include "dos/process/environment.h"
#include "dos/shell/syntax.h"

namespace turbo86::dos {

class Shells;
struct ShellContext;

/// What a task says after one step. The shell returns to the run loop after each step, so that
/// programs and interrupts can run, and no batch file can hang the host.
enum class Progress : u8 {
    Again,  ///< There is more to do.
    Wait,   ///< The task needs input or time to pass: the guest idles, and the step is repeated.
    Done,
    Break,  ///< The user has pressed Ctrl-C, which cancels all tasks but the prompt.
};

/// How the commands of one shell have fared.
struct CommandStatus {
    u8 error_level = 0;
    bool has_failed = false;         ///< The last command has reported an error.
    bool has_reported_loss = false;  ///< The last command has reported lost output.
    /// How often written data has been lost, in this shell or in one that it has started.
    u32 loss_count = 0;
};

/// The part of DOS that a command on files or text needs: the files, the standard streams and the
/// ways to report an error. It gives no access to processes, memory or the shell's tasks.
class CommandContext {
public:
    static constexpr std::size_t kAnyCount = ~std::size_t{0};

    CommandContext(const ShellContext& context, Shells& shells);

    Environment environment() const;
    /// Whether this is the first program of the run, whose arguments come from the host.
    bool is_first_program() const;
    /// The guest's time, for timeouts.
    Nanoseconds now() const;
    /// The weight of each character in the country's alphabetical order.
    std::array<u8, 256> collation() const;

    /// Turns a name as the user wrote it into a path. An unquoted name that is longer than 8.3
    /// stands for the cut name if only that exists, since DOS cuts such names.
    Result<Path> resolve_quietly(std::string_view text) const;
    /// Like resolve_quietly(), but reports a bad path.
    Result<Path> resolve(std::string_view text);
    /// Chooses the path's naming, so that a new file gets capitals unless its name is long.
    Path with_naming(Path path) const;
    bool names_folder(std::string_view text) const;

    /// Splits the arguments. Reports an error and returns nothing if a switch does not begin with
    /// one of the letters in `switches`, or if the count of operands is out of range.
    std::optional<Arguments> parse_arguments(std::string_view text, std::string_view switches,
                                             std::size_t min_operands, std::size_t max_operands);

    /// Writes to standard output. Returns false, and reports the loss, if the text did not fit.
    bool print(std::string_view text);
    bool print_line(std::string_view text) { return print(std::string(text) + "\r\n"); }
    /// Whether standard output is a terminal or the screen.
    bool prints_to_user() const;

    /// Writes a line to standard error, and marks the command as failed.
    void complain(std::string_view message);
    void complain(DosError error, std::string_view subject);
    /// Tells the user once, in turbo86's own name, on the host's standard error.
    void notice(const std::string& message);
    /// Notes that the error just reported has lost data. Unlike other errors, that makes the exit
    /// code of every running shell nonzero, whatever commands follow.
    void note_loss();

    FileSystem& files;
    OpenFiles& open_files;
    Handles& handles;
    StandardInput& input;
    ConsoleDriver& console;
    const CodePage& code_page;
    CommandStatus status;

protected:
    const ShellContext& dos() const { return dos_; }
    Shells& shells() const { return shells_; }

private:
    Path with_cut_names(Path path) const;

    const ShellContext& dos_;
    Shells& shells_;
};

}  // namespace turbo86::dos
