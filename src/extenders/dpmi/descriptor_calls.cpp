#include "extenders/dpmi/calls.h"
#include "extenders/dpmi/modes.h"

namespace turbo86::dpmi {
namespace {

/// Nothing unless BX is a selector that clients may look at.
std::optional<Descriptor> named_descriptor(Host& host) {
    const u16 selector = host.guest.bx();
    const Descriptor descriptor = host.tables->get(selector);
    const bool is_public = descriptor.as_segment(selector).dpl() == kClientRing;
    if (host.tables->owner(selector) == nullptr && !is_public) return std::nullopt;
    return descriptor;
}

/// Changes the descriptor of the selector in BX, unless that would let a client out of its ring.
template <typename Change>
Status change_descriptor(Host& host, Change change) {
    const u16 selector = host.guest.bx();
    if (host.tables->owner(selector) == nullptr) return Status::InvalidSelector;
    Descriptor descriptor = host.tables->get(selector);
    change(descriptor);
    const Segment segment = descriptor.as_segment(selector);
    if (segment.has(attribute::kPresent) &&
        (!segment.has(attribute::kCodeOrData) || segment.dpl() != kClientRing)) {
        return Status::InvalidValue;
    }
    host.tables->set(selector, descriptor);
    reload_segments(host);
    return Status::Ok;
}

Status give_selector(Host& host, std::optional<u16> selector) {
    if (!selector) return Status::OutOfDescriptors;
    host.guest.ax() = *selector;
    return Status::Ok;
}

}  // namespace

Status allocate_descriptors(Host& host) {
    if (host.guest.cx() == 0) return Status::InvalidValue;
    return give_selector(host, host.tables->allocate(*host.client, host.guest.cx()));
}

Status allocate_specific_descriptor(Host& host) {
    return host.tables->claim(*host.client, host.guest.bx()) ? Status::Ok
                                                             : Status::OutOfDescriptors;
}

Status free_descriptor(Host& host) {
    if (host.tables->owner(host.guest.bx()) == nullptr) return Status::InvalidSelector;
    host.tables->release(host.guest.bx());
    reload_segments(host);
    return Status::Ok;
}

Status describe_segment(Host& host) {
    return give_selector(host, host.tables->paragraph_selector(*host.client, host.guest.bx()));
}

Status get_selector_step(Host& host) {
    host.guest.ax() = Tables::kSelectorStep;
    return Status::Ok;
}

Status get_base(Host& host) {
    const std::optional<Descriptor> descriptor = named_descriptor(host);
    if (!descriptor) return Status::InvalidSelector;
    set_pair(host, Ecx, Edx, descriptor->base());
    return Status::Ok;
}

Status set_base(Host& host) {
    return change_descriptor(host, [&](Descriptor& it) { it.set_base(pair(host, Ecx, Edx)); });
}

Status set_limit(Host& host) {
    const u32 limit = pair(host, Ecx, Edx);
    if (limit > 0xFFFF && host.guest.config().model < Model::I386) return Status::InvalidValue;
    if (limit > Descriptor::kLargestByteLimit && (limit & kPageOffsetMask) != kPageOffsetMask) {
        return Status::InvalidValue;
    }
    return change_descriptor(host, [&](Descriptor& it) { it.set_limit(limit); });
}

Status set_rights(Host& host) {
    const bool is_386 = host.guest.config().model >= Model::I386;
    const u16 attributes = is_386 ? u16{host.guest.cx()} : host.guest.cl();
    return change_descriptor(host, [&](Descriptor& it) { it.set_attributes(attributes); });
}

Status create_alias(Host& host) {
    std::optional<Descriptor> descriptor = named_descriptor(host);
    if (!descriptor) return Status::InvalidSelector;
    if ((descriptor->rights & attribute::kCode) != 0) descriptor->rights = kClientData;
    const std::optional<u16> alias = host.tables->allocate(*host.client, 1);
    if (alias) host.tables->set(*alias, *descriptor);
    return give_selector(host, alias);
}

Status get_descriptor(Host& host) {
    const std::optional<Descriptor> descriptor = named_descriptor(host);
    if (!descriptor) return Status::InvalidSelector;
    host.guest.write<Descriptor>(linear_in(host, Es, Edi), *descriptor);
    return Status::Ok;
}

Status set_descriptor(Host& host) {
    const auto offered = host.guest.read<Descriptor>(linear_in(host, Es, Edi));
    return change_descriptor(host, [&](Descriptor& it) { it = offered; });
}

}  // namespace turbo86::dpmi
