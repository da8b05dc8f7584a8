// 01h-0Ch: characters on the standard handles.
#include "dos/calls/calls.h"

namespace turbo86::dos {
namespace {

void put_character(Kernel& kernel, u16 handle, u8 character) {
    kernel.handles.print(handle, as_text({&character, 1}));
    kernel.guest.al() = character;
}

DosError read_directly(Kernel& kernel) {
    // A call that does not check for Ctrl-Break gets it as a character.
    if (std::exchange(kernel.is_break_pending, false)) {
        kernel.guest.al() = kControlC;
        return DosError::None;
    }
    const auto key = kernel.input.take();
    if (key) kernel.guest.al() = *key;
    return key.error();
}

DosError read_without_echo(Kernel& kernel) {
    const auto key = kernel.input.take();
    if (key && *key == kControlC) return DosError::Break;
    if (key) kernel.guest.al() = *key;
    return key.error();
}

DosError read_with_echo(Kernel& kernel) {
    const DosError error = read_without_echo(kernel);
    const u8 key = kernel.guest.al();
    if (!failed(error) && key != kControlZ) put_character(kernel, kStandardOutput, key);
    return error;
}

void write_character(Kernel& kernel) {
    put_character(kernel, kStandardOutput, kernel.guest.dl());
    // MS-DOS writes a tab as spaces, and returns the last character that it has written.
    if (kernel.guest.dl() == '\t') kernel.guest.al() = ' ';
}

void read_auxiliary(Kernel& kernel) {
    u8 character = kControlZ;
    OpenFile* const file = kernel.handles.file(kStandardAuxiliary);
    if (file != nullptr) (void)kernel.open_files.read(*file, {&character, 1});
    kernel.guest.al() = character;
}

void write_auxiliary(Kernel& kernel) {
    put_character(kernel, kStandardAuxiliary, kernel.guest.dl());
}

void write_printer(Kernel& kernel) { put_character(kernel, kStandardPrinter, kernel.guest.dl()); }

DosError direct_console(Kernel& kernel) {
    constexpr u8 kWantsInput = 0xFF;
    Guest& guest = kernel.guest;
    if (guest.dl() != kWantsInput) {
        put_character(kernel, kStandardOutput, guest.dl());
        return DosError::None;
    }
    const auto key = kernel.input.glance();
    const bool has_key = kernel.is_break_pending || (key && *key);
    guest.al() = 0;
    guest.set_returned_flag(flag::kZero, !has_key);
    return has_key ? read_directly(kernel) : key.error();
}

void write_string(Kernel& kernel) {
    Guest& guest = kernel.guest;
    kernel.handles.print(kStandardOutput,
                         read_text(guest, guest.far(Ds, guest.dx()), kSegmentBytes, '$'));
    guest.al() = '$';
}

/// The buffer holds its size, the length of the text, the text and a carriage return.
DosError read_buffered_line(Kernel& kernel) {
    Guest& guest = kernel.guest;
    const FarPointer buffer = guest.far(Ds, guest.dx());
    const u8 size = guest.read<u8>(buffer.linear());
    if (size == 0) return DosError::None;
    const u8 old_length = guest.read<u8>((buffer + 1).linear());
    // The old text is the template for the function keys, if it ends where its length says.
    const bool has_template =
        old_length < size && guest.read<u8>((buffer + 2 + old_length).linear()) == '\r';
    const std::string previous = read_text(guest, buffer + 2, has_template ? old_length : 0, '\r');

    const auto line = kernel.input.read_line(size - 1, previous);
    if (!line) return line.error();
    const std::string text = line->value_or(std::string(size > 1 ? 1 : 0, kControlZ));
    guest.write<u8>((buffer + 1).linear(), text.size());
    guest.write_bytes((buffer + 2).linear(), as_bytes(text + '\r'));
    return DosError::None;
}

DosError check_input(Kernel& kernel) {
    const auto has_key = kernel.input.has_key();
    if (has_key || has_key.error() == DosError::Idle) kernel.guest.al() = *has_key ? 0xFF : 0;
    return has_key.error();
}

DosError discard_and_read(Kernel& kernel) {
    Guest& guest = kernel.guest;
    const u8 function = guest.al();
    // The call is made anew for each turn of a wait, and must not discard the key that ends it.
    const FarPointer stack = guest.far(Ss, guest.sp());
    if (std::exchange(kernel.flushed_call, stack) != stack) kernel.input.discard_typed();
    if (kernel.hooks.has_request()) return DosError::MustWait;

    DosError error = DosError::None;
    if (is_one_of(static_cast<char>(function), "\x01\x06\x07\x08\x0A")) {
        error = kernel.calls[function]->serve(kernel);
    } else {
        guest.al() = 0;
    }
    if (error != DosError::MustWait && !kernel.hooks.has_request()) kernel.flushed_call.reset();
    return error;
}

constexpr auto kCharacterCalls = std::to_array<Call>({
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

CallTable character_calls() { return kCharacterCalls; }

}  // namespace turbo86::dos
