#include "interp/descriptors.h"

namespace turbo86::interp {

Descriptor Descriptor::of(const Segment& segment) {
    const u64 limit = segment.limit >> (segment.has(attribute::kPageGranular) ? kPageShift : 0);
    const u64 base = segment.base;
    return Descriptor((limit & 0xFFFF) | (base & 0xFFFFFF) << 16 | u64{segment.attributes} << 40 |
                      (limit & 0xF0000) << 32 | base >> 24 << 56);
}

Descriptor descriptor_at(Core& core, u32 linear) {
    u64 bits = read_system<u64>(core, linear);
    if (core.model == Model::I286) {
        // It ignores the last word, and knows none of the 32-bit types.
        constexpr u64 kType = u64{0x0F} << 40;
        bits = bits << 16 >> 16;
        const u16 form = Descriptor(bits).attributes() & (attribute::kCodeOrData | kSystem32);
        if (form == kSystem32) bits &= ~kType;
    }
    return Descriptor(bits, linear);
}

bool is_in_its_table(const CpuState& state, u16 selector) {
    const u32 last_byte = selector | 7U;
    if (selector::is_local(selector)) {
        return state.ldtr.has(attribute::kPresent) && last_byte <= state.ldtr.limit;
    }
    return !selector::is_null(selector) && last_byte <= state.gdtr.limit;
}

std::optional<Descriptor> find_descriptor(Core& core, u16 selector) {
    const CpuState& state = core.state;
    if (!is_in_its_table(state, selector)) return {};
    const u32 table = selector::is_local(selector) ? state.ldtr.base : state.gdtr.base;
    return descriptor_at(core, table + (selector & ~7U));
}

Descriptor descriptor_for(Core& core, u16 selector, Vector vector) {
    const auto descriptor = find_descriptor(core, selector);
    if (!descriptor) refuse(vector, selector);
    return *descriptor;
}

Descriptor global_descriptor_for(Core& core, u16 selector, DescriptorKind kind, Vector vector) {
    if (selector::is_local(selector)) refuse(vector, selector);
    const Descriptor descriptor = descriptor_for(core, selector, vector);
    if (descriptor.kind() != kind) refuse(vector, selector);
    return descriptor;
}

void require_present(const Descriptor& descriptor, u16 selector, Vector vector) {
    if (!descriptor.is_present()) refuse(vector, selector);
}

void write_rights(Core& core, const Descriptor& descriptor, u8 rights) {
    constexpr u32 kRightsOffset = 5;
    write_system<u8>(core, descriptor.address() + kRightsOffset, rights);
}

}  // namespace turbo86::interp
