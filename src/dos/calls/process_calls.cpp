// Memory blocks and processes.
#include "dos/calls/calls.h"
#include "dos/process/processes.h"

namespace turbo86::dos {
namespace {

using ProcessCall = DosCall<ProcessCallContext>;

DosError report_shortage(ProcessCallContext& context, const Arena::Allocation& outcome) {
    if (outcome.error == DosError::NotEnoughMemory) context.guest.bx() = outcome.largest;
    if (!failed(outcome.error)) context.guest.ax() = outcome.segment;
    return outcome.error;
}

DosError allocate_memory(ProcessCallContext& context) {
    return report_shortage(context,
                           context.arena.allocate(context.guest.bx(), context.current_psp()));
}

DosError free_memory(ProcessCallContext& context) {
    return context.arena.release(context.guest.selector(Es));
}

DosError resize_memory(ProcessCallContext& context) {
    const u16 segment = context.guest.selector(Es);
    const Arena::Allocation outcome = context.arena.resize(segment, context.guest.bx());
    if (!failed(outcome.error)) context.arena.header(segment).owner() = context.current_psp();
    return report_shortage(context, outcome);
}

void get_strategy(ProcessCallContext& context) { context.guest.ax() = context.arena.strategy(); }

DosError set_strategy(ProcessCallContext& context) {
    return context.arena.set_strategy(context.guest.bl());
}

void get_upper_link(ProcessCallContext& context) {
    context.guest.al() = context.arena.is_upper_linked() ? 1 : 0;
}

DosError set_upper_link(ProcessCallContext& context) {
    if (context.guest.bx() > 1) return DosError::InvalidFunction;
    return context.arena.link_upper(context.guest.bx() == 1);
}

constexpr auto kStrategyCalls = std::to_array<ProcessCall>({
    {0x00, get_strategy},
    {0x01, set_strategy},
    {0x02, get_upper_link},
    {0x03, set_upper_link},
});

DosError allocation_strategy(ProcessCallContext& context) {
    return serve_subfunction(context, kStrategyCalls);
}

/// The parameters of 4Bh, at ES:BX.
class ExecBlock : public GuestStruct {
public:
    explicit ExecBlock(Guest& guest) : GuestStruct(guest, guest.far(Es, guest.bx()).linear()) {}

    auto environment() const { return at<u16>(0x00); }
    auto tail() const { return at<FarPointer>(0x02); }
    auto fcb(unsigned index) const { return at<FarPointer>(0x06 + index * sizeof(FarPointer)); }
    auto child_stack() const { return at<FarPointer>(0x0E); }
    auto child_entry() const { return at<FarPointer>(0x12); }

    auto overlay_segment() const { return at<u16>(0x00); }
    auto overlay_relocation() const { return at<u16>(0x02); }
};

Result<NewProcess> load_child(ProcessCallContext& context, const Path& path) {
    Guest& guest = context.guest;
    const auto image = context.processes.open_image(path);
    if (!image) return image.error();
    const ExecBlock block(guest);
    const u16 given = block.environment();
    auto environment = Environment::read(guest, given != 0 ? given : context.psp().environment());
    if (!environment) return environment.error();

    const Invocation invocation{path,
                                std::move(*environment),
                                guest.read<Psp::Tail>(block.tail().get().linear()),
                                {guest.read<FcbName>(block.fcb(0).get().linear()),
                                 guest.read<FcbName>(block.fcb(1).get().linear())}};
    const auto return_address = guest.read<FarPointer>(guest.linear(Ss, guest.sp()));
    context.processes.save_caller();
    return context.processes.load_process(*image, invocation, return_address);
}

DosError load_and_run(ProcessCallContext& context, const Path& path) {
    const auto child = load_child(context, path);
    if (!child) return child.error();
    enter_process(context.guest, *child);
    return DosError::Transferred;
}

/// Loads a child without running it, for debuggers. They pop the child's AX from its stack.
DosError load_only(ProcessCallContext& context, const Path& path) {
    const auto child = load_child(context, path);
    if (!child) return child.error();
    const FarPointer stack{static_cast<u16>(child->stack.offset - 2), child->stack.segment};
    context.guest.write<u16>(stack.linear(), child->drive_checks);
    const ExecBlock block(context.guest);
    block.child_stack() = stack;
    block.child_entry() = child->entry;
    return DosError::None;
}

DosError load_as_overlay(ProcessCallContext& context, const Path& path) {
    const ExecBlock block(context.guest);
    return context.processes.load_overlay(path, block.overlay_segment(),
                                          block.overlay_relocation());
}

/// A program that loads another by itself calls 4B05h for SETVER's sake. There is nothing to do.
void set_execution_state(ProcessCallContext& context) { context.guest.ax() = 0; }

constexpr auto kExecCalls = std::to_array<ProcessCall>({
    {0x00, on_path<load_and_run>},
    {0x01, on_path<load_only>},
    {0x03, on_path<load_as_overlay>},
    {0x05, set_execution_state},
});

DosError execute(ProcessCallContext& context) { return serve_subfunction(context, kExecCalls); }

DosError exit_with_zero(ProcessCallContext& context) {
    return context.processes.end_process(0, ExitKind::Normal);
}

DosError exit_with_code(ProcessCallContext& context) {
    return context.processes.end_process(context.guest.al(), ExitKind::Normal);
}

DosError keep_process(ProcessCallContext& context) {
    constexpr u16 kMinResidentParagraphs = 6;
    const u16 size = std::max<u16>(context.guest.dx(), kMinResidentParagraphs);
    if (!failed(context.arena.resize(context.current_psp(), size).error)) {
        context.psp().end_of_memory() = context.current_psp() + size;
    }
    return context.processes.end_process(context.guest.al(), ExitKind::Resident);
}

void get_return_code(ProcessCallContext& context) {
    context.guest.ax() = context.swappable().return_code();
    context.swappable().return_code() = 0;
    context.guest.set_returned_flag(flag::kCarry, false);
}

/// Builds a PSP at DX with the arguments and the environment of the current one.
Psp derive_psp(ProcessCallContext& context, u16 end_of_memory, u16 parent) {
    const Psp from = context.psp();
    const u16 environment = from.environment();
    const std::array<FcbName, 2> fcbs{from.fcb(0), from.fcb(1)};
    const Psp::Tail tail = from.tail();
    context.processes.save_caller();
    context.processes.build_psp(context.guest.dx(), end_of_memory, parent);
    const Psp to(context.guest, context.guest.dx());
    to.environment() = environment;
    to.fcb(0) = fcbs[0];
    to.fcb(1) = fcbs[1];
    to.tail() = tail;
    return to;
}

/// Call 26h. The new PSP has the same handles, but does not count as a user of their files.
void copy_psp(ProcessCallContext& context) {
    const auto handles = context.psp().own_handles().get();
    derive_psp(context, context.psp().end_of_memory(), context.psp().parent()).own_handles() =
        handles;
}

void create_child_psp(ProcessCallContext& context) {
    const auto handles = context.handles.bequeath();
    derive_psp(context, context.guest.si(), context.current_psp()).own_handles() = handles;
    context.swappable().psp() = context.guest.dx();
}

void set_psp(ProcessCallContext& context) { context.swappable().psp() = context.guest.bx(); }

void get_psp(ProcessCallContext& context) { context.guest.bx() = context.current_psp(); }

constexpr auto kProcessCalls = std::to_array<ProcessCall>({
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

CallTable<ProcessCallContext> process_calls() { return kProcessCalls; }

}  // namespace turbo86::dos
