// Memory blocks and processes.
#include "dos/calls/calls.h"
#include "dos/process/processes.h"

namespace turbo86::dos {
namespace {

DosError report_shortage(Kernel& kernel, const Arena::Outcome& outcome) {
    if (outcome.error == DosError::NotEnoughMemory) kernel.guest.bx() = outcome.largest;
    if (!failed(outcome.error)) kernel.guest.ax() = outcome.segment;
    return outcome.error;
}

DosError allocate_memory(Kernel& kernel) {
    return report_shortage(kernel, kernel.arena.allocate(kernel.guest.bx(), kernel.current_psp()));
}

DosError free_memory(Kernel& kernel) { return kernel.arena.release(kernel.guest.selector(Es)); }

DosError resize_memory(Kernel& kernel) {
    const u16 segment = kernel.guest.selector(Es);
    const Arena::Outcome outcome = kernel.arena.resize(segment, kernel.guest.bx());
    if (!failed(outcome.error)) kernel.arena.header(segment).owner() = kernel.current_psp();
    return report_shortage(kernel, outcome);
}

void get_strategy(Kernel& kernel) { kernel.guest.ax() = kernel.arena.strategy(); }

DosError set_strategy(Kernel& kernel) { return kernel.arena.set_strategy(kernel.guest.bl()); }

void get_upper_link(Kernel& kernel) { kernel.guest.al() = kernel.arena.is_upper_linked() ? 1 : 0; }

DosError set_upper_link(Kernel& kernel) {
    if (kernel.guest.bx() > 1) return DosError::InvalidFunction;
    return kernel.arena.link_upper(kernel.guest.bx() == 1);
}

constexpr auto kStrategyCalls = std::to_array<Call>({
    {0x00, get_strategy},
    {0x01, set_strategy},
    {0x02, get_upper_link},
    {0x03, set_upper_link},
});

DosError allocation_strategy(Kernel& kernel) { return serve_subfunction(kernel, kStrategyCalls); }

/// The parameters of 4Bh, at ES:BX.
class ExecBlock : public View {
public:
    explicit ExecBlock(Guest& guest) : View(guest, guest.far(Es, guest.bx()).linear()) {}

    auto environment() const { return at<u16>(0x00); }
    auto tail() const { return at<FarPointer>(0x02); }
    auto fcb(unsigned index) const { return at<FarPointer>(0x06 + index * sizeof(FarPointer)); }
    auto child_stack() const { return at<FarPointer>(0x0E); }
    auto child_entry() const { return at<FarPointer>(0x12); }

