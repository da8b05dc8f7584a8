#include "interp/modes.h"

#include "interp/cyrix.h"
#include "interp/debug.h"
#include "interp/descriptors.h"
#include "interp/flags.h"

namespace turbo86::interp {

u32 cr0_from(Model model, u32 value) {
    using namespace cr0;
    u32 bits = kProtectedMode | kMonitorCoprocessor | kEmulateCoprocessor | kTaskSwitched;
    if (model >= Model::I386) bits |= kExtensionType | kPaging;
    if (model < Model::I486) return value & bits;
    bits |= kNumericError | kWriteProtect | kAlignmentMask | kNotWriteThrough | kCacheDisable;
    return (value & bits) | kExtensionType;
}

void load_mode(Core& core, u32 cr0, u32 eflags, unsigned cpl) {
    CpuState& state = core.state;
    state.cr0 = cr0_from(core.model, cr0);
    state.eflags = (eflags & existing_flags(core)) | flag::kAlwaysSet;
    state.cpl = state.is_v86_mode() ? 3 : cpl;
    if (state.is_real_mode()) {
        state.cr0 &= ~cr0::kPaging;
        state.eflags &= ~flag::kVirtual8086;
        state.cpl = 0;
    }
    core.cpu.mmu.refresh();
}

u32 signature_of(Model model) {
    switch (model) {
        case Model::I386: return 0x0308;
        case Model::I486: return 0x0404;
        case Model::Cyrix6x86: return 0x0520;
        case Model::Pentium: return 0x052C;
        default: return 0;
    }
}

void reset_processor(Core& core) {
    constexpr u32 kUnusedFlagsOf8086 = 0xF000;
    const Model model = core.model;
    CpuState& state = core.state;
    state = {};
    if (model <= Model::I186) {
        state.eflags |= kUnusedFlagsOf8086;
        state.segment[Cs] = {.base = 0xFFFF0, .selector = 0xFFFF};
    } else {
        // Until the first far jump, code comes from the top of the address space.
        state.segment[Cs] = {.base = model == Model::I286 ? 0xFF0000 : 0xFFFF0000,
                             .selector = 0xF000};
        state.eip = 0xFFF0;
    }
    state.ldtr.attributes = attribute::kPresent | static_cast<u16>(DescriptorKind::Ldt);
    state.task.attributes = attribute::kPresent | static_cast<u16>(DescriptorKind::BusyTss);
    if (model >= Model::I386) {
        state.cr0 = cr0_from(model, kCacheDisable | kNotWriteThrough |
                                        flag_if(core.cpu.config.has_fpu, cr0::kExtensionType));
        state.dr[6] = dr6::kAlwaysSet;
        state.dr[7] = dr7::kAlwaysSet;
        state.task.attributes |= kSystem32;
        state.gpr[Edx] = signature_of(model);
    }
    if (model == Model::Cyrix6x86) reset_cyrix_registers(state.rare);
    core.cpu.fpu.image() = {};
    core.cpu.fpu.pointers = {};
    core.cpu.mmu.refresh();
}

}  // namespace turbo86::interp
