#include <bit>

#include "interp/debug.h"
#include "interp/handlers.h"
#include "interp/modes.h"

// LOADALL fills every register and descriptor cache from memory, and checks nothing. HIMEM and
// RAMDRIVE use it to reach extended memory from real mode.

namespace turbo86::interp {
namespace {

struct Cache286 {
    u16 base_low;
    u8 base_high;
    u8 rights;
    u16 limit;

    u32 base() const { return base_high << 16 | base_low; }
    Segment segment(u16 selector) const { return {base(), limit, selector, rights}; }
    TableRegister table() const { return {base(), limit}; }
};

struct Image286 {
    std::array<u16, 3> unused;
    u16 msw;
    std::array<u16, 7> temporaries;
    u16 task_selector;
    u16 flags;
    u16 ip;
    u16 ldt_selector;
    std::array<u16, 4> selectors;    // DS, SS, CS, ES.
    std::array<u16, 8> registers;    // As PUSHA leaves them.
    std::array<Cache286, 4> caches;  // ES, CS, SS, DS.
    Cache286 gdt;
    Cache286 ldt;
    Cache286 idt;
    Cache286 task;

    static constexpr u32 kAddress = 0x800;
};
static_assert(sizeof(Image286) == 0x66);

struct Cache386 {
    u32 rights;
    u32 base;
    u32 limit;

    Segment segment(u16 selector) const {
        return {base, limit, selector, static_cast<u16>((rights >> 8) & 0xF0FF)};
    }
    TableRegister table() const { return {base, limit}; }
};

struct Image386 {
    u32 cr0;
    u32 eflags;
    u32 eip;
    std::array<u32, 8> registers;  // As PUSHAD leaves them.
    u32 dr6;
    u32 dr7;
    u32 task_selector;
    u32 ldt_selector;
    std::array<u32, kSegmentCount> selectors;  // GS, FS, DS, SS, CS, ES.
    Cache386 task;
    Cache386 idt;
    Cache386 gdt;
    Cache386 ldt;
    std::array<Cache386, kSegmentCount> caches;  // In the order of the selectors.
};
static_assert(sizeof(Image386) == 0xCC);

template <typename Image>
void load_common_registers(CpuState& state, const Image& image) {
    for (unsigned reg = 0; reg < state.gpr.size(); ++reg)
        state.gpr[reg] = image.registers[Edi - reg];
    state.gdtr = image.gdt.table();
    state.idtr = image.idt.table();
    state.ldtr = image.ldt.segment(image.ldt_selector);
    state.task = image.task.segment(image.task_selector);
}

void loadall_286(Core& core, const Instruction& /*in*/) {
    core.require_privilege();
    CpuState& state = core.state;
    const auto image = core.cpu.bus.memory.read<Image286>(Image286::kAddress);
    load_common_registers(state, image);
    for (unsigned seg = Es; seg <= Ds; ++seg) {
        state.segment[seg] = image.caches[seg].segment(image.selectors[Ds - seg]);
    }
    load_mode(core, image.msw | (state.cr0 & cr0::kProtectedMode), image.flags,
              state.segment[Ss].dpl());
    core.next_eip = image.ip;
}

void loadall_386(Core& core, const Instruction& in) {
    core.require_privilege();
    CpuState& state = core.state;
    std::array<u8, sizeof(Image386)> bytes;
    core.load_bytes(Es, state.gpr[Edi] & size_mask(in.address_size), bytes, 1);
    const auto image = std::bit_cast<Image386>(bytes);
    load_common_registers(state, image);
    for (unsigned seg = Es; seg <= Gs; ++seg) {
        state.segment[seg] = image.caches[Gs - seg].segment(image.selectors[Gs - seg]);
    }
    state.dr[6] = image.dr6 | dr6::kAlwaysSet;
    state.dr[7] = image.dr7 | dr7::kAlwaysSet;
    load_mode(core, image.cr0, image.eflags, state.segment[Ss].dpl());
    core.next_eip = image.eip;
}

}  // namespace

void define_loadall(HandlerTable& table) {
    table.define(Op::Loadall286, loadall_286);
    table.define(Op::Loadall386, loadall_386);
}

}  // namespace turbo86::interp
