#include "extenders/dpmi/bios_translation.h"

#include <utility>

#include "services/service_rom.h"

namespace turbo86::dpmi {
namespace {

constexpr u8 kVideoVector = 0x10;
constexpr u8 kSystemVector = 0x15;
constexpr u8 kMultiplexVector = 0x2F;
constexpr u8 kMouseVector = 0x33;
constexpr u8 kDebuggerVector = 0x41;

constexpr CallTranslation kVideoTranslations[] = {
    {0x1002, kByAx, {Es, Edx, PointerArgument::Fixed, 17}},
    {0x1009, kByAx, {Es, Edx, PointerArgument::Fixed, 17, PointerArgument::Written}},
    {0x1012, kByAx, {Es, Edx, PointerArgument::Counted, 3}},
    {0x1017, kByAx, {Es, Edx, PointerArgument::Counted, 3, PointerArgument::Written}},
    {0x1300, 0xFF02, {Es, Ebp, PointerArgument::Counted, 1}},
    {0x1302, 0xFF02, {Es, Ebp, PointerArgument::Counted, 2}},
    {0x1B00, kByAh, {Es, Edi, PointerArgument::Fixed, 64, PointerArgument::Written}},
};

constexpr CallTranslation kMouseTranslations[] = {
    {0x0009, kByAx, {Es, Edx, PointerArgument::Fixed, 64}},
    {0x0016, kByAx, {Es, Edx, PointerArgument::Fixed, 1024, PointerArgument::Written}},
    {0x0017, kByAx, {Es, Edx, PointerArgument::Fixed, 1024}},
};

}  // namespace

/// Serves the calls of INT 2Fh that exist only in protected mode. False for any other.
bool BiosTranslator::serve_protected_multiplex() {
    constexpr u16 kIsProtectedMode = 0x1686;
    constexpr u16 kGetVendorEntry = 0x168A;
    constexpr std::array<char, 7> kWindowsName{"MS-DOS"};
    if (guest_.ax() == kIsProtectedMode) {
        guest_.ax() = 0;
        return true;
    }
    if (guest_.ax() != kGetVendorEntry) return false;
    if (guest_.read<std::array<char, 7>>(cpu_.linear_in(Ds, Esi)) == kWindowsName) {
        guest_.al() = 0;
        tables_.load_or_clear(Es, gdt::kStubs);
        cpu_.set_offset(Edi, entries_.vendor_call);
    }
    return true;
}

/// INT 33h's calls 0Ch and 14h: the driver gets the host's handler in place of the client's.
void BiosTranslator::set_mouse_handler(bool gives_previous) {
    const Address offered{guest_.selector(Es), cpu_.offset_in(Edx)};
    const Address previous = std::exchange(clients_.current().mouse_handler, offered);
    ModeRegisters real = cpu_.real_registers();
    real.selector[Es] = offered.selector == 0 ? 0 : ServiceRom::kSegment;
    real.gpr[Edx] = offered.selector == 0 ? 0 : entries_.mouse_event;
    const CallContinuation then =
        gives_previous ? CallContinuation(then::GiveMouseHandler{previous}) : then::Resume{};
    vectors_.call_real_interrupt(real, kMouseVector, then);
}

void BiosTranslator::translate_or_reflect(u8 vector) {
    constexpr u16 kSetMouseHandler = 0x0C;
    constexpr u16 kSwapMouseHandler = 0x14;
    constexpr u8 kGetConfiguration = 0xC0;
    const u16 ax = guest_.ax();
    const CallTranslation* translation = nullptr;
    switch (vector) {
        case kVideoVector: translation = find_translation(guest_.ax(), kVideoTranslations); break;
        case kSystemVector:
            if (guest_.ah() != kGetConfiguration) break;
            return translator_.translate(vector, {},
                                         {TranslatedResult::PointerUnlessCarry, Es, Ebx});
        case kMultiplexVector:
            if (serve_protected_multiplex()) return;
            break;
        case kMouseVector:
            if (ax == kSetMouseHandler || ax == kSwapMouseHandler) {
                return set_mouse_handler(ax == kSwapMouseHandler);
            }
            translation = find_translation(guest_.ax(), kMouseTranslations);
            break;
        // Loaders announce their segments to a debugger. In real mode this vector is no code.
        case kDebuggerVector: return;
        default: break;
    }
    if (translation == nullptr) return vectors_.reflect(vector);
    translator_.translate(vector, *translation);
}

void BiosTranslator::serve_vendor_call() {
    constexpr u16 kGetVersion = 0x0000;
    constexpr u16 kGetLdtSelector = 0x0100;
    cpu_.far_return();
    const u16 call = guest_.ax();
    if (call == kGetVersion) guest_.ax() = 0x0100;
    if (call == kGetLdtSelector) guest_.ax() = gdt::kLdtAlias;
    guest_.state().set_flag(flag::kCarry, call != kGetVersion && call != kGetLdtSelector);
}

/// The client's handler may end with RETF or with IRET: both lead back to the host.
void BiosTranslator::serve_mouse_event() {
    cpu_.far_return();
    for (auto client = clients_.all().rbegin(); client != clients_.all().rend(); ++client) {
        const Address handler = (*client)->mouse_handler;
        if (handler.selector != 0) return calls_.call_protected(**client, handler, then::Resume{});
    }
}

void BiosTranslator::give_mouse_handler(const then::GiveMouseHandler& step,
                                        const ModeRegisters& result) {
    guest_.cx() = result.gpr[Ecx];
    tables_.load_or_clear(Es, step.previous.selector);
    cpu_.set_offset(Edx, step.previous.offset);
}

}  // namespace turbo86::dpmi
