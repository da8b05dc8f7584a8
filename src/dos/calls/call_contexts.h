#pragma once

#include <map>
#include <optional>

#include "dos/calls/country.h"
#include "dos/calls/ctrl_break.h"
#include "dos/calls/fcb_files.h"
#include "dos/console/standard_input.h"
#include "dos/files/search.h"
#include "dos/kernel/arena.h"
#include "dos/kernel/notifier.h"
#include "dos/kernel/transfer_buffer.h"

// Each family of DOS calls gets a context with just the parts of DOS that it uses. A member that is
// not a reference is state that belongs to the family.

namespace turbo86::dos {

class Processes;

/// What the dispatcher and the families both know about the call in progress.
struct CallState {
    bool is_server_call = false;  ///< The call has come through 5D00h.
    /// The stack pointer of a call 0Ch that has discarded the typed keys, and now waits for one.
    std::optional<FarPointer> flushed_call;
};

/// What every call may use: the guest's registers and memory, and DOS's tables in that memory.
struct CallContext {
    SwappableData swappable() const { return tables.swappable(); }
    u16 current_psp() const { return swappable().psp(); }
    Psp psp() const { return {guest, current_psp()}; }
    FarPointer dta() const { return swappable().dta(); }

    Guest& guest;
    Tables& tables;
    Notifier& notifier;
};

struct CharacterCallContext : CallContext {
    Handles& handles;
    OpenFiles& open_files;
    StandardInput& input;
    ConsoleHooks& hooks;
    CtrlBreak& ctrl_break;
    CallState& call;
};

struct CountryCallContext : CallContext {
    const CodePage& code_page;
    const Country& country;
    TransferBuffer& transfer_buffer;
};

struct SystemCallContext : CallContext {
    const DosConfig& config;
    DosClock& clock;
    bool verifies_writes = false;
    char switch_character = '/';
};

struct ProcessCallContext : CallContext {
    Processes& processes;
    Arena& arena;
    Handles& handles;
    FileSystem& files;
};

struct DriveCallContext : CallContext {
    FileSystem& files;
    HostOutput& host_output;
};

struct IoctlCallContext : DriveCallContext {
    Handles& handles;
    OpenFiles& open_files;
    ConsoleDriver& console;
};

/// The context of the calls that name a file or a directory.
struct PathCallContext : CallContext {
    FileSystem& files;
    OpenFiles& open_files;
    DosClock& clock;
    const CodePage& code_page;
    const CallState& call;
};

struct FcbCallContext : PathCallContext {
    FcbFiles& fcb_files;
    TransferBuffer& transfer_buffer;
};

struct HandleCallContext : PathCallContext {
    const DosConfig& config;
    Handles& handles;
    StandardInput& input;
    HostOutput& host_output;
    Arena& arena;  ///< Call 67h allocates a larger handle table.
    TransferBuffer& transfer_buffer;
};

/// A search that 714Eh has begun and 71A1h has not closed.
struct LongSearch {
    u16 owner = 0;  ///< The PSP of the process that began it.
    u8 required_attributes = 0;
    Search search;
};

/// Many long-name calls are served by their classic twins, so they need all that those do.
struct LongNameCallContext : HandleCallContext {
    std::map<u16, LongSearch> long_searches{};  ///< By search handle.
};

}  // namespace turbo86::dos
