#include <algorithm>

#include "dos/kernel/views.h"
#include "extenders/call_table.h"
#include "extenders/dpmi/calls.h"
#include "extenders/dpmi/interrupts.h"
#include "extenders/dpmi/modes.h"
#include "extenders/dpmi/translation.h"

namespace turbo86::dpmi {
namespace {

constexpr u16 kLongPathBytes = 261;
constexpr u16 kFindDataBytes = 318;

constexpr Pointer path(Seg segment = Ds, Reg offset = Edx) {
    return {segment, offset, Pointer::Text, 0};
}
constexpr Pointer output(Seg segment, Reg offset, u16 size) {
    return {segment, offset, Pointer::Fixed, size, Pointer::Written};
}
constexpr Pointer counted(Seg segment, Reg offset) {
    return {segment, offset, Pointer::Counted, 1, Pointer::Written};
}

/// The first row that matches counts.
constexpr Translation kDosTranslations[] = {
    {0x0900, kByAh, {Ds, Edx, Pointer::Text, '$'}},
    {0x0A00, kByAh, {Ds, Edx, Pointer::LineBuffer, 0, Pointer::Written}},
    {0x0C0A, kByAx, {Ds, Edx, Pointer::LineBuffer, 0, Pointer::Written}},
    {0x2900, kByAh, {Ds, Esi, Pointer::Fixed, 128, Pointer::Scanned}, output(Es, Edi, 16)},
    {0x3900, kByAh, path()},
    {0x3A00, kByAh, path()},
    {0x3B00, kByAh, path()},
    {0x3C00, kByAh, path()},
    {0x3D00, kByAh, path()},
    {0x4100, kByAh, path()},
    {0x4300, kByAh, path()},
    {0x4402, 0xFFFE, counted(Ds, Edx)},
    {0x4404, 0xFFFE, counted(Ds, Edx)},
    {0x440C, 0xFFFE, output(Ds, Edx, 256)},
    {0x4700, kByAh, output(Ds, Esi, 64)},
    {0x5600, kByAh, path(), path(Es, Edi)},
    {0x5A00, kByAh, output(Ds, Edx, kLongPathBytes)},
    {0x5B00, kByAh, path()},
    {0x5D0A, kByAx, {Ds, Edx, Pointer::Fixed, 22}},
    {0x5E00, kByAx, output(Ds, Edx, 16)},
    {0x6000, kByAh, path(Ds, Esi), output(Es, Edi, 128)},
    {0x6500, 0xFFF8, counted(Es, Edi)},
    {0x6521, 0xFF7F, counted(Ds, Edx)},
    {0x6522, 0xFF7F, {Ds, Edx, Pointer::Text, 0, Pointer::Written}},
    {0x6900, kByAh, output(Ds, Edx, 25)},
    {0x6C00, kByAh, path(Ds, Esi)},
    {0x7139, kByAx, path()},
    {0x713A, kByAx, path()},
    {0x713B, kByAx, path()},
    {0x7141, kByAx, path()},
    {0x7143, kByAx, path()},
    {0x7147, kByAx, output(Ds, Esi, kLongPathBytes)},
    {0x714E, kByAx, path(), output(Es, Edi, kFindDataBytes)},
    {0x714F, kByAx, output(Es, Edi, kFindDataBytes)},
    {0x7156, kByAx, path(), path(Es, Edi)},
    {0x7160, kByAx, path(Ds, Esi), output(Es, Edi, kLongPathBytes)},
    {0x716C, kByAx, path(Ds, Esi)},
    {0x71A0, kByAx, path(), output(Es, Edi, 32)},
    {0x71A6, kByAx, output(Ds, Edx, 52)},
    {0x71A7, kByAx, {Ds, Esi, Pointer::Fixed, 8}, output(Es, Edi, 8)},
    {0x71A8, kByAx, path(Ds, Esi), output(Es, Edi, 13)},
    {0x7303, kByAx, path(), counted(Es, Edi)},
};

void call_dos(Host& host, const Context& real, Continuation then) {
    call_real_interrupt(host, real, kDosVector, std::move(then));
}

bool has_failed(const Host& host) { return host.state.has_flag(flag::kCarry); }

/// The calls that return a pointer.
template <Seg Segment, Reg Offset>
void get_pointer(Host& host) {
    translate(host, kDosVector, {},
              [&host](const Context& result) { give_pointer(host, result, Segment, Offset); });
}

void get_drive_pointer(Host& host) {
    translate(host, kDosVector, {}, [&host](const Context& result) {
        constexpr u8 kNoSuchDrive = 0xFF;
        if (host.guest.al() != kNoSuchDrive) give_pointer(host, result, Ds, Ebx);
    });
}

/// The calls that the host does itself.
template <Status (*Serve)(Host&)>
void serve_here(Host& host) {
    const Status status = Serve(host);
    if (status != Status::Ok) host.guest.ax() = static_cast<u16>(status);
    host.state.set_flag(flag::kCarry, status != Status::Ok);
}

void refuse_fcb(Host& host) {
    extenders::report_missing(host.guest, "in protected mode, DOS", host.guest.ah());
    host.guest.al() = 0xFF;
}

void give_address(Host& host, Address address) {
    host.tables->load_or_clear(Es, address.selector);
    set_offset(host, Ebx, address.offset);
}

Address offered_address(const Host& host) {
    return {host.guest.selector(Ds), offset_in(host, Edx)};
}

void set_dos_vector(Host& host) {
    set_protected_vector(host, host.guest.al(), offered_address(host));
}
void get_dos_vector(Host& host) { give_address(host, host.client->vectors[host.guest.al()]); }
void set_dta(Host& host) { host.client->dta = offered_address(host); }
void get_dta(Host& host) { give_address(host, host.client->dta); }

void terminate(Host& host) {
    host.guest.ax() = 0x4C00;
    reflect(host, kDosVector);
}

void get_psp(Host& host) {
    translate(host, kDosVector, {}, [&host](const Context& /*result*/) {
        const Client& client = *host.client;
        const u16 psp = host.guest.bx();
        host.guest.bx() = psp == client.psp
                              ? client.psp_selector
                              : host.tables->paragraph_selector(client, psp).value_or(0);
    });
}

/// The calls that take a PSP in a register.
template <Reg Index>
void pass_psp(Host& host) {
    Context real = real_context_like(host, capture(host.state));
    real.gpr[Index] = host.tables->get(real.gpr[Index]).base() >> 4;
    call_dos(host, real, nullptr);
}

void country_information(Host& host) {
    constexpr u16 kSetCountry = 0xFFFF;
    if (host.guest.dx() == kSetCountry) return reflect(host, kDosVector);
    translate(host, kDosVector, {0, 0, output(Ds, Edx, 34)});
}

/// Calls 4Eh and 4Fh, with the DTA in the private data for as long as they take.
void search(Host& host) {
    static constexpr u16 kSearchBytes = 43;
    Context real = real_context_like(host, capture(host.state));
    real.gpr[Eax] = 0x1A00;
    real.gpr[Edx] = private_data::kDta;
    call_dos(host, real, [&host](const Context& /*result*/) {
        constexpr u8 kFindFirst = 0x4E;
        const u32 dta = linear_of(host, host.client->dta);
        const u32 copy = private_address(host, private_data::kDta);
        copy_within_guest(host.guest, copy, dta, kSearchBytes);
        translate(host, kDosVector, {0, 0, host.guest.ah() == kFindFirst ? path() : Pointer{}},
                  [&host, dta, copy](const Context& /*result*/) {
                      copy_within_guest(host.guest, dta, copy, kSearchBytes);
                  });
    });
}

/// Calls 3Fh and 40h, a buffer at a time.
void transfer_from(Host& host, u32 done) {
    constexpr u8 kRead = 0x3F;
    const bool reads = host.guest.ah() == kRead;
    const u32 size = std::min<u32>(offset_in(host, Ecx) - done, private_data::kBufferBytes);
    const u32 data = linear_in(host, Ds, Edx) + done;
    const u32 buffer = private_address(host, private_data::kBuffer);
    if (!reads) copy_within_guest(host.guest, buffer, data, size);

    Context real = real_context_like(host, capture(host.state));
    real.gpr[Ecx] = size;
    real.gpr[Edx] = private_data::kBuffer;
    call_dos(host, real, [=, &host](const Context& result) {
        const bool failed = (result.eflags & flag::kCarry) != 0;
        const u16 answer = result.gpr[Eax];
        const u32 moved = failed ? 0 : std::min<u32>(answer, size);
        if (reads) copy_within_guest(host.guest, data, buffer, moved);
        if (!failed && moved == size && done + moved < offset_in(host, Ecx)) {
            return transfer_from(host, done + moved);
        }
        set_offset(host, Eax, failed && done == 0 ? answer : done + moved);
        host.state.set_flag(flag::kCarry, failed && done == 0);
    });
}

void transfer(Host& host) { transfer_from(host, 0); }

/// Call 4B00h. The parameters are as in real mode for a 16-bit client. Those of a 32-bit one are
/// three pointers of eight bytes each, and it passes on its own environment.
void execute(Host& host) {
    struct Staging {
        u16 environment = 0;
        std::array<FarPointer, 3> pointers;  // To the next three.
        std::array<std::array<u8, 128>, 3> data;
    };
    Guest& guest = host.guest;
    const Client& client = *host.client;
    if (guest.al() != 0) {
        extenders::report_missing(guest, "in protected mode, DOS", guest.ax());
        guest.ax() = 1;
        return host.state.set_flag(flag::kCarry, true);
    }

    constexpr u16 kPlace = private_data::kBuffer + kLongPathBytes;
    const u32 parameters = linear_in(host, Es, Ebx);
    u16 environment = client.width == 2 ? guest.read<u16>(parameters) : 0;
    if (environment == 0) environment = dos::Psp(guest, client.psp).environment();

    Staging staging;
    for (unsigned index = 0; index < staging.pointers.size(); ++index) {
        const u32 field = parameters + (client.width == 2 ? 2 : 0) + index * 2 * client.width;
        const Address address{guest.read<u16>(field + client.width),
                              guest.read<u32>(field) & size_mask(client.width)};
        guest.read_bytes(linear_of(host, address), staging.data[index]);
        const u16 offset = kPlace + offsetof(Staging, data) + index * sizeof staging.data[0];
        staging.pointers[index] = {offset, client.private_segment};
    }
    const u32 base = host.tables->get(environment).base();
    if (host.tables->owner(environment) == nullptr) {
        staging.environment = client.environment;
    } else if (base < kMiB && base % 16 == 0) {
        staging.environment = base >> 4;
    } else {
        constexpr u16 kCopy = (kPlace + sizeof(Staging) + 15) & ~15;
        copy_within_guest(guest, private_address(host, kCopy), base, private_data::kBytes - kCopy);
        guest.write<u16>(private_address(host, private_data::kBytes - sizeof(u16)), 0);
        staging.environment = client.private_segment + (kCopy >> 4);
    }
    guest.write<Staging>(private_address(host, kPlace), staging);
    copy_within_guest(guest, private_address(host, private_data::kBuffer), linear_in(host, Ds, Edx),
                      kLongPathBytes);

    Context real = real_context_like(host, capture(host.state));
    real.gpr[Edx] = private_data::kBuffer;
    real.gpr[Ebx] = kPlace;
    call_dos(host, real, [&host](const Context& result) {
        host.state.set_flag(flag::kCarry, (result.eflags & flag::kCarry) != 0);
        if (has_failed(host)) host.guest.ax() = result.gpr[Eax];
    });
}

/// By AH.
constexpr extenders::Call<void (*)(Host&)> kSpecialDosCalls[] = {
    {0x3F, transfer},
    {0x40, transfer},
    {0x00, terminate},
    {0x1A, set_dta},
    {0x1B, get_drive_pointer},
    {0x1C, get_drive_pointer},
    {0x1F, get_drive_pointer},
    {0x25, set_dos_vector},
    {0x26, pass_psp<Edx>},
    {0x2F, get_dta},
    {0x32, get_drive_pointer},
    {0x34, get_pointer<Es, Ebx>},
    {0x35, get_dos_vector},
    {0x38, country_information},
    {0x48, serve_here<allocate_selector_block>},
    {0x49, serve_here<free_selector_block>},
    {0x4A, serve_here<resize_selector_block>},
    {0x4B, execute},
    {0x4E, search},
    {0x4F, search},
    {0x50, pass_psp<Ebx>},
    {0x51, get_psp},
    {0x52, get_pointer<Es, Ebx>},
    {0x55, pass_psp<Edx>},
    {0x62, get_psp},
};

constexpr bool uses_fcb(u8 ah) {
    return (ah >= 0x0F && ah <= 0x17) || (ah >= 0x21 && ah <= 0x24) || ah == 0x27 || ah == 0x28;
}

}  // namespace

void serve_dos_call(Host& host) {
    constexpr u16 kGetSwappableData = 0x5D06;
    constexpr u16 kGetLeadBytes = 0x6300;
    constexpr u8 kExit = 0x4C;
    Guest& guest = host.guest;
    // DOS/32A jumps here to exit, with no frame on its stack.
    if (guest.ah() != kExit) return_from_interrupt(host);
    if (const auto call = extenders::find_call(kSpecialDosCalls, guest.ah())) return call(host);
    if (const Translation* translation = find_translation(host, kDosTranslations)) {
        return translate(host, kDosVector, *translation);
    }
    if (guest.ax() == kGetSwappableData || guest.ax() == kGetLeadBytes) {
        return get_pointer<Ds, Esi>(host);
    }
    if (uses_fcb(guest.ah())) return refuse_fcb(host);
    reflect(host, kDosVector);
}

}  // namespace turbo86::dpmi
