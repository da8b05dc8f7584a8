// INT 20h-2Eh, and the returns from the handlers that DOS calls.
#include <fmt/core.h>

#include "dos/calls/calls.h"
#include "dos/process/processes.h"
#include "dos/shell/shell.h"
#include "services/opcodes.h"

namespace turbo86::dos {
namespace {

enum class DosVector : u8 {
    CtrlBreakKey = 0x1B,
    Terminate = 0x20,
    TerminateAddress = 0x22,
    Break,
    CriticalError,
    ReadSectors,
    WriteSectors,
    StayResident,
    Idle,
    FastOutput,
    RunCommand = 0x2E,
    Multiplex,
    CpmEntry,
};

enum class CriticalAnswer : u8 { Ignore, Retry, Abort, Fail };

using Service = ServiceResult (*)(Kernel&);

FarPointer add_service_gate(Kernel& kernel, std::string name, Service service) {
    return kernel.rom.add_gate(std::move(name), [&kernel, service] {
        return kernel.hooks.serve([&] { return service(kernel); });
    });
}

/// Points a vector at a new gate, which returns by the instruction `ending`.
FarPointer install(Kernel& kernel, DosVector vector, Service service, u8 ending = op::kIret) {
    const u8 number = static_cast<u8>(vector);
    const FarPointer stub = add_service_gate(kernel, fmt::format("INT {:02X}h", number), service);
    kernel.rom.add_code({ending});
    kernel.guest.set_vector(number, stub);
    return stub;
}

ServiceResult end_with(Kernel& kernel, ExitKind kind) {
    end_process(kernel, 0, kind);
    return ServiceResult::Done;
}

ServiceResult terminate_program(Kernel& kernel) { return end_with(kernel, ExitKind::Normal); }

ServiceResult abort_by_break(Kernel& kernel) { return end_with(kernel, ExitKind::Break); }

ServiceResult stay_resident(Kernel& kernel) {
    constexpr u8 kKeepProcess = 0x31;
    kernel.guest.dx() = paragraphs_for(kernel.guest.dx());
    kernel.guest.ax() = kKeepProcess << 8;
    return serve_dos_call(kernel);
}

ServiceResult end_run(Kernel& kernel) {
    kernel.guest.al() = exit_status_of(kernel.swappable().return_code());
    return ServiceResult::Exit;
}

ServiceResult note_break_key(Kernel& kernel) {
    kernel.is_break_pending = true;
    return ServiceResult::Done;
}

/// A handler of INT 23h returns by IRET to go on, or by RETF with carry set to end the program.
ServiceResult return_from_break(Kernel& kernel) {
    Guest& guest = kernel.guest;
    if (guest.sp() != kernel.stack_at_break) {
        guest.pop();
        if (guest.state().has_flag(flag::kCarry)) return abort_by_break(kernel);
    }
    guest.jump(kernel.entries.dos_call);
    return ServiceResult::Done;
}

ServiceResult answer_fail(Kernel& kernel) {
    kernel.guest.al() = static_cast<u8>(CriticalAnswer::Fail);
    return ServiceResult::Done;
}

ServiceResult return_from_critical_error(Kernel& kernel) {
    Guest& guest = kernel.guest;
    const auto answer = static_cast<CriticalAnswer>(u8{guest.al()});
    kernel.swappable().in_critical_error() = 0;
    pop_registers(guest);
    if (answer == CriticalAnswer::Abort || answer > CriticalAnswer::Fail) {
        return end_with(kernel, ExitKind::CriticalError);
    }
    if (answer == CriticalAnswer::Retry) {
        guest.jump(kernel.entries.dos_call);
    } else {
        const Call* const call = kernel.calls[guest.ah()];
        report_failure(kernel, kernel.critical_error, call != nullptr ? call->reply : Reply::Carry);
        record_error(kernel, DosError::FailedByHandler);
    }
    return ServiceResult::Done;
}

ServiceResult return_from_idle_call(Kernel& kernel) {
    kernel.is_waiting = true;  // The handler's own calls have cleared it.
    kernel.guest.state().set_flag(flag::kInterrupt, true);
    kernel.guest.jump(kernel.entries.dos_call);
    return ServiceResult::Idle;
}

ServiceResult return_from_idle_poll(Kernel& kernel) {
    kernel.swappable().in_dos() = 0;
    return ServiceResult::Done;
}

/// The default handler of INT 28h idles the host, unless DOS itself has made the call. DOS idles
/// afterwards, as a hook may not pass the call on.
ServiceResult idle(Kernel& kernel) {
    if (kernel.swappable().in_dos() != 0) return ServiceResult::Done;
    kernel.input.note_yield();
    return ServiceResult::Idle;
}

/// INT 25h and 26h, which return by RETF and so leave the flags on the stack.
ServiceResult refuse_sectors(Kernel& kernel) {
    constexpr u16 kUnknownMedia = 0x0207;  // As for a network drive.
    kernel.notice("the program asks for disk sectors (INT 25h or 26h), which folders do not have");
    kernel.guest.ax() = kUnknownMedia;
    kernel.guest.state().set_flag(flag::kCarry | flag::kInterrupt, true);
    return ServiceResult::Done;
}

/// CALL 5 arrives with a near and a far return address, and the function in CL.
ServiceResult cpm_call(Kernel& kernel) {
    constexpr u8 kLastCpmCall = 0x24;
    Guest& guest = kernel.guest;
    guest.pop();
    const u16 segment = guest.pop();
    const FarPointer caller{guest.pop(), segment};
    if (guest.cl() > kLastCpmCall) {
        guest.al() = 0;
        guest.jump(caller);
        return ServiceResult::Done;
    }
    guest.push(guest.state().eflags);
    guest.ah() = guest.cl();
    guest.call_far(kernel.entries.dos_call, caller);
    return ServiceResult::Done;
}

void install_cpm_entry(Kernel& kernel) {
    const u32 at = static_cast<u8>(DosVector::CpmEntry) * sizeof(FarPointer);
    const FarPointer gate = add_service_gate(kernel, "CALL 5", cpm_call);
    // The far call in the PSP reaches this jump by wrapping at 1 MiB. The second copy is for when
    // A20 is on.
    for (const u32 address : {at, at + kMiB}) {
        kernel.guest.write<u8>(address, op::kJmpFar);
        kernel.guest.write<FarPointer>(address + 1, gate);
    }
}

}  // namespace

void raise_break(Kernel& kernel) {
    kernel.is_break_pending = false;
    kernel.flushed_call.reset();
    kernel.input.cancel_line();
    kernel.handles.print(kStandardOutput, "^C\r\n");
    kernel.stack_at_break = kernel.guest.sp();
    kernel.guest.state().set_flag(flag::kCarry, false);
    kernel.guest.call_interrupt(static_cast<u8>(DosVector::Break), kernel.entries.after_break);
}

bool raise_critical_error(Kernel& kernel, DosError error) {
    constexpr u8 kDataAreaWithRetryAndFail = 0x1E;
    constexpr u8 kWriteCall = 0x40;
    Guest& guest = kernel.guest;
    const auto vector = static_cast<u8>(DosVector::CriticalError);
    if (guest.vector(vector) == kernel.entries.default_critical_error_handler ||
        kernel.swappable().in_critical_error() != 0) {
        return false;
    }
    record_error(kernel, kernel.critical_error = error);
    kernel.swappable().in_critical_error() = 1;
    push_registers(guest);
    guest.ah() = kDataAreaWithRetryAndFail | (guest.ah() == kWriteCall ? 1 : 0);
    guest.al() = kernel.files.current_drive();
    // Handlers of DOS 2 know no code beyond "general failure"; later ones ask 59h.
    guest.di() =
        static_cast<u16>(DosError::GeneralFailure) - static_cast<u16>(DosError::WriteProtected);
    guest.bp() = Tables::kNulDriver.segment;
    guest.si() = Tables::kNulDriver.offset;
    guest.call_interrupt(vector, kernel.entries.after_critical_error);
    return true;
}

void install_interrupts(Kernel& kernel) {
    Kernel::Entries& entries = kernel.entries;
    install(kernel, DosVector::CtrlBreakKey, note_break_key);
    install(kernel, DosVector::Terminate, terminate_program);
    entries.run_is_over = install(kernel, DosVector::TerminateAddress, end_run);
    install(kernel, DosVector::Break, abort_by_break);
    entries.default_critical_error_handler = install(kernel, DosVector::CriticalError, answer_fail);
    install(kernel, DosVector::ReadSectors, refuse_sectors, op::kRetf);
    install(kernel, DosVector::WriteSectors, refuse_sectors, op::kRetf);
    install(kernel, DosVector::StayResident, stay_resident);
    entries.default_idle_handler = kernel.rom.add_code({op::kSti});
    install(kernel, DosVector::Idle, idle);
    kernel.guest.set_vector(static_cast<u8>(DosVector::Idle), entries.default_idle_handler);
    const FarPointer nothing = kernel.rom.add_code({op::kIret});
    for (u8 number = static_cast<u8>(DosVector::FastOutput) + 1;
         number < static_cast<u8>(DosVector::RunCommand); ++number) {
        kernel.guest.set_vector(number, nothing);
    }
    install(kernel, DosVector::RunCommand, run_command_for_caller);
    install(kernel, DosVector::Multiplex, serve_multiplex);
    install_cpm_entry(kernel);

    entries.after_break = add_service_gate(kernel, "after INT 23h", return_from_break);
    entries.after_idle_call = add_service_gate(kernel, "after INT 28h", return_from_idle_call);
    entries.after_idle_poll = add_service_gate(kernel, "after INT 28h", return_from_idle_poll);
    kernel.rom.add_code({op::kIret});
    entries.after_critical_error =
        add_service_gate(kernel, "after INT 24h", return_from_critical_error);
    kernel.rom.add_code({op::kIret});
}

}  // namespace turbo86::dos
