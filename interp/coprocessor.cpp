#include "interp/handlers.h"
#include "interp/x87/x87.h"

// The CPU's own part in ESC and WAIT.

namespace turbo86::interp {
namespace {

void escape(Core& core, const Instruction& in) {
    if ((core.state.cr0 & (cr0::kEmulateCoprocessor | cr0::kTaskSwitched)) != 0) {
        raise(Vector::NoCoprocessor);
    }
    if (core.cpu.config.has_fpu) return execute_x87(core, in);
    // Without a coprocessor, the CPU still reads the first word of the operand, and may fault on
    // it.
    if (in.dst.is_memory()) core.load<u16>(in.memory.segment, core.offset_of(in));
}

void wait_for_coprocessor(Core& core, const Instruction& /*in*/) {
    constexpr u32 kOthersTask = cr0::kMonitorCoprocessor | cr0::kTaskSwitched;
    if ((core.state.cr0 & kOthersTask) == kOthersTask) raise(Vector::NoCoprocessor);
    if (core.cpu.config.has_fpu) wait_for_x87(core);
}

}  // namespace

void define_coprocessor(HandlerTable& table) {
    table.define(Op::Fpu, escape);
    table.define(Op::Wait, wait_for_coprocessor);
}

}  // namespace turbo86::interp
