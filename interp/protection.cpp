#include "interp/handlers.h"
#include "interp/segments.h"

// The instructions that load, store and inspect descriptors and their tables.

namespace turbo86::interp {
namespace {

/// Makes an operation invalid in real and V86 mode.
template <Handler operation>
void protected_only(Core& core, const Instruction& in) {
    if (!core.state.uses_descriptors()) raise(Vector::InvalidOpcode);
    operation(core, in);
}

void arpl(Core& core, const Instruction& in) {
    const u16 value = core.read<u16>(in, in.dst);
    const unsigned least = selector::rpl(core.reg<u16>(in.src.index));
    const bool raises = selector::rpl(value) < least;
    if (raises) core.write_dst<u16>(in, selector::with_rpl(value, least));
    core.state.set_flag(flag::kZero, raises);
}

/// Returns the descriptor that the operand names, if the program may see it and `qualifies` holds.
/// Sets ZF if so, and clears it otherwise.
template <typename Test>
std::optional<Descriptor> inspect(Core& core, const Instruction& in, Test qualifies) {
    const u16 selector = core.read<u16>(in, in.src);
    auto found = find_descriptor(core, selector);
    if (found && !(found->is_visible(core.state.cpl, selector) && qualifies(*found))) found.reset();
    core.state.set_flag(flag::kZero, found.has_value());
    return found;
}

bool has_limit(const Descriptor& descriptor) {
    using enum DescriptorKind;
    const DescriptorKind kind = descriptor.kind();
    return kind == Code || kind == Data || kind == Ldt || kind == AvailableTss || kind == BusyTss;
}

template <typename T>
void lar(Core& core, const Instruction& in) {
    const auto found = inspect(core, in, [](const Descriptor& descriptor) {
        return has_limit(descriptor) || descriptor.kind() == DescriptorKind::CallGate ||
               descriptor.kind() == DescriptorKind::TaskGate;
    });
    if (found) core.set_reg<T>(in.dst.index, found->access_rights());
}

template <typename T>
void lsl(Core& core, const Instruction& in) {
    if (const auto found = inspect(core, in, has_limit)) {
        core.set_reg<T>(in.dst.index, found->segment(0).limit);
    }
}

/// VERR and VERW, which do not ask whether the segment is present.
template <bool (Segment::*allows)() const>
void verify(Core& core, const Instruction& in) {
    inspect(core, in, [](const Descriptor& descriptor) {
        Segment segment = descriptor.segment(0);
        segment.attributes |= attribute::kPresent;
        return segment.has(attribute::kCodeOrData) && (segment.*allows)();
    });
}

template <Segment CpuState::*source>
void store_selector(Core& core, const Instruction& in) {
    write_word_or_register(core, in, (core.state.*source).selector);
}

Descriptor system_descriptor(Core& core, u16 selector, DescriptorKind kind) {
    const Descriptor found = global_descriptor_for(core, selector, kind, Vector::GeneralProtection);
    require_present(found, selector);
    return found;
}

void lldt(Core& core, const Instruction& in) {
    core.require_privilege();
    const u16 selector = core.read<u16>(in, in.src);
    core.state.ldtr =
        selector::is_null(selector)
            ? Segment{0, 0, selector, 0}
            : system_descriptor(core, selector, DescriptorKind::Ldt).segment(selector);
}

void ltr(Core& core, const Instruction& in) {
    core.require_privilege();
    const u16 selector = core.read<u16>(in, in.src);
    const Descriptor descriptor = system_descriptor(core, selector, DescriptorKind::AvailableTss);
    Segment task = descriptor.segment(selector);
    task.attributes |= kTssBusy;
    write_rights(core, descriptor, task.attributes);
    core.state.task = task;
}

constexpr u32 kBase24 = 0x00FFFFFF;

template <TableRegister CpuState::*source>
void store_table(Core& core, const Instruction& in) {
    const TableRegister& table = core.state.*source;
    // The 286 fills the last byte with ones, by which Windows tells it from a 386.
    const u32 base = core.model == Model::I286 ? table.base | ~kBase24 : table.base;
    const u32 base_offset = core.offset_of(in, sizeof(u16));
    core.check_store(in.memory.segment, base_offset, sizeof(u32), sizeof(u32));
    core.store<u16>(in.memory.segment, core.offset_of(in), table.limit);
    core.store<u32>(in.memory.segment, base_offset, base);
}

template <TableRegister CpuState::*target>
void load_table(Core& core, const Instruction& in) {
    core.require_privilege();
    const u16 limit = core.load<u16>(in.memory.segment, core.offset_of(in));
    const u32 base = core.load<u32>(in.memory.segment, core.offset_of(in, sizeof(u16)));
    core.state.*target = {in.size == 4 ? base : base & kBase24, limit};
}

}  // namespace

void define_protection(HandlerTable& table) {
    table.define(Op::Arpl, protected_only<arpl>);
    table.define(Op::Lar, protected_only<lar<u16>>, protected_only<lar<u32>>);
    table.define(Op::Lsl, protected_only<lsl<u16>>, protected_only<lsl<u32>>);
    table.define(Op::Verr, protected_only<verify<&Segment::is_readable>>);
    table.define(Op::Verw, protected_only<verify<&Segment::is_writable>>);
    table.define(Op::Sldt, protected_only<store_selector<&CpuState::ldtr>>);
    table.define(Op::Str, protected_only<store_selector<&CpuState::task>>);
    table.define(Op::Lldt, protected_only<lldt>);
    table.define(Op::Ltr, protected_only<ltr>);
    table.define(Op::Sgdt, store_table<&CpuState::gdtr>);
    table.define(Op::Sidt, store_table<&CpuState::idtr>);
    table.define(Op::Lgdt, load_table<&CpuState::gdtr>);
    table.define(Op::Lidt, load_table<&CpuState::idtr>);
}

}  // namespace turbo86::interp
