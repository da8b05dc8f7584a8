#pragma once

#include <memory>

#include "dos/kernel.h"
#include "dos/shell/syntax.h"

namespace turbo86::dos {

/// The INT 2Fh call by which COMMAND.COM, which is only a stub, hands over to this class.
constexpr u16 kStartShellCall = 0x5586;
/// mov ax, 5586h; int 2Fh; int 20h
constexpr std::string_view kShellImage = "\xB8\x86\x55\xCD\x2F\xCD\x20";

class Batch;
class Shell;

/// Something that the shell is in the middle of. The shell does one step at a time and then
/// returns to the run loop, so that programs can run, and no batch file can hang the host.
class Task {
public:
    struct Step {
        enum class Kind : u8 { Again, Wait, Done, Command } kind = Kind::Again;
        std::string command{};
    };

    virtual ~Task() = default;
    virtual Step advance(Shell& shell) = 0;
    /// When it is done or cancelled.
    virtual void clean_up(Shell& /*shell*/) {}
    /// Whether it goes on when a batch file above it hands over to another.
    virtual bool survives_chaining() const { return true; }
};

/// One running COMMAND.COM.
class Shell {
public:
    /// Lines can grow without end by expansion, so there has to be a limit.
    static constexpr std::size_t kLongestLine = 16 * kKiB;

    /// `tail` is its own command line.
    Shell(Kernel& owner, std::string_view tail);

    /// Nothing once it has ended.
    std::optional<ServiceResult> step();
    u8 exit_code() const;

    // The rest is for commands and tasks.

    void push(std::unique_ptr<Task> task);
    /// Runs `line` as the next step.
    void queue(std::string line);
    /// The innermost batch file, or null.
    Batch* batch() const;
    /// Leaves the innermost batch file.
    void leave_batch();
    void exit() { is_exiting_ = true; }
    /// Takes a line with pipes and redirections.
    void execute(std::string_view line);
    /// A batch file takes the place of the running one unless it is called.
    enum class Way : u8 { Plain, Call, LoadHigh };
    void run_external(std::string_view line, Way way);
    /// These complain if they fail.
    bool apply_redirections(const Redirected& parts);
    /// Makes `handle` stand for a file until the tasks pushed after this are done.
    bool redirect(u16 handle, const OpenRequest& request);

    Environment environment() const;
    void set_variable(std::string_view name, std::string_view value);
    /// With long names, and without its quotes.
    Result<Path> resolve_quietly(std::string_view text) const;
    /// The same through named(). Complains if the path is bad.
    Result<Path> resolve(std::string_view text);
    /// So that a new file gets capitals, as under DOS, unless its name is long.
    Path named(Path path) const;

    void print(std::string_view text) { kernel.handles.print(kStandardOutput, text); }
    void print_line(std::string_view text) { print(std::string(text) + "\r\n"); }
    void print_prompt();
    /// Shows a line as if it had been typed, unless ECHO is off.
    void echo_command(std::string_view line);
    /// A line on standard error, which marks the command as failed.
    void complain(std::string_view message);
    void complain(DosError error, std::string_view subject);

    Kernel& kernel;
    bool echoes = true;
    u8 error_level = 0;
    bool has_failed = false;  ///< Of the last command.

private:
    void pop();
    void cancel_tasks(std::size_t keep);
    void note_end_of_child();
    void run_simple(std::string_view line);
    void start_program(const Path& path, std::string_view name, std::string_view arguments);

    std::vector<std::unique_ptr<Task>> tasks_;
    std::size_t lasting_tasks_ = 0;  // The prompt, if there is one, outlives Ctrl-C.
    Arena::Policy saved_policy_;
    bool has_child_ = false;
    bool is_exiting_ = false;
};

void install_shell(Kernel& kernel);
void start_shell_in_process(Kernel& kernel);
/// INT 2Eh.
ServiceResult run_command_for_caller(Kernel& kernel);

}  // namespace turbo86::dos
