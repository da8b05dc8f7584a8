#pragma once

#include <deque>

#include "dos/shell/shells.h"
#include "dos/shell/stub.h"
#include "dos/shell/tasks.h"
#include "support/terminal_claim.h"

namespace turbo86::dos {

/// One running COMMAND.COM or utility: a stack of tasks, of which the top one is advanced at each
/// step. Commands that steer the shell get this class, and all others only the CommandContext.
class Shell : public CommandContext {
public:
    /// Lines can grow without end by expansion, so there has to be a limit.
    static constexpr std::size_t kMaxLineLength = 16 * kKiB;

    /// How a program or batch file is started. A batch file takes the place of the running one
    /// unless it is called.
    enum class Launch : u8 { Plain, Call, LoadHigh };

    Shell(const ShellContext& context, Shells& shells)
        : CommandContext(context, shells),
          guest(context.guest),
          config(context.config),
          clock(context.clock),
          verifies_writes(context.verifies_writes) {}

    /// Sets the shell up as COMMAND.COM with the command tail `tail`.
    void start_interpreter(std::string_view tail);
    /// Sets the shell up to run one utility, and then end.
    void start_utility(const Utility& utility, std::string_view tail);

    /// Advances the top task. Returns nothing once the shell has ended.
    std::optional<ServiceResult> step();
    u8 exit_code() const;
    /// Whether Ctrl-C has cancelled all that the shell had to do.
    bool was_interrupted() const { return was_interrupted_; }

    // The rest is for commands and tasks.

    void push(Task task) { tasks_.push_back(std::move(task)); }
    /// Has `line` executed when the current task's step has returned, since a line may end that
    /// task. Returns Progress::Again.
    Progress run_after_step(std::string line);
    void exit() { is_exiting_ = true; }

    /// The innermost batch file, or null.
    BatchTask* batch();
    /// Ends the innermost batch file, and the loops and lines that it has begun.
    void leave_batch();
    BatchText& text_of(const BatchTask& task) { return batch_texts_[task.path.text()]; }
    void forget_text_if_unused(const Path& path);

    /// Finds and starts the program or batch file that `line` begins with. The redirections are
    /// made only if it is found.
    void run_external(std::string_view line, Launch launch, const Redirected& redirections = {});
    FolderTest folder_test() const;
    /// Makes the redirections of a command. Reports an error and returns false if one fails.
    bool apply_redirections(const Redirected& parts);
    /// Makes `handle` stand for a file until the tasks pushed after this are done. Reports an
    /// error and returns false if the file cannot be opened.
    bool redirect(u16 handle, const OpenRequest& request);

    void set_variable(std::string_view name, std::string_view value);
    /// Shows a line as if it had been typed, unless ECHO is off.
    void echo_command(std::string_view line);

    /// The setting of BREAK, which lies in guest memory.
    auto break_checking() const { return dos().tables.swappable().break_checking(); }
    /// Calls an interrupt of the guest, which returns to the shell's next step.
    void call_interrupt(u8 vector) { guest.call_interrupt(vector, dos().entries.shell); }
    /// Gives the input that DOS has read ahead back to the host, as far as its stream allows.
    void give_back_input() { dos().host_input.give_back(); }

    Guest& guest;
    const DosConfig& config;
    DosClock& clock;
    bool& verifies_writes;
    bool echoes = true;
    /// The host's terminal, while a line is being edited on it. It is not state: the prompt claims
    /// the terminal again whenever it finds this empty.
    std::optional<TerminalClaim> terminal_claim;

private:
    void pop();
    void cancel_tasks(std::size_t keep);
    void interrupt();
    void note_end_of_child();
    /// Runs a line that may have pipes and redirections.
    void execute(std::string_view line);
    void execute_simple(const Redirected& parts);
    void start_batch(const Path& path, std::string_view line, Launch launch);
    void start_program(const Path& path, std::string_view name, std::string_view arguments);

    std::deque<Task> tasks_;         // A push must not move the task that is being advanced.
    std::size_t lasting_tasks_ = 0;  // The prompt, if there is one, outlives Ctrl-C.
    std::optional<std::string> line_after_step_;
    Arena::Policy saved_policy_;
    bool has_child_ = false;
    bool is_exiting_ = false;
    bool is_utility_ = false;
    bool was_interrupted_ = false;
    std::map<std::string, BatchText> batch_texts_;  // Of the running batch files, by path.
};

}  // namespace turbo86::dos
