// 01h-0Ch: characters on the standard handles.
#include "dos/calls/calls.h"

namespace turbo86::dos {
namespace {

using CharacterCall = DosCall<CharacterCallContext>;

void put_character(CharacterCallContext& context, u16 handle, u8 character) {
    context.handles.print(handle, as_text({&character, 1}));
    context.guest.al() = character;
}

DosError read_directly(CharacterCallContext& context) {
    // A call that does not check for Ctrl-Break gets it as a character.
    if (context.ctrl_break.take_pending()) {
        context.guest.al() = kControlC;
        return DosError::None;
    }
    const auto key = context.input.take();
    if (key) context.guest.al() = *key;
    return key.error();
}

DosError read_without_echo(CharacterCallContext& context) {
    const auto key = context.input.take();
    if (key && *key == kControlC) return DosError::Break;
    if (key) context.guest.al() = *key;
    return key.error();
}

DosError read_with_echo(CharacterCallContext& context) {
    const DosError error = read_without_echo(context);
    const u8 key = context.guest.al();
    if (!failed(error) && key != kControlZ) put_character(context, kStandardOutput, key);
    return error;
}

void write_character(CharacterCallContext& context) {
    put_character(context, kStandardOutput, context.guest.dl());
    // MS-DOS writes a tab as spaces, and returns the last character that it has written.
    if (context.guest.dl() == '\t') context.guest.al() = ' ';
}

void read_auxiliary(CharacterCallContext& context) {
    u8 character = kControlZ;
    OpenFile* const file = context.handles.file(kStandardAuxiliary);
    if (file != nullptr) (void)context.open_files.read(*file, {&character, 1});
    context.guest.al() = character;
}

void write_auxiliary(CharacterCallContext& context) {
    put_character(context, kStandardAuxiliary, context.guest.dl());
}

void write_printer(CharacterCallContext& context) {
    put_character(context, kStandardPrinter, context.guest.dl());
}

DosError direct_console(CharacterCallContext& context) {
    constexpr u8 kWantsInput = 0xFF;
    Guest& guest = context.guest;
    if (guest.dl() != kWantsInput) {
        put_character(context, kStandardOutput, guest.dl());
        return DosError::None;
    }
    const auto key = context.input.glance();
    const bool has_key = context.ctrl_break.is_pending() || (key && *key);
    guest.al() = 0;
    guest.set_returned_flag(flag::kZero, !has_key);
    return has_key ? read_directly(context) : key.error();
}

void write_string(CharacterCallContext& context) {
    Guest& guest = context.guest;
    context.handles.print(kStandardOutput,
                          read_text(guest, guest.far(Ds, guest.dx()), kSegmentBytes, '$'));
    guest.al() = '$';
}

/// The buffer holds its size, the length of the text, the text and a carriage return.
DosError read_buffered_line(CharacterCallContext& context) {
    Guest& guest = context.guest;
    const FarPointer buffer = guest.far(Ds, guest.dx());
    const u8 size = guest.read<u8>(buffer.linear());
    if (size == 0) return DosError::None;
    const u8 old_length = guest.read<u8>((buffer + 1).linear());
    // The old text is the template for the function keys, if it ends where its length says.
    const bool has_template =
        old_length < size && guest.read<u8>((buffer + 2 + old_length).linear()) == '\r';
    const std::string previous = read_text(guest, buffer + 2, has_template ? old_length : 0, '\r');

    const auto line = context.input.read_line(size - 1, previous);
    if (!line) return line.error();
    const std::string text = line->value_or(std::string(size > 1 ? 1 : 0, kControlZ));
    guest.write<u8>((buffer + 1).linear(), text.size());
    guest.write_bytes((buffer + 2).linear(), as_bytes(text + '\r'));
    return DosError::None;
}

DosError check_input(CharacterCallContext& context) {
    const auto has_key = context.input.has_key();
    if (has_key || has_key.error() == DosError::Idle) context.guest.al() = *has_key ? 0xFF : 0;
    return has_key.error();
}

DosError discard_and_read(CharacterCallContext& context) {
    Guest& guest = context.guest;
    const u8 function = guest.al();
    // The call is made anew for each turn of a wait, and must not discard the key that ends it.
    const FarPointer stack = guest.far(Ss, guest.sp());
    if (std::exchange(context.call.flushed_call, stack) != stack) context.input.discard_typed();
    if (context.hooks.has_request()) return DosError::MustWait;

    DosError error = DosError::None;
    if (is_one_of(static_cast<char>(function), "\x01\x06\x07\x08\x0A")) {
        error = serve_subfunction(context, character_calls());
    } else {
        guest.al() = 0;
    }
    if (error != DosError::MustWait && !context.hooks.has_request())
        context.call.flushed_call.reset();
    return error;
}

constexpr auto kCharacterCalls = std::to_array<CharacterCall>({
    {0x01, read_with_echo, Reply::Nothing},
    {0x02, write_character},
    {0x03, read_auxiliary},
    {0x04, write_auxiliary},
    {0x05, write_printer},
    {0x06, direct_console, Reply::Nothing},
    {0x07, read_directly, Reply::Nothing},
    {0x08, read_without_echo, Reply::Nothing},
    {0x09, write_string},
    {0x0A, read_buffered_line, Reply::Nothing},
    {0x0B, check_input, Reply::Nothing},
    {0x0C, discard_and_read, Reply::Nothing},
});

}  // namespace

CallTable<CharacterCallContext> character_calls() { return kCharacterCalls; }

}  // namespace turbo86::dos
