#include "extenders/dpmi/translation.h"

#include <algorithm>

namespace turbo86::dpmi {
namespace {

/// The bytes up to and including `end`, but no more than `limit`.
u32 text_size(Guest& guest, u32 linear, u8 end, u32 limit) {
    u32 size = 1;
    while (size < limit && guest.read<u8>(linear + size - 1) != end) ++size;
    return size;
}

}  // namespace

void copy_within_guest(Guest& guest, u32 to, u32 from, u32 size) {
    std::array<u8, private_data::kBufferBytes> buffer;
    const std::span<u8> bytes = std::span(buffer).first(std::min<u32>(size, buffer.size()));
    guest.read_bytes(from, bytes);
    guest.write_bytes(to, bytes);
}

const CallTranslation* find_translation(u16 ax, std::span<const CallTranslation> table) {
    const auto found = std::ranges::find_if(
        table, [&](const CallTranslation& row) { return (ax & row.mask) == row.ax; });
    return found == table.end() ? nullptr : &*found;
}

u32 CallTranslator::extent_of(const PointerArgument& pointer, u32 linear, u32 room) {
    switch (pointer.extent) {
        case PointerArgument::Counted: return std::min<u32>(guest_.cx() * pointer.size, room);
        case PointerArgument::Text: return text_size(guest_, linear, pointer.size, room - 1);
        case PointerArgument::LineBuffer: return guest_.read<u8>(linear) + 2;
        default: return pointer.size;
    }
}

StagedArgument CallTranslator::stage(ModeRegisters& real, const PointerArgument& pointer, u16 place,
                                     u32 room) {
    if (pointer.extent == PointerArgument::Unused) return {pointer};
    const u32 linear = cpu_.linear_in(pointer.segment, pointer.offset);
    const u16 size = extent_of(pointer, linear, room);
    // An output buffer is copied in too, as the call may leave part of it alone.
    copy_within_guest(guest_, cpu_.private_address(place), linear, size);
    Guest::Word(real.gpr[pointer.offset]) = place;
    // What has not fitted is cut, or the call would run on beyond the private data.
    if (pointer.extent == PointerArgument::Counted)
        Guest::Word(real.gpr[Ecx]) = size / pointer.size;
    if (pointer.extent == PointerArgument::Text) {
        guest_.write<u8>(cpu_.private_address(place + size), pointer.size);
    }
    return {pointer, linear, place, size};
}

void CallTranslator::unstage(const StagedArgument& staged, const ModeRegisters& before) {
    const PointerArgument& pointer = staged.pointer;
    if (pointer.extent == PointerArgument::Unused) return;
    u32& offset = guest_.state().gpr[pointer.offset];
    const u16 scanned = pointer.access == PointerArgument::Scanned ? offset - staged.place : 0;
    offset = before.gpr[pointer.offset] + scanned;
    if (pointer.extent == PointerArgument::Counted && guest_.cx() == staged.size / pointer.size) {
        guest_.cx() = before.gpr[Ecx];
    }
    if (pointer.access != PointerArgument::Written) return;

    // The client's buffer may be smaller than the most that such a call can write.
    u32 size = staged.size;
    const u32 copy = cpu_.private_address(staged.place);
    while (size > 0 &&
           guest_.read<u8>(copy + size - 1) == guest_.read<u8>(staged.linear + size - 1)) {
        --size;
    }
    copy_within_guest(guest_, staged.linear, copy, size);
}

void CallTranslator::translate(u8 vector, const CallTranslation& translation,
                               TranslatedResult result) {
    const bool has_two = translation.second.extent != PointerArgument::Unused;
    const u16 room = private_data::kBufferBytes / (has_two ? 2 : 1);
    ModeRegisters real = cpu_.real_registers();
    const std::array<StagedArgument, 2> staged{
        stage(real, translation.first, private_data::kBuffer, room),
        stage(real, translation.second, private_data::kBuffer + room, room)};

    vectors_.call_real_interrupt(real, vector, then::FinishTranslation{staged, result});
}

/// Gives the client a selector and an offset for a pointer that real mode has returned.
void CallTranslator::give_pointer(const ModeRegisters& result, Seg segment, Reg offset) {
    tables_.load_or_clear(
        segment,
        tables_.paragraph_selector(clients_.current(), result.selector[segment]).value_or(0));
    cpu_.set_offset(offset, result.gpr[offset] & 0xFFFF);
}

void CallTranslator::finish_translation(const then::FinishTranslation& step,
                                        const ModeRegisters& result) {
    const ModeRegisters before = capture(guest_.state());
    adopt_results(guest_.state(), result);
    for (const StagedArgument& argument : step.arguments) unstage(argument, before);
    give_result(step.result, result);
}

void CallTranslator::give_result(TranslatedResult wanted, const ModeRegisters& result) {
    constexpr u8 kNoSuchDrive = 0xFF;
    const Client& client = clients_.current();
    const auto give_pointer_if = [&](bool has_succeeded) {
        if (has_succeeded) give_pointer(result, wanted.segment, wanted.offset);
    };
    switch (wanted.kind) {
        case TranslatedResult::None: return;
        case TranslatedResult::Pointer: return give_pointer_if(true);
        case TranslatedResult::PointerUnlessCarry:
            return give_pointer_if(!guest_.state().has_flag(flag::kCarry));
        case TranslatedResult::PointerUnlessNoDrive:
            return give_pointer_if(guest_.al() != kNoSuchDrive);
        case TranslatedResult::Psp:
            guest_.bx() = guest_.bx() == client.psp
                              ? client.psp_selector
                              : tables_.paragraph_selector(client, guest_.bx()).value_or(0);
            return;
        case TranslatedResult::SearchData:
            return copy_within_guest(guest_, cpu_.linear_of(client.dta),
                                     cpu_.private_address(private_data::kDta), kSearchBytes);
    }
}

}  // namespace turbo86::dpmi
