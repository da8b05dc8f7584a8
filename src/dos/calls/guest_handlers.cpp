// How DOS calls a program's handlers of INT 23h, 24h and 28h, and what it does when they return.

#include "dos/calls/dispatcher.h"
#include "dos/calls/dos_vectors.h"
#include "dos/process/processes.h"

namespace turbo86::dos {

void Dispatcher::raise_break() {
    ctrl_break_.take_pending();
    call_.flushed_call.reset();
    input_.cancel_line();
    handles_.print(kStandardOutput, "^C\r\n");
    stack_at_break_ = guest_.sp();
    guest_.state().set_flag(flag::kCarry, false);
    guest_.call_interrupt(static_cast<u8>(DosVector::Break), entries_.after_break);
}

/// A handler of INT 23h returns by IRET to go on, or by RETF with carry set to end the program.
ServiceResult Dispatcher::return_from_break() {
    if (guest_.sp() != stack_at_break_) {
        guest_.pop();
        if (guest_.state().has_flag(flag::kCarry)) {
            processes_.end_process(0, ExitKind::Break);
            return ServiceResult::Done;
        }
    }
    guest_.jump(entries_.dos_call);
    return ServiceResult::Done;
}

bool Dispatcher::raise_critical_error(DosError error) {
    constexpr u8 kDataAreaWithRetryAndFail = 0x1E;
    constexpr u8 kWriteCall = 0x40;
    const auto vector = static_cast<u8>(DosVector::CriticalError);
    if (guest_.vector(vector) == entries_.default_critical_error_handler ||
        tables_.swappable().in_critical_error() != 0) {
        return false;
    }
    record_error(context_, critical_error_ = error);
    tables_.swappable().in_critical_error() = 1;
    push_registers(guest_);
    guest_.ah() = kDataAreaWithRetryAndFail | (guest_.ah() == kWriteCall ? 1 : 0);
    guest_.al() = files_.current_drive();
    // Handlers of DOS 2 know no code beyond "general failure"; later ones ask 59h.
    guest_.di() =
        static_cast<u16>(DosError::GeneralFailure) - static_cast<u16>(DosError::WriteProtected);
    guest_.bp() = Tables::kNulDriver.segment;
    guest_.si() = Tables::kNulDriver.offset;
    guest_.call_interrupt(vector, entries_.after_critical_error);
    return true;
}

ServiceResult Dispatcher::return_from_critical_error() {
    const auto answer = static_cast<CriticalAnswer>(u8{guest_.al()});
    tables_.swappable().in_critical_error() = 0;
    pop_registers(guest_);
    if (answer == CriticalAnswer::Abort || answer > CriticalAnswer::Fail) {
        processes_.end_process(0, ExitKind::CriticalError);
        return ServiceResult::Done;
    }
    if (answer == CriticalAnswer::Retry) {
        guest_.jump(entries_.dos_call);
    } else {
        const Route* const call = route_of(guest_.ah());
        report_failure(context_, critical_error_, call != nullptr ? call->reply : Reply::Carry);
        record_error(context_, DosError::FailedByHandler);
    }
    return ServiceResult::Done;
}

/// Resident programs get their turn through INT 28h while DOS waits for a key.
ServiceResult Dispatcher::wait_for_input() {
    if (hooks_.has_work()) return ServiceResult::Wait;
    tables_.swappable().in_dos() = 1;
    is_waiting_ = true;
    if (guest_.vector(static_cast<u8>(DosVector::Idle)) == entries_.default_idle_handler) {
        return ServiceResult::Wait;
    }
    guest_.call_interrupt(static_cast<u8>(DosVector::Idle), entries_.after_idle_call);
    return ServiceResult::Done;
}

/// Resident programs also get their turn when 06h or 0Bh has found no key.
void Dispatcher::call_idle_hook_after_poll(u8 function) {
    constexpr u8 kDirectConsole = 0x06;
    constexpr u8 kCheckInput = 0x0B;
    const bool is_poll =
        function == kCheckInput || (function == kDirectConsole && guest_.dl() == 0xFF);
    if (!is_poll || guest_.al() != 0 ||
        guest_.vector(static_cast<u8>(DosVector::Idle)) == entries_.default_idle_handler ||
        tables_.swappable().in_dos() != 0) {
        return;
    }
    tables_.swappable().in_dos() = 1;
    guest_.call_interrupt(static_cast<u8>(DosVector::Idle), entries_.after_idle_poll);
}

ServiceResult Dispatcher::return_from_idle_call() {
    is_waiting_ = true;  // The handler's own calls have cleared it.
    guest_.state().set_flag(flag::kInterrupt, true);
    guest_.jump(entries_.dos_call);
    return ServiceResult::Idle;
}

ServiceResult Dispatcher::return_from_idle_poll() {
    tables_.swappable().in_dos() = 0;
    return ServiceResult::Done;
}

}  // namespace turbo86::dos
