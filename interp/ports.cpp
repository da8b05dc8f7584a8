#include "interp/ports.h"

#include "interp/cyrix.h"
#include "interp/debug.h"
#include "interp/handlers.h"
#include "interp/tasks.h"

namespace turbo86::interp {
namespace {

u16 checked_port(Core& core, const Instruction& in) {
    const u16 port = core.read<u16>(in, in.src);
    check_port(core, port, in.size);
    return port;
}

template <typename T>
void input(Core& core, const Instruction& in) {
    core.set_reg<T>(Eax, read_port(core, checked_port(core, in), sizeof(T)));
}

template <typename T>
void output(Core& core, const Instruction& in) {
    write_port(core, checked_port(core, in), sizeof(T), core.reg<T>(Eax));
}

void note_port_access(Core& core, u16 port, unsigned size) {
    if (has_breakpoints(core.state))
        core.debug_causes |= port_breakpoints_at(core.state, port, size);
}

}  // namespace

void check_port(Core& core, u16 port, unsigned size) {
    const CpuState& state = core.state;
    if (!state.is_v86_mode() && state.cpl <= state.iopl()) return;
    if (!io_bitmap_allows(core, port, size)) raise(Vector::GeneralProtection);
}

u32 read_port(Core& core, u16 port, unsigned size) {
    note_port_access(core, port, size);
    if (core.model == Model::Cyrix6x86 && size == 1) {
        if (const auto value = read_cyrix_port(core.state.rare, port)) return *value;
    }
    return core.cpu.ports->in(port, size);
}

void write_port(Core& core, u16 port, unsigned size, u32 value) {
    note_port_access(core, port, size);
    if (core.model == Model::Cyrix6x86 && size == 1 &&
        write_cyrix_port(core.state.rare, port, value)) {
        return;
    }
    core.cpu.ports->out(port, size, value);
}

void define_port_operations(HandlerTable& table) {
    table.define(Op::In, input<u8>, input<u16>, input<u32>);
    table.define(Op::Out, output<u8>, output<u16>, output<u32>);
}

}  // namespace turbo86::interp
