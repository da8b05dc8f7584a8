#pragma once

#include <map>
#include <memory>

#include "dos/calls/country.h"
#include "dos/calls/ctrl_break.h"
#include "dos/console/standard_input.h"
#include "dos/kernel/notifier.h"
#include "dos/kernel/rom_entries.h"
#include "dos/process/processes.h"

namespace turbo86::dos {

class Shell;

/// The parts of DOS that COMMAND.COM uses. Only Shells, Shell and CommandContext see all of them: a
/// command gets what those classes offer.
struct ShellContext {
    Guest& guest;
    const DosConfig& config;
    const CodePage& code_page;
    const Country& country;
    Tables& tables;
    Arena& arena;
    Processes& processes;
    DosClock& clock;
    FileSystem& files;
    OpenFiles& open_files;
    Handles& handles;
    StandardInput& input;
    ConsoleDriver& console;
    HostInput& host_input;
    CtrlBreak& ctrl_break;
    Notifier& notifier;
    RomEntries& entries;
    bool& verifies_writes;
};

/// All running copies of COMMAND.COM and of the built-in utilities, and the ways by which the
/// guest's CPU gets into them.
class Shells {
public:
    explicit Shells(const ShellContext& context);
    Shells(const Shells&) = delete;
    Shells& operator=(const Shells&) = delete;
    ~Shells();

    /// Puts the loop that runs a shell in the ROM, and the utilities' stubs on the private drive.
    void install(ServiceRom& rom, ConsoleHooks& hooks);
    /// Serves kStartShellCall.
    void start_in_current_process();
    /// Serves INT 2Eh, which runs a command in the first shell's environment.
    ServiceResult run_command_for_caller();

    bool is_shell(u16 psp) const { return by_psp_.contains(psp); }
    /// Drops the shell of a process that has ended, if it was one.
    void forget(u16 psp);
    /// Points the shells whose environment lies at the segment `from` at `to`.
    void move_environment(u16 from, u16 to);
    /// Counts a loss of data against every running shell.
    void note_loss();

private:
    void use_shell_stack();
    ServiceResult serve_shell();
    std::string own_arguments();
    void share_first_environment();
    Shell& create_shell();

    const ShellContext context_;
    std::map<u16, std::unique_ptr<Shell>> by_psp_;
};

}  // namespace turbo86::dos
