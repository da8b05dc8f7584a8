#include "extenders/dpmi/control_calls.h"

#include <algorithm>
#include <bit>

#include "extenders/call_table.h"

namespace turbo86::dpmi {
namespace {

constexpr unsigned kWatchpointCount = 4;
constexpr unsigned kDebugStatus = 6;
constexpr unsigned kDebugControl = 7;

/// The bits of DR7 that belong to one debug register.
u32 watchpoint_bits(unsigned index, u32 enables, u32 condition) {
    return enables << 2 * index | condition << (16 + 4 * index);
}

}  // namespace

Status ControlCalls::get_real_vector() {
    const FarPointer handler = vectors_.real_vector(guest_.bl());
    guest_.cx() = handler.segment;
    guest_.dx() = handler.offset;
    return Status::Ok;
}

Status ControlCalls::put_real_vector() {
    vectors_.set_real_vector(guest_.bl(), {guest_.dx(), guest_.cx()});
    return Status::Ok;
}

Status ControlCalls::give_handler(Address handler) {
    guest_.cx() = handler.selector;
    cpu_.set_offset(Edx, handler.offset);
    return Status::Ok;
}

/// The handler in CX:EDX, or nothing unless that lies in a code segment.
std::optional<Address> ControlCalls::offered_handler() {
    const u16 selector = guest_.cx();
    const Segment segment = tables_.get(selector).as_segment(selector);
    if (!segment.has(attribute::kCodeOrData | attribute::kCode)) return std::nullopt;
    return Address{selector, cpu_.offset_in(Edx)};
}

Status ControlCalls::get_exception_handler() {
    if (guest_.bl() >= kExceptionCount) return Status::InvalidValue;
    return give_handler(clients_.current().exceptions[guest_.bl()]);
}

Status ControlCalls::put_exception_handler() {
    if (guest_.bl() >= kExceptionCount) return Status::InvalidValue;
    const std::optional<Address> handler = offered_handler();
    if (!handler) return Status::InvalidSelector;
    clients_.current().exceptions[guest_.bl()] = *handler;
    return Status::Ok;
}

Status ControlCalls::get_vector() { return give_handler(clients_.current().vectors[guest_.bl()]); }

Status ControlCalls::put_vector() {
    const std::optional<Address> handler = offered_handler();
    if (!handler) return Status::InvalidSelector;
    vectors_.set_protected_vector(guest_.bl(), *handler);
    return Status::Ok;
}

Status ControlCalls::get_version() {
    constexpr u16 kHas32Bits = 1;
    constexpr u16 kReturnsToRealMode = 2;
    constexpr u16 kIrqVectors = 0x0870;
    const Model model = guest_.config().model;
    guest_.ax() = kVersion;
    guest_.bx() = kReturnsToRealMode | (model >= Model::I386 ? kHas32Bits : 0);
    guest_.cl() = processor_type(model);
    guest_.dx() = kIrqVectors;
    return Status::Ok;
}

Status ControlCalls::get_capabilities() {
    struct Identity {
        u8 major = 0;
        u8 minor = kVersion;
        char vendor[8] = "turbo86";
    };
    guest_.write<Identity>(cpu_.linear_in(Es, Edi), {});
    guest_.ax() = guest_.cx() = guest_.dx() = 0;
    return Status::Ok;
}

Status ControlCalls::get_interrupt_state() {
    guest_.al() = guest_.state().has_flag(flag::kInterrupt) ? 1 : 0;
    return Status::Ok;
}

Status ControlCalls::set_interrupt_state() {
    const bool enable = guest_.al() != 0;
    get_interrupt_state();
    guest_.state().set_flag(flag::kInterrupt, enable);
    return Status::Ok;
}

Status ControlCalls::set_watchpoint() {
    enum Kind { Execute, Write, ReadOrWrite };
    if (guest_.config().model < Model::I386) return Status::Unsupported;
    const u8 kind = guest_.dh();
    const u8 size = kind == Execute ? 1 : guest_.dl();
    if (kind > ReadOrWrite || !std::has_single_bit(size) || size > 4) return Status::InvalidValue;

    for (unsigned index = 0; index < kWatchpointCount; ++index) {
        u32& control = guest_.state().dr[kDebugControl];
        if ((control & watchpoint_bits(index, 3, 0)) != 0) continue;
        guest_.state().dr[index] = cpu_.pair(Ebx, Ecx);
        guest_.state().dr[kDebugStatus] &= ~(1U << index);
        control |= watchpoint_bits(index, 2, (kind == ReadOrWrite ? 3 : kind) | (size - 1) << 2);
        clients_.current().watchpoints |= 1U << index;
        guest_.bx() = index;
        return Status::Ok;
    }
    return Status::OutOfHandles;
}

/// Serves 0B01h-0B03h, on the watchpoint in BX.
Status ControlCalls::use_watchpoint() {
    enum Action { Clear = 1, GetState, Reset };
    const u8 bit = guest_.bx() < kWatchpointCount ? 1U << guest_.bx() : 0;
    if ((clients_.current().watchpoints & bit) == 0) return Status::InvalidHandle;
    u32& hits = guest_.state().dr[kDebugStatus];
    switch (guest_.al()) {
        case Clear: clear_watchpoints(clients_.current(), bit); break;
        case GetState: guest_.ax() = (hits & bit) != 0 ? 1 : 0; break;
        default: hits &= ~u32{bit};
    }
    return Status::Ok;
}

/// Calls 0E00h and 0E01h have the client's MP and EM in bits 0 and 1, one lower than in CR0.
Status ControlCalls::get_coprocessor_status() {
    constexpr u16 kPresent = 4;
    const CpuConfig& config = guest_.config();
    const u16 type = std::min<u8>(processor_type(config.model), 4);
    guest_.ax() =
        clients_.current().coprocessor_bits >> 1 | (config.has_fpu ? kPresent | type << 4 : 0);
    return Status::Ok;
}

Status ControlCalls::set_coprocessor_emulation() {
    cpu_.set_coprocessor_bits(guest_.bx() << 1);
    return Status::Ok;
}

void ControlCalls::clear_watchpoints(Client& client, u8 which) {
    for (unsigned index = 0; index < kWatchpointCount; ++index) {
        if ((which >> index & 1) != 0)
            guest_.state().dr[kDebugControl] &= ~watchpoint_bits(index, 3, 15);
    }
    client.watchpoints &= ~which;
}

std::optional<Status> ControlCalls::serve(u16 number) {
    static constexpr extenders::CallRow<Status (ControlCalls::*)()> kCalls[] = {
        {0x0200, &ControlCalls::get_real_vector},
        {0x0201, &ControlCalls::put_real_vector},
        {0x0202, &ControlCalls::get_exception_handler},
        {0x0203, &ControlCalls::put_exception_handler},
        {0x0204, &ControlCalls::get_vector},
        {0x0205, &ControlCalls::put_vector},
        {0x0400, &ControlCalls::get_version},
        {0x0401, &ControlCalls::get_capabilities},
        {0x0900, &ControlCalls::set_interrupt_state},
        {0x0901, &ControlCalls::set_interrupt_state},
        {0x0902, &ControlCalls::get_interrupt_state},
        {0x0B00, &ControlCalls::set_watchpoint},
        {0x0B01, &ControlCalls::use_watchpoint},
        {0x0B02, &ControlCalls::use_watchpoint},
        {0x0B03, &ControlCalls::use_watchpoint},
        {0x0E00, &ControlCalls::get_coprocessor_status},
        {0x0E01, &ControlCalls::set_coprocessor_emulation},
    };
    const auto call = extenders::find_call(kCalls, number);
    return call != nullptr ? std::optional((this->*call)()) : std::nullopt;
}

}  // namespace turbo86::dpmi
