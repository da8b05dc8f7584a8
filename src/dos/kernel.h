#pragma once

#include <map>

#include "dos/calls/country.h"
#include "dos/calls/fcb_files.h"
#include "dos/console/standard_input.h"
#include "dos/dos.h"
#include "dos/files/search.h"
#include "dos/kernel/arena.h"
#include "dos/kernel/handles.h"
#include "dos/process/crash_recovery.h"
#include "dos/process/environment.h"
#include "support/error.h"

namespace turbo86::dos {

struct Call;
class Shell;

constexpr u16 kInterruptFrameBytes = 6;

/// All the state of one DOS. Calls, the loader and the shell are functions over it.
struct Kernel {
    Kernel(const DosContext& context, DosConfig settings);
    Kernel(const Kernel&) = delete;
    Kernel& operator=(const Kernel&) = delete;
    ~Kernel();

    SwappableData swappable() const { return tables.swappable(); }
    u16 current_psp() const { return swappable().psp(); }
    Psp psp() const { return {guest, current_psp()}; }
    FarPointer dta() const { return swappable().dta(); }

    /// Drops what is kept here for a process that has ended.
    void forget_process(u16 ended);
    /// A buffer for one transfer between the guest and a file. The next transfer reuses it.
    std::span<u8> transfer_buffer(std::size_t size);

    /// Tells the user once, after what the program has written so far.
    void notice(const std::string& message);
    void warn_of_cut_tail(std::string_view program, std::size_t size);
    /// Makes the report of a crash inside a DOS call, with the registers of the caller.
    Error crash_in_call(std::string_view cause);

    Guest& guest;
    ServiceRom& rom;
    const DosConfig config;
    const CodePage code_page;
    Tables tables;
    Arena arena;
    DosClock clock;
    HostConsole host_console;
    ConsoleHooks hooks;
    ConsoleDriver console;
    FileSystem files;
    OpenFiles open_files;
    Handles handles;
    StandardInput input;
    FcbFiles fcb_files;
    Country country;
    CrashRecovery crash_recovery;

    /// The gates in the ROM to which DOS sends the guest's CPU.
    struct Entries {
        FarPointer dos_call;
        FarPointer run_is_over;
        FarPointer after_break;
        FarPointer after_critical_error;
        FarPointer after_idle_call;
        FarPointer after_idle_poll;
        FarPointer default_idle_handler;
        FarPointer default_critical_error_handler;
        FarPointer shell;
    } entries;

    std::array<const Call*, 256> calls{};
    std::vector<DosListener*> listeners;
    std::vector<Dos::MultiplexHandler> multiplex_handlers;

    Environment environment;  ///< The variables that the first program gets.
    u16 root_psp = 0;
    std::map<u16, std::unique_ptr<Shell>> shells;  ///< By PSP.

    struct LongSearch {
        u16 owner = 0;
        u8 required_attributes = 0;
        Search search;
    };
    std::map<u16, LongSearch> long_searches;  ///< By handle.

    bool is_waiting = false;      ///< A call is waiting for input, with the InDOS flag set.
    bool is_server_call = false;  ///< The current call has come through 5D00h.
    /// The stack pointer of a call 0Ch that has discarded the typed keys, and now waits for one.
    std::optional<FarPointer> flushed_call;
    bool is_break_pending = false;
    u16 stack_at_break = 0;
    DosError critical_error = DosError::None;
    bool verifies_writes = false;
    char switch_character = '/';

private:
    std::vector<u8> transfer_buffer_;
};

}  // namespace turbo86::dos
