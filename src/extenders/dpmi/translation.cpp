#include "extenders/dpmi/translation.h"

#include <algorithm>
#include <utility>

#include "extenders/dpmi/interrupts.h"
#include "extenders/dpmi/modes.h"

namespace turbo86::dpmi {
namespace {

/// A pointer's data, while a copy of it is in the private data.
struct Staged {
    Pointer pointer;
    u32 linear = 0;
    u16 place = 0;
    u16 size = 0;
};

/// The bytes up to and including `end`, but no more than `most`.
u32 text_size(Guest& guest, u32 linear, u8 end, u32 most) {
    u32 size = 1;
    while (size < most && guest.read<u8>(linear + size - 1) != end) ++size;
    return size;
}

u32 extent_of(Host& host, const Pointer& pointer, u32 linear, u32 room) {
    switch (pointer.extent) {
        case Pointer::Counted: return std::min<u32>(host.guest.cx() * pointer.size, room);
        case Pointer::Text: return text_size(host.guest, linear, pointer.size, room - 1);
        case Pointer::LineBuffer: return host.guest.read<u8>(linear) + 2;
        default: return pointer.size;
    }
}

Staged stage(Host& host, Context& real, const Pointer& pointer, u16 place, u32 room) {
    if (pointer.extent == Pointer::Unused) return {pointer};
    const u32 linear = linear_in(host, pointer.segment, pointer.offset);
    const u16 size = extent_of(host, pointer, linear, room);
    // Also what is only written, as the call may leave part of it alone.
    copy_within_guest(host.guest, private_address(host, place), linear, size);
    Guest::Word(real.gpr[pointer.offset]) = place;
    // What has not fitted is cut, or the call would run on beyond the private data.
    if (pointer.extent == Pointer::Counted) Guest::Word(real.gpr[Ecx]) = size / pointer.size;
    if (pointer.extent == Pointer::Text) {
        host.guest.write<u8>(private_address(host, place + size), pointer.size);
    }
    return {pointer, linear, place, size};
}

void unstage(Host& host, const Staged& staged, const Context& before) {
    const Pointer& pointer = staged.pointer;
    if (pointer.extent == Pointer::Unused) return;
    u32& offset = host.state.gpr[pointer.offset];
    const u16 scanned = pointer.access == Pointer::Scanned ? offset - staged.place : 0;
    offset = before.gpr[pointer.offset] + scanned;
    if (pointer.extent == Pointer::Counted && host.guest.cx() == staged.size / pointer.size) {
        host.guest.cx() = before.gpr[Ecx];
    }
    if (pointer.access != Pointer::Written) return;

    // The client's buffer may be smaller than the most that such a call can write.
    u32 size = staged.size;
    const u32 copy = private_address(host, staged.place);
    while (size > 0 &&
           host.guest.read<u8>(copy + size - 1) == host.guest.read<u8>(staged.linear + size - 1)) {
        --size;
    }
    copy_within_guest(host.guest, staged.linear, copy, size);
}

}  // namespace

u32 private_address(const Host& host, u16 offset) {
    return FarPointer{offset, host.client->private_segment}.linear();
}

void copy_within_guest(Guest& guest, u32 to, u32 from, u32 size) {
    std::array<u8, private_data::kBufferBytes> buffer;
    const std::span<u8> bytes = std::span(buffer).first(std::min<u32>(size, buffer.size()));
    guest.read_bytes(from, bytes);
    guest.write_bytes(to, bytes);
}

const Translation* find_translation(const Host& host, std::span<const Translation> table) {
    const auto found = std::ranges::find_if(
        table, [&](const Translation& row) { return (host.guest.ax() & row.mask) == row.ax; });
    return found == table.end() ? nullptr : &*found;
}

void translate(Host& host, u8 vector, const Translation& translation, Continuation then) {
    const bool has_two = translation.second.extent != Pointer::Unused;
    const u16 room = private_data::kBufferBytes / (has_two ? 2 : 1);
    Context real = real_context_like(host, capture(host.state));
    const std::array<Staged, 2> staged{
        stage(host, real, translation.first, private_data::kBuffer, room),
        stage(host, real, translation.second, private_data::kBuffer + room, room)};

    call_real_interrupt(host, real, vector,
                        [&host, staged, then = std::move(then)](const Context& result) {
                            const Context before = capture(host.state);
                            adopt_results(host.state, result);
                            for (const Staged& one : staged) unstage(host, one, before);
                            if (then) then(result);
                        });
}

void give_pointer(Host& host, const Context& result, Seg segment, Reg offset) {
    host.tables->load_or_clear(
        segment,
        host.tables->paragraph_selector(*host.client, result.selector[segment]).value_or(0));
    set_offset(host, offset, result.gpr[offset] & 0xFFFF);
}

}  // namespace turbo86::dpmi
