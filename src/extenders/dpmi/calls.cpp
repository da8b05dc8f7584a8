#include "extenders/dpmi/calls.h"

#include <bit>

#include "extenders/call_table.h"
#include "extenders/dpmi/interrupts.h"
#include "extenders/dpmi/modes.h"

namespace turbo86::dpmi {
namespace {

constexpr unsigned kWatchpointCount = 4;
constexpr unsigned kDebugStatus = 6;
constexpr unsigned kDebugControl = 7;

/// Memory never moves or leaves, so there is nothing to lock, unlock or discard.
Status succeed(Host& /*host*/) { return Status::Ok; }
/// For what clients try out and then do without.
Status decline(Host& /*host*/) { return Status::Unsupported; }

Status get_real_vector(Host& host) {
    const FarPointer handler = real_vector(host, host.guest.bl());
    host.guest.cx() = handler.segment;
    host.guest.dx() = handler.offset;
    return Status::Ok;
}

Status put_real_vector(Host& host) {
    set_real_vector(host, host.guest.bl(), {host.guest.dx(), host.guest.cx()});
    return Status::Ok;
}

Status give_handler(Host& host, Address handler) {
    host.guest.cx() = handler.selector;
    set_offset(host, Edx, handler.offset);
    return Status::Ok;
}

/// Nothing unless CX:EDX lies in a code segment.
std::optional<Address> offered_handler(Host& host) {
    const u16 selector = host.guest.cx();
    const Segment segment = host.tables->get(selector).as_segment(selector);
    if (!segment.has(attribute::kCodeOrData | attribute::kCode)) return std::nullopt;
    return Address{selector, offset_in(host, Edx)};
}

Status get_exception_handler(Host& host) {
    if (host.guest.bl() >= kExceptionCount) return Status::InvalidValue;
    return give_handler(host, host.client->exceptions[host.guest.bl()]);
}

Status put_exception_handler(Host& host) {
    if (host.guest.bl() >= kExceptionCount) return Status::InvalidValue;
    const std::optional<Address> handler = offered_handler(host);
    if (!handler) return Status::InvalidSelector;
    host.client->exceptions[host.guest.bl()] = *handler;
    return Status::Ok;
}

Status get_vector(Host& host) { return give_handler(host, host.client->vectors[host.guest.bl()]); }

Status put_vector(Host& host) {
    const std::optional<Address> handler = offered_handler(host);
    if (!handler) return Status::InvalidSelector;
    set_protected_vector(host, host.guest.bl(), *handler);
    return Status::Ok;
}

Status get_version(Host& host) {
    constexpr u16 kHas32Bits = 1;
    constexpr u16 kReturnsToRealMode = 2;
    constexpr u16 kIrqVectors = 0x0870;
    Guest& guest = host.guest;
    const Model model = guest.config().model;
    guest.ax() = kVersion;
    guest.bx() = kReturnsToRealMode | (model >= Model::I386 ? kHas32Bits : 0);
    guest.cl() = processor_type(model);
    guest.dx() = kIrqVectors;
    return Status::Ok;
}

Status get_capabilities(Host& host) {
    struct Identity {
        u8 major = 0;
        u8 minor = kVersion;
        char vendor[8] = "turbo86";
    };
    host.guest.write<Identity>(linear_in(host, Es, Edi), {});
    host.guest.ax() = host.guest.cx() = host.guest.dx() = 0;
    return Status::Ok;
}

Status get_interrupt_state(Host& host) {
    host.guest.al() = host.state.has_flag(flag::kInterrupt) ? 1 : 0;
    return Status::Ok;
}

Status set_interrupt_state(Host& host) {
    const bool enable = host.guest.al() != 0;
    get_interrupt_state(host);
    host.state.set_flag(flag::kInterrupt, enable);
    return Status::Ok;
}

/// The bits of DR7 that belong to one debug register.
u32 watchpoint_bits(unsigned index, u32 enables, u32 condition) {
    return enables << 2 * index | condition << (16 + 4 * index);
}

Status set_watchpoint(Host& host) {
    enum Kind { Execute, Write, ReadOrWrite };
    Guest& guest = host.guest;
    if (guest.config().model < Model::I386) return Status::Unsupported;
    const u8 kind = guest.dh();
    const u8 size = kind == Execute ? 1 : guest.dl();
    if (kind > ReadOrWrite || !std::has_single_bit(size) || size > 4) return Status::InvalidValue;

    for (unsigned index = 0; index < kWatchpointCount; ++index) {
        u32& control = host.state.dr[kDebugControl];
        if ((control & watchpoint_bits(index, 3, 0)) != 0) continue;
        host.state.dr[index] = pair(host, Ebx, Ecx);
        host.state.dr[kDebugStatus] &= ~(1U << index);
        control |= watchpoint_bits(index, 2, (kind == ReadOrWrite ? 3 : kind) | (size - 1) << 2);
        host.client->watchpoints |= 1U << index;
        guest.bx() = index;
        return Status::Ok;
    }
    return Status::OutOfHandles;
}

/// 0B01h-0B03h, on the watchpoint in BX.
Status use_watchpoint(Host& host) {
    enum Action { Clear = 1, GetState, Reset };
    const u8 bit = host.guest.bx() < kWatchpointCount ? 1U << host.guest.bx() : 0;
    if ((host.client->watchpoints & bit) == 0) return Status::InvalidHandle;
    u32& hits = host.state.dr[kDebugStatus];
    switch (host.guest.al()) {
        case Clear: clear_watchpoints(host, *host.client, bit); break;
        case GetState: host.guest.ax() = (hits & bit) != 0 ? 1 : 0; break;
        default: hits &= ~u32{bit};
    }
    return Status::Ok;
}

// A client's MP and EM are bits 0 and 1 in these two calls.

Status get_coprocessor_status(Host& host) {
    constexpr u16 kPresent = 4;
    const CpuConfig& config = host.guest.config();
    const u16 type = std::min<u8>(processor_type(config.model), 4);
    host.guest.ax() =
        host.client->coprocessor_bits >> 1 | (config.has_fpu ? kPresent | type << 4 : 0);
    return Status::Ok;
}

Status set_coprocessor_emulation(Host& host) {
    set_coprocessor_bits(host, host.guest.bx() << 1);
    return Status::Ok;
}

constexpr extenders::Call<Status (*)(Host&)> kDpmiCalls[] = {
    {0x0300, simulate_interrupt},  // First, as it is by far the most frequent.
    {0x0000, allocate_descriptors},
    {0x0001, free_descriptor},
    {0x0002, describe_segment},
    {0x0003, get_selector_step},
    {0x0004, succeed},
    {0x0005, succeed},
    {0x0006, get_base},
    {0x0007, set_base},
    {0x0008, set_limit},
    {0x0009, set_rights},
    {0x000A, create_alias},
    {0x000B, get_descriptor},
    {0x000C, set_descriptor},
    {0x000D, allocate_specific_descriptor},
    {0x0100, allocate_dos_block},
    {0x0101, free_dos_block},
    {0x0102, resize_dos_block},
    {0x0200, get_real_vector},
    {0x0201, put_real_vector},
    {0x0202, get_exception_handler},
    {0x0203, put_exception_handler},
    {0x0204, get_vector},
    {0x0205, put_vector},
    {0x0301, call_far_procedure},
    {0x0302, call_interrupt_procedure},
    {0x0303, allocate_callback},
    {0x0304, free_callback},
    {0x0305, get_state_routines},
    {0x0306, get_raw_switches},
    {0x0400, get_version},
    {0x0401, get_capabilities},
    {0x0500, get_free_memory},
    {0x0501, allocate_block},
    {0x0502, free_block},
    {0x0503, resize_block},
    {0x0504, allocate_linear_block},
    {0x0505, resize_linear_block},
    {0x0506, get_page_attributes},
    {0x0507, set_page_attributes},
    {0x0508, decline},
    {0x0509, decline},
    {0x050A, describe_block},
    {0x0600, succeed},
    {0x0601, succeed},
    {0x0602, succeed},
    {0x0603, succeed},
    {0x0604, get_page_size},
    {0x0700, succeed},
    {0x0701, succeed},
    {0x0702, succeed},
    {0x0703, succeed},
    {0x0800, map_physical},
    {0x0801, succeed},
    {0x0900, set_interrupt_state},
    {0x0901, set_interrupt_state},
    {0x0902, get_interrupt_state},
    {0x0A00, decline},
    {0x0B00, set_watchpoint},
    {0x0B01, use_watchpoint},
    {0x0B02, use_watchpoint},
    {0x0B03, use_watchpoint},
    {0x0E00, get_coprocessor_status},
    {0x0E01, set_coprocessor_emulation},
};

}  // namespace

void clear_watchpoints(Host& host, Client& client, u8 which) {
    for (unsigned index = 0; index < kWatchpointCount; ++index) {
        if ((which >> index & 1) != 0)
            host.state.dr[kDebugControl] &= ~watchpoint_bits(index, 3, 15);
    }
    client.watchpoints &= ~which;
}

void serve_dpmi_call(Host& host) {
    return_from_interrupt(host);
    host.state.set_flag(flag::kCarry, false);
    const u16 number = host.guest.ax();
    const auto call = extenders::find_call(kDpmiCalls, number);
    // Beyond the standard's numbers, extenders ask for one another.
    constexpr u16 kLastStandardCall = 0x0E01;
    if (call == nullptr && number <= kLastStandardCall) {
        extenders::report_missing(host.guest, "DPMI", number);
    }
    const Status status = call == nullptr ? Status::Unsupported : call(host);
    if (status == Status::Ok) return;
    host.guest.ax() = static_cast<u16>(status);
    host.state.set_flag(flag::kCarry, true);
}

}  // namespace turbo86::dpmi
