// The entry points of INT 20h-2Fh, and the small interrupts among them.
#include "dos/calls/interrupts.h"

#include <fmt/core.h>

#include "dos/calls/dos_vectors.h"
#include "dos/process/processes.h"
#include "dos/shell/shells.h"
#include "services/opcodes.h"

namespace turbo86::dos {
namespace {

using InterruptService = ServiceResult (*)(InterruptContext&);

FarPointer add_service_hypercall(InterruptContext& context, std::string name,
                                 InterruptService service) {
    return context.rom.add_hypercall(std::move(name), [&context, service] {
        return context.hooks.serve([&] { return service(context); });
    });
}

/// Points a vector at a new hypercall, which returns by the instruction `ending`.
FarPointer install(InterruptContext& context, DosVector vector, InterruptService service,
                   u8 ending = op::kIret) {
    const u8 number = static_cast<u8>(vector);
    const FarPointer stub =
        add_service_hypercall(context, fmt::format("INT {:02X}h", number), service);
    context.rom.add_code({ending});
    context.guest.set_vector(number, stub);
    return stub;
}

template <ServiceResult (Dispatcher::*Serve)()>
ServiceResult in_dispatcher(InterruptContext& context) {
    return (context.dispatcher.*Serve)();
}

ServiceResult run_command(InterruptContext& context) {
    return context.shells.run_command_for_caller();
}
ServiceResult multiplex(InterruptContext& context) { return serve_multiplex(context.multiplex); }

ServiceResult end_with(InterruptContext& context, ExitKind kind) {
    context.processes.end_process(0, kind);
    return ServiceResult::Done;
}

ServiceResult terminate_program(InterruptContext& context) {
    return end_with(context, ExitKind::Normal);
}

ServiceResult abort_by_break(InterruptContext& context) {
    return end_with(context, ExitKind::Break);
}

ServiceResult stay_resident(InterruptContext& context) {
    constexpr u8 kKeepProcess = 0x31;
    context.guest.dx() = paragraphs_for(context.guest.dx());
    context.guest.ax() = kKeepProcess << 8;
    return context.dispatcher.serve_dos_call();
}

ServiceResult end_run(InterruptContext& context) {
    context.guest.al() = exit_status_of(context.swappable().return_code());
    return ServiceResult::Exit;
}

ServiceResult note_break_key(InterruptContext& context) {
    context.ctrl_break.note_key();
    return ServiceResult::Done;
}

ServiceResult answer_fail(InterruptContext& context) {
    context.guest.al() = static_cast<u8>(CriticalAnswer::Fail);
    return ServiceResult::Done;
}

/// The default handler of INT 28h idles the host, unless DOS itself has made the call. DOS idles
/// afterwards, as a hook may not pass the call on.
ServiceResult idle(InterruptContext& context) {
    if (context.swappable().in_dos() != 0) return ServiceResult::Done;
    context.input.note_yield();
    return ServiceResult::Idle;
}

/// INT 25h and 26h, which return by RETF and so leave the flags on the stack.
ServiceResult refuse_sectors(InterruptContext& context) {
    constexpr u16 kUnknownMedia = 0x0207;  // As for a network drive.
    context.notifier.once(
        "the program asks for disk sectors (INT 25h or 26h), which folders do not have");
    context.guest.ax() = kUnknownMedia;
    context.guest.state().set_flag(flag::kCarry | flag::kInterrupt, true);
    return ServiceResult::Done;
}

/// CALL 5 arrives with a near and a far return address, and the function in CL.
ServiceResult cpm_call(InterruptContext& context) {
    constexpr u8 kLastCpmCall = 0x24;
    Guest& guest = context.guest;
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
    guest.call_far(context.entries.dos_call, caller);
    return ServiceResult::Done;
}

void install_cpm_entry(InterruptContext& context) {
    const u32 at = static_cast<u8>(DosVector::CpmEntry) * sizeof(FarPointer);
    const FarPointer hypercall = add_service_hypercall(context, "CALL 5", cpm_call);
    // The far call in the PSP reaches this jump by wrapping at 1 MiB. The second copy is for when
    // A20 is on.
    for (const u32 address : {at, at + kMiB}) {
        context.guest.write<u8>(address, op::kJmpFar);
        context.guest.write<FarPointer>(address + 1, hypercall);
    }
}

}  // namespace

void install_interrupts(InterruptContext& context) {
    RomEntries& entries = context.entries;
    entries.dos_call =
        install(context, DosVector::DosCall, in_dispatcher<&Dispatcher::serve_dos_call>);
    install(context, DosVector::CtrlBreakKey, note_break_key);
    install(context, DosVector::Terminate, terminate_program);
    entries.run_is_over = install(context, DosVector::TerminateAddress, end_run);
    install(context, DosVector::Break, abort_by_break);
    entries.default_critical_error_handler =
        install(context, DosVector::CriticalError, answer_fail);
    install(context, DosVector::ReadSectors, refuse_sectors, op::kRetf);
    install(context, DosVector::WriteSectors, refuse_sectors, op::kRetf);
    install(context, DosVector::StayResident, stay_resident);
    entries.default_idle_handler = context.rom.add_code({op::kSti});
    install(context, DosVector::Idle, idle);
    context.guest.set_vector(static_cast<u8>(DosVector::Idle), entries.default_idle_handler);
    const FarPointer nothing = context.rom.add_code({op::kIret});
    for (u8 number = static_cast<u8>(DosVector::FastOutput) + 1;
         number < static_cast<u8>(DosVector::RunCommand); ++number) {
        context.guest.set_vector(number, nothing);
    }
    install(context, DosVector::RunCommand, run_command);
    install(context, DosVector::Multiplex, multiplex);
    install_cpm_entry(context);

    entries.after_break = add_service_hypercall(context, "after INT 23h",
                                                in_dispatcher<&Dispatcher::return_from_break>);
    entries.after_idle_call = add_service_hypercall(
        context, "after INT 28h", in_dispatcher<&Dispatcher::return_from_idle_call>);
    entries.after_idle_poll = add_service_hypercall(
        context, "after INT 28h", in_dispatcher<&Dispatcher::return_from_idle_poll>);
    context.rom.add_code({op::kIret});
    entries.after_critical_error = add_service_hypercall(
        context, "after INT 24h", in_dispatcher<&Dispatcher::return_from_critical_error>);
    context.rom.add_code({op::kIret});
}

}  // namespace turbo86::dos
