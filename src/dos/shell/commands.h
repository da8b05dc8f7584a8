#pragma once

#include "dos/shell/shell.h"
#include "dos/shell/syntax.h"

namespace turbo86::dos {

/// An internal command.
struct Command {
    std::string_view name;
    /// `rest` is all that follows the name, with the first delimiter.
    void (*run)(Shell& shell, std::string_view rest);
    std::string_view usage;
    /// It sees pipes and redirections as text, and passes them on to the command that it runs.
    bool takes_whole_line = false;
};

/// Null if there is none of that name.
const Command* find_command(std::string_view name);

// Those that steer a batch file.
void run_call(Shell& shell, std::string_view rest);
void run_exit(Shell& shell, std::string_view rest);
void run_for(Shell& shell, std::string_view rest);
void run_goto(Shell& shell, std::string_view rest);
void run_if(Shell& shell, std::string_view rest);
void run_shift(Shell& shell, std::string_view rest);

// Those that work on files.
void run_chdir(Shell& shell, std::string_view rest);
void run_copy(Shell& shell, std::string_view rest);
void run_del(Shell& shell, std::string_view rest);
void run_dir(Shell& shell, std::string_view rest);
void run_mkdir(Shell& shell, std::string_view rest);
void run_rename(Shell& shell, std::string_view rest);
void run_rmdir(Shell& shell, std::string_view rest);
void run_truename(Shell& shell, std::string_view rest);
void run_type(Shell& shell, std::string_view rest);
void run_vol(Shell& shell, std::string_view rest);

constexpr std::size_t kAnyNumber = ~std::size_t{0};

/// Complains and gives nothing if a switch is unknown, or the count of operands is wrong.
std::optional<Arguments> checked_arguments(Shell& shell, std::string_view rest,
                                           std::string_view switches, std::size_t least,
                                           std::size_t most);
/// The files that a name stands for, with a folder standing for all in it. Complains if none.
std::vector<Path> matching_files(Shell& shell, Path pattern);
/// Makes a pattern match what it would under DOS, and long names too.
Path as_dos_pattern(Path pattern);
/// The name that `pattern` gives to a copy of `source`, or to the file itself.
std::string target_name(const std::string& pattern, const std::string& source);
/// As the shell shows them.
std::string date_text(const Date& date);
std::string time_text(const TimeOfDay& time);
std::string version_text(const DosVersion& version);

}  // namespace turbo86::dos
