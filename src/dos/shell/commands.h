#pragma once

#include "dos/shell/shell.h"

namespace turbo86::dos {

/// An internal command.
struct Command {
    std::string_view name;
    /// `rest` is all that follows the name, including the first delimiter.
    void (*run)(Shell& shell, std::string_view rest);
    std::string_view usage;
    /// The command sees pipes and redirections as text, and passes them on to the one it runs.
    bool takes_whole_line = false;
};

std::span<const Command> all_commands();
/// Returns null if there is no internal command of that name.
const Command* find_command(std::string_view name);

struct LeadingCommand {
    const Command* command;  ///< Null if the line does not begin with an internal command.
    std::string_view rest;
};
/// Finds the internal command at the start of a line, also where no blank follows, as in CD.. .
LeadingCommand leading_command(std::string_view line);

/// Fits a command that needs only the CommandContext into a table of commands.
template <auto Run>
void with_context(Shell& shell, std::string_view rest) {
    Run(shell, rest);
}
/// Fits a command that returns an optional task into a table of commands.
template <auto Start>
void push_task(Shell& shell, std::string_view rest) {
    if (auto task = Start(shell, rest)) shell.push(std::move(*task));
}

// The commands that steer a batch file.
void run_call(Shell& shell, std::string_view rest);
void run_exit(Shell& shell, std::string_view rest);
void run_for(Shell& shell, std::string_view rest);
void run_goto(Shell& shell, std::string_view rest);
void run_if(Shell& shell, std::string_view rest);
void run_shift(Shell& shell, std::string_view rest);

// The date, the time and the version as DATE, TIME, VER and the prompt show them.
std::string date_text(const Date& date);
std::string time_text(const TimeOfDay& time);
std::string version_text(const DosVersion& version);

}  // namespace turbo86::dos
