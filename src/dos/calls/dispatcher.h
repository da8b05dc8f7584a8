#pragma once

#include <array>
#include <functional>

#include "dos/calls/calls.h"
#include "dos/kernel/rom_entries.h"

namespace turbo86::dos {

/// The way into and out of INT 21h. It finds the function for AH and reports its result. It also
/// calls the program's handlers for Ctrl-C (INT 23h), errors (INT 24h) and idling (INT 28h).
class Dispatcher {
public:
    Dispatcher(const CallContext& context, const RomEntries& entries, CallState& call,
               CtrlBreak& ctrl_break, Processes& processes, FileSystem& files, Handles& handles,
               StandardInput& input, ConsoleDriver& console, ConsoleHooks& hooks)
        : context_(context),
          guest_(context.guest),
          tables_(context.tables),
          entries_(entries),
          call_(call),
          ctrl_break_(ctrl_break),
          processes_(processes),
          files_(files),
          handles_(handles),
          input_(input),
          console_(console),
          hooks_(hooks) {}

    /// Routes the calls of `table` to their functions, which get `context`.
    template <typename Context>
    void add_family(Context& context, CallTable<Context> table) {
        for (const DosCall<Context>& call : table) {
            routes_.at(call.number) = {[&context, &call] { return call.serve(context); },
                                       call.reply};
        }
    }

    /// Serves the call in the guest's registers.
    ServiceResult serve_dos_call();

    // The program's handlers return to these, through RomEntries. See guest_handlers.cpp.
    ServiceResult return_from_break();
    ServiceResult return_from_critical_error();
    ServiceResult return_from_idle_call();
    ServiceResult return_from_idle_poll();

private:
    static constexpr std::size_t kFunctionCount = 0x80;

    struct Route {
        std::function<DosError()> serve;
        Reply reply = Reply::Carry;
    };

    /// Returns null for a function that DOS does not have.
    const Route* route_of(u8 function) const {
        return function < kFunctionCount && routes_[function].serve ? &routes_[function] : nullptr;
    }
    bool is_critical(DosError error, u8 function);

    /// Calls INT 23h. The DOS call is made afresh if that returns.
    void raise_break();
    /// Calls INT 24h. Returns false if no program has hooked it: the call then just fails.
    bool raise_critical_error(DosError error);
    ServiceResult wait_for_input();
    void call_idle_hook_after_poll(u8 function);

    const CallContext& context_;
    Guest& guest_;
    Tables& tables_;
    const RomEntries& entries_;
    CallState& call_;
    CtrlBreak& ctrl_break_;
    Processes& processes_;
    FileSystem& files_;
    Handles& handles_;
    StandardInput& input_;
    ConsoleDriver& console_;
    ConsoleHooks& hooks_;

    std::array<Route, kFunctionCount> routes_;
    bool is_waiting_ = false;  // A call is waiting for input, with the InDOS flag set.
    u16 stack_at_break_ = 0;  // SP before the call of INT 23h, which shows how the handler returns.
    DosError critical_error_ = DosError::None;  // The error that INT 24h was last called for.
};

}  // namespace turbo86::dos
