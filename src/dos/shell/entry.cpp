// How the guest's CPU gets into the shell, and out of it.
#include "dos/process/processes.h"
#include "dos/shell/shell.h"
#include "services/crash_report.h"
#include "services/opcodes.h"

namespace turbo86::dos {
namespace {

/// The PSP, the stub and a stack for the interrupts that come while the shell runs.
constexpr u16 kShellParagraphs = 0x60;

void use_shell_stack(Kernel& kernel) {
    kernel.guest.set_segment(Ss, kernel.current_psp());
    kernel.guest.sp() = kShellParagraphs * kParagraph - kInterruptFrameBytes;
}

ServiceResult serve_shell(Kernel& kernel) {
    const auto found = kernel.shells.find(kernel.current_psp());
    if (found == kernel.shells.end()) {
        throw guest_crash(kernel.guest, "a program has returned to a COMMAND.COM that is gone");
    }
    use_shell_stack(kernel);
    if (const auto result = found->second->step()) return *result;
    const Shell& shell = *found->second;
    end_process(kernel, shell.exit_code(),
                shell.was_interrupted() ? ExitKind::Break : ExitKind::Normal);
    return ServiceResult::Done;
}

/// The command tail of the current process, taken from CMDLINE if it has been cut.
std::string own_arguments(Kernel& kernel) {
    const Psp::Tail tail = kernel.psp().tail();
    if (tail[0] >= Psp::kTailIsCut) {
        const auto environment = Environment::read(kernel.guest, kernel.psp().environment());
        const std::string whole = environment->get("CMDLINE").value_or("");
        if (const std::size_t blank = whole.find(' '); blank != whole.npos)
            return whole.substr(blank);
    }
    const std::string_view text = as_text(tail).substr(1, tail[0]);
    return std::string(text.substr(0, text.find_first_of({"\r\0", 2})));
}

/// Programs change the variables of the first shell, through INT 2Eh or in memory, so that the
/// batch file that runs them sees the change.
void share_first_environment(Kernel& kernel) {
    const u16 first = Psp(kernel.guest, kernel.root_psp).environment();
    if (kernel.psp().environment() == first) return;
    kernel.arena.release(kernel.psp().environment());
    kernel.psp().environment() = first;
}

/// Makes the current process a shell, which runs from the next instruction on.
Shell& create_shell(Kernel& kernel) {
    const u16 psp = kernel.current_psp();
    kernel.arena.resize(psp, kShellParagraphs);
    use_shell_stack(kernel);
    kernel.guest.jump(kernel.entries.shell);
    return *(kernel.shells[psp] = std::make_unique<Shell>(kernel));
}

}  // namespace

void install_shell(Kernel& kernel) {
    kernel.entries.shell = kernel.rom.add_code({op::kSti});
    kernel.rom.add_gate("COMMAND.COM", [&kernel] {
        return kernel.hooks.serve([&] { return serve_shell(kernel); });
    });
    kernel.rom.add_code({0xEB, 0xFC});  // jmp short to the sti
    add_utility_stubs(kernel.files);
}

void start_shell_in_process(Kernel& kernel) {
    const std::string arguments = own_arguments(kernel);
    if (const Utility* const utility = utility_with_number(kernel.guest.bx())) {
        return create_shell(kernel).start_utility(*utility, arguments);
    }
    if (kernel.psp().parent() == kernel.root_psp) share_first_environment(kernel);
    create_shell(kernel).start_interpreter(arguments);
}

ServiceResult run_command_for_caller(Kernel& kernel) {
    Guest& guest = kernel.guest;
    const FarPointer counted = guest.far(Ds, guest.si());
    const std::string arguments =
        " /C " + read_text(guest, counted + 1, guest.read<u8>(counted.linear()), '\r');
    Invocation invocation{.path = kernel.files.shell_path(), .environment = {}};
    invocation.set_arguments(kernel, "COMMAND", arguments);

    guest.ax() = 0;
    save_caller(kernel);
    const auto return_address = guest.read<FarPointer>(guest.linear(Ss, guest.sp()));
    const auto child = load_process(kernel, Image(kShellImage), invocation, return_address);
    if (!child) {
        guest.ax() = 0xFFFF;
        return ServiceResult::Done;
    }
    share_first_environment(kernel);
    enter_process(guest, *child);
    create_shell(kernel).start_interpreter(arguments);  // The arguments may not fit in its tail.
    return ServiceResult::Done;
}

}  // namespace turbo86::dos
