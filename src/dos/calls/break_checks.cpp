// Which calls of INT 21h notice Ctrl-C and Ctrl-Break.
#include "dos/calls/calls.h"

namespace turbo86::dos {
namespace {

namespace call_number {
constexpr u8 kWriteCharacter = 0x02;
constexpr u8 kWriteString = 0x09;
constexpr u8 kDiscardAndRead = 0x0C;
constexpr u8 kRead = 0x3F;
constexpr u8 kWrite = 0x40;
}  // namespace call_number

bool transfers_cooked_console(Kernel& kernel, u8 function) {
    if (function != call_number::kRead && function != call_number::kWrite) return false;
    const OpenFile* const file = kernel.handles.file(kernel.guest.bx());
    return file != nullptr && file->is_console() && !file->is_raw &&
           kernel.open_files.looks_like_device(*file);
}

/// The character calls check, but for 06h and 07h, which pass Ctrl-C on as a character.
bool checks_always(Kernel& kernel, u8 function) {
    if (function == call_number::kDiscardAndRead) {
        return is_one_of(static_cast<char>(kernel.guest.al()), "\x01\x08\x0A");
    }
    return is_one_of(static_cast<char>(function), "\x01\x02\x03\x04\x05\x08\x09\x0A\x0B") ||
           transfers_cooked_console(kernel, function);
}

/// A call that writes text looks at the keyboard only now and then, and any other each time.
bool looks_at_keyboard(Kernel& kernel, u8 function) {
    Guest& guest = kernel.guest;
    switch (function) {
        case call_number::kWriteString:
            return kernel.console.is_break_check_due(
                read_text(guest, guest.far(Ds, guest.dx()), kSegmentBytes, '$').size());
        case call_number::kWrite: return kernel.console.is_break_check_due(guest.cx());
        case call_number::kDiscardAndRead: return false;  // It discards Ctrl-C like any other key.
        default: return true;
    }
}

}  // namespace

bool take_break(Kernel& kernel, u8 function) {
    // Programs make this call for each character, so it is spared the look at the keyboard.
    if (function == call_number::kWriteCharacter && !kernel.is_break_pending &&
        !kernel.console.is_break_check_due(1)) {
        return false;
    }
    Console& console = kernel.console.console();
    if (!kernel.is_break_pending && !console.has_break_key()) return false;
    const bool by_setting =
        is_barred_in_handlers(function) && kernel.swappable().break_checking() != 0;
    if (!by_setting && !checks_always(kernel, function)) return false;
    if (kernel.is_break_pending) return true;
    if (!by_setting && !looks_at_keyboard(kernel, function)) return false;
    console.consume(1);
    return true;
}

}  // namespace turbo86::dos
