#include "dos/shell/shells.h"

#include "dos/shell/shell.h"
#include "services/crash_report.h"
#include "services/opcodes.h"

namespace turbo86::dos {
namespace {

/// The PSP, the stub and a stack for the interrupts that come while the shell runs.
constexpr u16 kShellParagraphs = 0x60;

}  // namespace

Shells::Shells(const ShellContext& context) : context_(context) {}

Shells::~Shells() = default;

void Shells::use_shell_stack() {
    context_.guest.set_segment(Ss, context_.processes.current_psp());
    context_.guest.sp() = kShellParagraphs * kParagraph - kInterruptFrameBytes;
}

ServiceResult Shells::serve_shell() {
    const auto found = by_psp_.find(context_.processes.current_psp());
    if (found == by_psp_.end()) {
        throw guest_crash(context_.guest, "a program has returned to a COMMAND.COM that is gone");
    }
    use_shell_stack();
    if (const auto result = found->second->step()) return *result;
    const Shell& shell = *found->second;
    context_.processes.end_process(shell.exit_code(),
                                   shell.was_interrupted() ? ExitKind::Break : ExitKind::Normal);
    return ServiceResult::Done;
}

/// The command tail of the current process, taken from CMDLINE if it has been cut.
std::string Shells::own_arguments() {
    const Psp::Tail tail = context_.processes.psp().tail();
    if (tail[0] >= Psp::kTailIsCut) {
        const auto environment =
            Environment::read(context_.guest, context_.processes.psp().environment());
        const std::string whole = environment->get("CMDLINE").value_or("");
        if (const std::size_t blank = whole.find(' '); blank != whole.npos)
            return whole.substr(blank);
    }
    const std::string_view text = as_text(tail).substr(1, tail[0]);
    return std::string(text.substr(0, text.find_first_of({"\r\0", 2})));
}

/// Programs change the variables of the first shell, through INT 2Eh or in memory, so that the
/// batch file that runs them sees the change.
void Shells::share_first_environment() {
    const u16 first = Psp(context_.guest, context_.processes.root_psp()).environment();
    if (context_.processes.psp().environment() == first) return;
    context_.arena.release(context_.processes.psp().environment());
    context_.processes.psp().environment() = first;
}

/// Makes the current process a shell, which runs from the next instruction on.
Shell& Shells::create_shell() {
    const u16 psp = context_.processes.current_psp();
    context_.arena.resize(psp, kShellParagraphs);
    use_shell_stack();
    context_.guest.jump(context_.entries.shell);
    return *(by_psp_[psp] = std::make_unique<Shell>(context_, *this));
}

void Shells::install(ServiceRom& rom, ConsoleHooks& hooks) {
    context_.entries.shell = rom.add_code({op::kSti});
    rom.add_hypercall("COMMAND.COM",
                      [this, &hooks] { return hooks.serve([&] { return serve_shell(); }); });
    rom.add_code({0xEB, 0xFC});  // jmp short to the sti
    add_utility_stubs(context_.files);
}

void Shells::start_in_current_process() {
    const std::string arguments = own_arguments();
    if (const Utility* const utility = utility_with_number(context_.guest.bx())) {
        return create_shell().start_utility(*utility, arguments);
    }
    if (context_.processes.psp().parent() == context_.processes.root_psp())
        share_first_environment();
    create_shell().start_interpreter(arguments);
}

ServiceResult Shells::run_command_for_caller() {
    Guest& guest = context_.guest;
    const FarPointer counted = guest.far(Ds, guest.si());
    const std::string arguments =
        " /C " + read_text(guest, counted + 1, guest.read<u8>(counted.linear()), '\r');
    Invocation invocation{.path = context_.files.shell_path(), .environment = {}};
    invocation.set_arguments(context_.code_page, "COMMAND", arguments);

    guest.ax() = 0;
    context_.processes.save_caller();
    const auto return_address = guest.read<FarPointer>(guest.linear(Ss, guest.sp()));
    const auto child =
        context_.processes.load_process(Image(kShellImage), invocation, return_address);
    if (!child) {
        guest.ax() = 0xFFFF;
        return ServiceResult::Done;
    }
    share_first_environment();
    enter_process(guest, *child);
    create_shell().start_interpreter(arguments);  // The arguments may not fit in its tail.
    return ServiceResult::Done;
}

void Shells::forget(u16 psp) { by_psp_.erase(psp); }

void Shells::move_environment(u16 from, u16 to) {
    for (const auto& [psp, shell] : by_psp_) {
        const Psp sharer(context_.guest, psp);
        if (sharer.environment() == from) sharer.environment() = to;
    }
}

void Shells::note_loss() {
    for (const auto& [psp, shell] : by_psp_) ++shell->status.loss_count;
}

}  // namespace turbo86::dos
