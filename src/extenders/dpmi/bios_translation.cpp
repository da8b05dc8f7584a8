// The interrupts other than 21h that a client may call with selectors.
#include <utility>

#include "extenders/dpmi/interrupts.h"
#include "extenders/dpmi/modes.h"
#include "extenders/dpmi/translation.h"

namespace turbo86::dpmi {
namespace {

constexpr u8 kVideoVector = 0x10;
constexpr u8 kSystemVector = 0x15;
constexpr u8 kMultiplexVector = 0x2F;
constexpr u8 kMouseVector = 0x33;
constexpr u8 kDebuggerVector = 0x41;

constexpr Translation kVideoTranslations[] = {
    {0x1002, kByAx, {Es, Edx, Pointer::Fixed, 17}},
    {0x1009, kByAx, {Es, Edx, Pointer::Fixed, 17, Pointer::Written}},
    {0x1012, kByAx, {Es, Edx, Pointer::Counted, 3}},
    {0x1017, kByAx, {Es, Edx, Pointer::Counted, 3, Pointer::Written}},
    {0x1300, 0xFF02, {Es, Ebp, Pointer::Counted, 1}},
    {0x1302, 0xFF02, {Es, Ebp, Pointer::Counted, 2}},
    {0x1B00, kByAh, {Es, Edi, Pointer::Fixed, 64, Pointer::Written}},
};

constexpr Translation kMouseTranslations[] = {
    {0x0009, kByAx, {Es, Edx, Pointer::Fixed, 64}},
    {0x0016, kByAx, {Es, Edx, Pointer::Fixed, 1024, Pointer::Written}},
    {0x0017, kByAx, {Es, Edx, Pointer::Fixed, 1024}},
};

/// INT 2Fh: false if it is one for real mode.
bool serve_protected_multiplex(Host& host) {
    constexpr u16 kIsProtectedMode = 0x1686;
    constexpr u16 kGetVendorEntry = 0x168A;
    constexpr std::array<char, 7> kWindowsName{"MS-DOS"};
    Guest& guest = host.guest;
    if (guest.ax() == kIsProtectedMode) {
        guest.ax() = 0;
        return true;
    }
    if (guest.ax() != kGetVendorEntry) return false;
    if (guest.read<std::array<char, 7>>(linear_in(host, Ds, Esi)) == kWindowsName) {
        guest.al() = 0;
        host.tables->load_or_clear(Es, gdt::kStubs);
        set_offset(host, Edi, host.entries.vendor_call);
    }
    return true;
}

/// INT 33h's calls 0Ch and 14h: the driver gets the host's handler in place of the client's.
void set_mouse_handler(Host& host, bool gives_previous) {
    const Address offered{host.guest.selector(Es), offset_in(host, Edx)};
    const Address previous = std::exchange(host.client->mouse_handler, offered);
    Context real = real_context_like(host, capture(host.state));
    real.selector[Es] = offered.selector == 0 ? 0 : ServiceRom::kSegment;
    real.gpr[Edx] = offered.selector == 0 ? 0 : host.entries.mouse_event;
    call_real_interrupt(host, real, kMouseVector, [=, &host](const Context& result) {
        if (!gives_previous) return;
        host.guest.cx() = result.gpr[Ecx];
        host.tables->load_or_clear(Es, previous.selector);
        set_offset(host, Edx, previous.offset);
    });
}

}  // namespace

void translate_or_reflect(Host& host, u8 vector) {
    constexpr u16 kSetMouseHandler = 0x0C;
    constexpr u16 kSwapMouseHandler = 0x14;
    constexpr u8 kGetConfiguration = 0xC0;
    const u16 ax = host.guest.ax();
    const Translation* translation = nullptr;
    switch (vector) {
        case kVideoVector: translation = find_translation(host, kVideoTranslations); break;
        case kSystemVector:
            if (host.guest.ah() != kGetConfiguration) break;
            return translate(host, vector, {}, [&host](const Context& result) {
                if (!host.state.has_flag(flag::kCarry)) give_pointer(host, result, Es, Ebx);
            });
        case kMultiplexVector:
            if (serve_protected_multiplex(host)) return;
            break;
        case kMouseVector:
            if (ax == kSetMouseHandler || ax == kSwapMouseHandler) {
                return set_mouse_handler(host, ax == kSwapMouseHandler);
            }
            translation = find_translation(host, kMouseTranslations);
            break;
        // Loaders announce their segments there. In real mode it points at a table, not at code.
        case kDebuggerVector: return;
        default: break;
    }
    if (translation == nullptr) return reflect(host, vector);
    translate(host, vector, *translation);
}

/// Windows' extension, by which Borland's loader gets to write descriptors itself.
void serve_vendor_call(Host& host) {
    constexpr u16 kGetVersion = 0x0000;
    constexpr u16 kGetLdtSelector = 0x0100;
    far_return(host);
    const u16 call = host.guest.ax();
    if (call == kGetVersion) host.guest.ax() = 0x0100;
    if (call == kGetLdtSelector) host.guest.ax() = gdt::kLdtAlias;
    host.state.set_flag(flag::kCarry, call != kGetVersion && call != kGetLdtSelector);
}

/// The handler may end with RETF or with IRET: both lead back to the host.
void serve_mouse_event(Host& host) {
    far_return(host);
    for (auto client = host.clients.rbegin(); client != host.clients.rend(); ++client) {
        const Address handler = (*client)->mouse_handler;
        if (handler.selector != 0) return call_protected(host, **client, handler, nullptr);
    }
}

}  // namespace turbo86::dpmi
