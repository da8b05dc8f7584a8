#pragma once

#include "dos/calls/dispatcher.h"
#include "dos/dos.h"

namespace turbo86::dos {

class Shells;

/// What INT 2Fh needs.
struct MultiplexContext : CallContext {
    Handles& handles;
    StandardInput& input;
    Shells& shells;
    /// The handlers of XMS, DPMI and the like, which are asked before DOS's own.
    std::vector<Dos::MultiplexHandler> multiplex_handlers{};
};

/// What DOS's interrupts need. Most of them pass the work on to one of these parts.
struct InterruptContext : CallContext {
    ServiceRom& rom;
    RomEntries& entries;
    ConsoleHooks& hooks;
    StandardInput& input;
    CtrlBreak& ctrl_break;
    Processes& processes;
    Dispatcher& dispatcher;
    Shells& shells;
    MultiplexContext& multiplex;
};

/// Puts the stubs of INT 20h-2Fh in the ROM, sets their vectors and fills in the RomEntries.
void install_interrupts(InterruptContext& context);

ServiceResult serve_multiplex(MultiplexContext& context);

}  // namespace turbo86::dos