    auto overlay_segment() const { return at<u16>(0x00); }
    auto overlay_relocation() const { return at<u16>(0x02); }
};

Result<NewProcess> load_child(Kernel& kernel, const Path& path) {
    Guest& guest = kernel.guest;
    const auto image = open_image(kernel, path);
    if (!image) return image.error();
    const ExecBlock block(guest);
    const u16 given = block.environment();
    auto environment = Environment::read(guest, given != 0 ? given : kernel.psp().environment());
    if (!environment) return environment.error();

    const Invocation invocation{path,
                                std::move(*environment),
                                guest.read<Psp::Tail>(block.tail().get().linear()),
                                {guest.read<FcbName>(block.fcb(0).get().linear()),
                                 guest.read<FcbName>(block.fcb(1).get().linear())}};
    const auto return_address = guest.read<FarPointer>(guest.linear(Ss, guest.sp()));
    save_caller(kernel);
    return load_process(kernel, *image, invocation, return_address);
}

DosError load_and_run(Kernel& kernel, const Path& path) {
    const auto child = load_child(kernel, path);
    if (!child) return child.error();
    enter_process(kernel.guest, *child);
    return DosError::Transferred;
}

/// Loads a child without running it, for debuggers. They pop the child's AX from its stack.
DosError load_only(Kernel& kernel, const Path& path) {
    const auto child = load_child(kernel, path);
    if (!child) return child.error();
    const FarPointer stack{static_cast<u16>(child->stack.offset - 2), child->stack.segment};
    kernel.guest.write<u16>(stack.linear(), child->drive_checks);
    const ExecBlock block(kernel.guest);
    block.child_stack() = stack;
    block.child_entry() = child->entry;
    return DosError::None;
}

DosError load_as_overlay(Kernel& kernel, const Path& path) {
    const ExecBlock block(kernel.guest);
    return load_overlay(kernel, path, block.overlay_segment(), block.overlay_relocation());
}

/// A program that loads another by itself calls 4B05h for SETVER's sake. There is nothing to do.
void set_execution_state(Kernel& kernel) { kernel.guest.ax() = 0; }

constexpr auto kExecCalls = std::to_array<Call>({
    {0x00, on_path<load_and_run>},
    {0x01, on_path<load_only>},
    {0x03, on_path<load_as_overlay>},
    {0x05, set_execution_state},
});

DosError execute(Kernel& kernel) { return serve_subfunction(kernel, kExecCalls); }

DosError exit_with_zero(Kernel& kernel) { return end_process(kernel, 0, ExitKind::Normal); }

DosError exit_with_code(Kernel& kernel) {
    return end_process(kernel, kernel.guest.al(), ExitKind::Normal);
}

DosError keep_process(Kernel& kernel) {
    constexpr u16 kMinResidentParagraphs = 6;
    const u16 size = std::max<u16>(kernel.guest.dx(), kMinResidentParagraphs);
    if (!failed(kernel.arena.resize(kernel.current_psp(), size).error)) {
        kernel.psp().end_of_memory() = kernel.current_psp() + size;
    }
    return end_process(kernel, kernel.guest.al(), ExitKind::Resident);
}

void get_return_code(Kernel& kernel) {
    kernel.guest.ax() = kernel.swappable().return_code();
    kernel.swappable().return_code() = 0;
    kernel.guest.set_returned_flag(flag::kCarry, false);
}

/// Builds a PSP at DX with the arguments and the environment of the current one.
Psp derive_psp(Kernel& kernel, u16 end_of_memory, u16 parent) {
    const Psp from = kernel.psp();
    const u16 environment = from.environment();
    const std::array<FcbName, 2> fcbs{from.fcb(0), from.fcb(1)};
    const Psp::Tail tail = from.tail();
    save_caller(kernel);
    build_psp(kernel, kernel.guest.dx(), end_of_memory, parent);
    const Psp to(kernel.guest, kernel.guest.dx());
    to.environment() = environment;
    to.fcb(0) = fcbs[0];
    to.fcb(1) = fcbs[1];
    to.tail() = tail;
    return to;
}

/// Call 26h. The new PSP has the same handles, but does not count as a user of their files.
void copy_psp(Kernel& kernel) {
    const auto handles = kernel.psp().own_handles().get();
    derive_psp(kernel, kernel.psp().end_of_memory(), kernel.psp().parent()).own_handles() = handles;
}

void create_child_psp(Kernel& kernel) {
    const auto handles = kernel.handles.bequeath();
    derive_psp(kernel, kernel.guest.si(), kernel.current_psp()).own_handles() = handles;
    kernel.swappable().psp() = kernel.guest.dx();
}

void set_psp(Kernel& kernel) { kernel.swappable().psp() = kernel.guest.bx(); }

void get_psp(Kernel& kernel) { kernel.guest.bx() = kernel.current_psp(); }

constexpr auto kProcessCalls = std::to_array<Call>({
    {0x00, exit_with_zero},
    {0x26, copy_psp},
    {0x31, keep_process},
    {0x48, allocate_memory},
    {0x49, free_memory},
    {0x4A, resize_memory},
    {0x4B, execute},
    {0x4C, exit_with_code},
    {0x4D, get_return_code},
    {0x50, set_psp},
    {0x51, get_psp},
    {0x55, create_child_psp},
    {0x58, allocation_strategy},
    {0x62, get_psp},
});

}  // namespace

CallTable process_calls() { return kProcessCalls; }

}  // namespace turbo86::dos
