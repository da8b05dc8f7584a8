#include "dos/calls/ctrl_break.h"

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

}  // namespace

bool CtrlBreak::transfers_cooked_console(u8 function) {
    if (function != call_number::kRead && function != call_number::kWrite) return false;
    const OpenFile* const file = handles_.file(guest_.bx());
    return file != nullptr && file->is_console() && !file->is_raw &&
           open_files_.looks_like_device(*file);
}

/// The character calls check, but for 06h and 07h, which pass Ctrl-C on as a character.
bool CtrlBreak::checks_always(u8 function) {
    if (function == call_number::kDiscardAndRead) {
        return is_one_of(static_cast<char>(guest_.al()), "\x01\x08\x0A");
    }
    return is_one_of(static_cast<char>(function), "\x01\x02\x03\x04\x05\x08\x09\x0A\x0B") ||
           transfers_cooked_console(function);
}

/// A call that writes text looks at the keyboard only now and then, and any other each time.
bool CtrlBreak::looks_at_keyboard(u8 function) {
    switch (function) {
        case call_number::kWriteString:
            return console_.is_break_check_due(
                read_text(guest_, guest_.far(Ds, guest_.dx()), kSegmentBytes, '$').size());
        case call_number::kWrite: return console_.is_break_check_due(guest_.cx());
        case call_number::kDiscardAndRead: return false;  // It discards Ctrl-C like any other key.
        default: return true;
    }
}

bool CtrlBreak::interrupts_call(u8 function) {
    // Programs make this call for each character, so it is spared the look at the keyboard.
    if (function == call_number::kWriteCharacter && !is_pending_ &&
        !console_.is_break_check_due(1)) {
        return false;
    }
    Console& console = console_.console();
    if (!is_pending_ && !console.has_break_key()) return false;
    const bool by_setting =
        is_barred_in_handlers(function) && tables_.swappable().break_checking() != 0;
    if (!by_setting && !checks_always(function)) return false;
    if (is_pending_) return true;
    if (!by_setting && !looks_at_keyboard(function)) return false;
    console.consume(1);
    return true;
}

}  // namespace turbo86::dos
