#include "extenders/dpmi/descriptor_calls.h"

#include "extenders/call_table.h"

namespace turbo86::dpmi {

/// The descriptor of the selector in BX, or nothing unless clients may look at it.
std::optional<SegmentDescriptor> DescriptorCalls::named_descriptor() {
    const u16 selector = guest_.bx();
    const SegmentDescriptor descriptor = tables_.get(selector);
    const bool is_public = descriptor.as_segment(selector).dpl() == kClientRing;
    if (tables_.owner(selector) == kNoClient && !is_public) return std::nullopt;
    return descriptor;
}

/// Changes the descriptor of the selector in BX, unless that would let a client out of its ring.
template <typename Change>
Status DescriptorCalls::change_descriptor(Change change) {
    const u16 selector = guest_.bx();
    if (tables_.owner(selector) == kNoClient) return Status::InvalidSelector;
    SegmentDescriptor descriptor = tables_.get(selector);
    change(descriptor);
    const Segment segment = descriptor.as_segment(selector);
    if (segment.has(attribute::kPresent) &&
        (!segment.has(attribute::kCodeOrData) || segment.dpl() != kClientRing)) {
        return Status::InvalidValue;
    }
    tables_.set(selector, descriptor);
    cpu_.reload_segments();
    return Status::Ok;
}

Status DescriptorCalls::give_selector(std::optional<u16> selector) {
    if (!selector) return Status::OutOfDescriptors;
    guest_.ax() = *selector;
    return Status::Ok;
}

Status DescriptorCalls::allocate_descriptors() {
    if (guest_.cx() == 0) return Status::InvalidValue;
    return give_selector(tables_.allocate(clients_.current(), guest_.cx()));
}

Status DescriptorCalls::allocate_specific_descriptor() {
    return tables_.claim(clients_.current(), guest_.bx()) ? Status::Ok : Status::OutOfDescriptors;
}

Status DescriptorCalls::free_descriptor() {
    if (tables_.owner(guest_.bx()) == kNoClient) return Status::InvalidSelector;
    tables_.release(guest_.bx());
    cpu_.reload_segments();
    return Status::Ok;
}

Status DescriptorCalls::describe_segment() {
    return give_selector(tables_.paragraph_selector(clients_.current(), guest_.bx()));
}

Status DescriptorCalls::get_selector_step() {
    guest_.ax() = DescriptorTables::kSelectorStep;
    return Status::Ok;
}

Status DescriptorCalls::get_base() {
    const std::optional<SegmentDescriptor> descriptor = named_descriptor();
    if (!descriptor) return Status::InvalidSelector;
    cpu_.set_pair(Ecx, Edx, descriptor->base());
    return Status::Ok;
}

Status DescriptorCalls::set_base() {
    return change_descriptor([&](SegmentDescriptor& it) { it.set_base(cpu_.pair(Ecx, Edx)); });
}

Status DescriptorCalls::set_limit() {
    const u32 limit = cpu_.pair(Ecx, Edx);
    if (limit > 0xFFFF && guest_.config().model < Model::I386) return Status::InvalidValue;
    if (limit > SegmentDescriptor::kLargestByteLimit &&
        (limit & kPageOffsetMask) != kPageOffsetMask) {
        return Status::InvalidValue;
    }
    return change_descriptor([&](SegmentDescriptor& it) { it.set_limit(limit); });
}

Status DescriptorCalls::set_rights() {
    const bool is_386 = guest_.config().model >= Model::I386;
    const u16 attributes = is_386 ? u16{guest_.cx()} : guest_.cl();
    return change_descriptor([&](SegmentDescriptor& it) { it.set_attributes(attributes); });
}

Status DescriptorCalls::create_alias() {
    std::optional<SegmentDescriptor> descriptor = named_descriptor();
    if (!descriptor) return Status::InvalidSelector;
    if ((descriptor->rights & attribute::kCode) != 0) descriptor->rights = kClientData;
    const std::optional<u16> alias = tables_.allocate(clients_.current(), 1);
    if (alias) tables_.set(*alias, *descriptor);
    return give_selector(alias);
}

Status DescriptorCalls::get_descriptor() {
    const std::optional<SegmentDescriptor> descriptor = named_descriptor();
    if (!descriptor) return Status::InvalidSelector;
    guest_.write<SegmentDescriptor>(cpu_.linear_in(Es, Edi), *descriptor);
    return Status::Ok;
}

Status DescriptorCalls::set_descriptor() {
    const auto offered = guest_.read<SegmentDescriptor>(cpu_.linear_in(Es, Edi));
    return change_descriptor([&](SegmentDescriptor& it) { it = offered; });
}

std::optional<Status> DescriptorCalls::serve(u16 number) {
    static constexpr extenders::CallRow<Status (DescriptorCalls::*)()> kCalls[] = {
        {0x0000, &DescriptorCalls::allocate_descriptors},
        {0x0001, &DescriptorCalls::free_descriptor},
        {0x0002, &DescriptorCalls::describe_segment},
        {0x0003, &DescriptorCalls::get_selector_step},
        {0x0006, &DescriptorCalls::get_base},
        {0x0007, &DescriptorCalls::set_base},
        {0x0008, &DescriptorCalls::set_limit},
        {0x0009, &DescriptorCalls::set_rights},
        {0x000A, &DescriptorCalls::create_alias},
        {0x000B, &DescriptorCalls::get_descriptor},
        {0x000C, &DescriptorCalls::set_descriptor},
        {0x000D, &DescriptorCalls::allocate_specific_descriptor},
    };
    const auto call = extenders::find_call(kCalls, number);
    return call != nullptr ? std::optional((this->*call)()) : std::nullopt;
}

}  // namespace turbo86::dpmi
