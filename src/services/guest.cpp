#include "services/guest.h"

#include <algorithm>

namespace turbo86 {

template <typename T>
T Guest::read_scalar(u32 linear) {
    cpu_.mmu.refresh();
    return cpu_.mmu.read<T>(linear, Privilege::Supervisor);
}
template u8 Guest::read_scalar(u32);
template u16 Guest::read_scalar(u32);
template u32 Guest::read_scalar(u32);

template <typename T>
void Guest::write_scalar(u32 linear, T value) {
    cpu_.mmu.refresh();
    cpu_.mmu.write<T>(linear, value, Privilege::Supervisor);
}
template void Guest::write_scalar(u32, u8);
template void Guest::write_scalar(u32, u16);
template void Guest::write_scalar(u32, u32);

void Guest::read_bytes(u32 linear, std::span<u8> to) {
    if (to.size() == 1) {
        to[0] = read_scalar<u8>(linear);
        return;
    }
    cpu_.mmu.refresh();
    cpu_.mmu.read_bytes(linear, to, Privilege::Supervisor);
}

void Guest::write_bytes(u32 linear, std::span<const u8> from) {
    if (from.size() == 1) return write_scalar(linear, from[0]);
    cpu_.mmu.refresh();
    cpu_.mmu.write_bytes(linear, from, Privilege::Supervisor);
}

void Guest::set_segment(Seg segment, u16 paragraph) {
    cpu_.state.segment[segment].selector = paragraph;
    cpu_.state.segment[segment].base = u32{paragraph} << 4;
}

void Guest::jump(FarPointer target) {
    set_segment(Cs, target.segment);
    cpu_.state.eip = target.offset;
}

void Guest::push(u16 value) {
    const u16 top = sp() - 2;
    write<u16>(linear(Ss, top), value);
    sp() = top;
}

u16 Guest::pop() {
    const u16 value = read<u16>(linear(Ss, sp()));
    sp() = sp() + 2;
    return value;
}

void Guest::set_returned_flag(u32 bit, bool value) {
    const u32 address = linear(Ss, static_cast<u16>(sp() + sizeof(FarPointer)));
    const u16 flags = read<u16>(address);
    write<u16>(address, value ? flags | bit : flags & ~bit);
}

void Guest::call_far(FarPointer target, FarPointer then) {
    push(then.segment);
    push(then.offset);
    jump(target);
}

void Guest::call_interrupt(u8 number, FarPointer then) {
    push(cpu_.state.eflags);
    cpu_.state.eflags &= ~(flag::kInterrupt | flag::kTrap);
    call_far(vector(number), then);
}

}  // namespace turbo86
