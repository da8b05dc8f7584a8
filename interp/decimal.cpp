#include "interp/flags.h"
#include "interp/handlers.h"
#include "interp/multiply.h"

// The decimal adjustments. The flags that the manuals leave undefined are those of the addition or
// subtraction that the chip does internally.

namespace turbo86::interp {
namespace {

bool low_digit_overflowed(const Core& core) {
    return (core.reg<u8>(Eax) & 0x0F) > 9 || core.state.has_flag(flag::kAdjust);
}

/// Corrects AL by `amount`, and reports the digits that carried in AF and CF.
template <bool subtracts>
u8 correct(Core& core, u8 amount, bool adjust, bool carry) {
    const u8 al = core.reg<u8>(Eax);
    const u8 result = (subtracts ? difference(al, amount) : sum(al, amount)).commit(core);
    core.state.set_flag(flag::kAdjust, adjust);
    core.state.set_flag(flag::kCarry, carry);
    return result;
}

/// DAA and DAS.
template <bool subtracts>
void adjust_packed(Core& core, const Instruction& /*in*/) {
    const bool is_8086 = core.model <= Model::I8086;
    const u8 al = core.reg<u8>(Eax);
    const u8 largest = is_8086 && core.state.has_flag(flag::kAdjust) ? 0x9F : 0x99;
    const bool low = low_digit_overflowed(core);
    const bool high = al > largest || core.state.has_flag(flag::kCarry);
    const bool borrows = subtracts && low && al < 6 && !is_8086;
    const u8 amount = (low ? 0x06 : 0) | (high ? 0x60 : 0);
    core.set_reg<u8>(Eax, correct<subtracts>(core, amount, low, high || borrows));
}

/// AAA and AAS.
template <bool subtracts>
void adjust_unpacked(Core& core, const Instruction& /*in*/) {
    const bool carries = low_digit_overflowed(core);
    const int step = subtracts ? -1 : 1;
    const u8 al = correct<subtracts>(core, carries ? 6 : 0, carries, carries);
    if (carries && core.model >= Model::I286) {
        // The correction of AL carries into AH as well.
        core.set_reg<u16>(Eax, core.reg<u16>(Eax) + step * 0x106);
    } else if (carries) {
        core.set_reg<u8>(kAh, core.reg<u8>(kAh) + step);
    }
    core.set_reg<u8>(Eax, al & 0x0F);
}

void aam(Core& core, const Instruction& in) {
    const u8 al = core.reg<u8>(Eax);
    if (in.immediate == 0) {
        // The chips up to the 286 have begun to divide when they fault, and the pushed flags show
        // it.
        if (core.model <= Model::I286)
            logical<u8>(core.model == Model::I286 ? al >> 1 : 0).commit(core);
        raise_divide_error(core);
    }
    core.set_reg<u8>(kAh, al / in.immediate);
    core.set_reg<u8>(Eax, logical<u8>(al % in.immediate).commit(core));
}

void aad(Core& core, const Instruction& in) {
    const u8 tens = core.reg<u8>(kAh) * in.immediate;
    core.set_reg<u16>(Eax, sum(core.reg<u8>(Eax), tens).commit(core));
}

}  // namespace

void define_decimal(HandlerTable& table) {
    table.define(Op::Daa, adjust_packed<false>);
    table.define(Op::Das, adjust_packed<true>);
    table.define(Op::Aaa, adjust_unpacked<false>);
    table.define(Op::Aas, adjust_unpacked<true>);
    table.define(Op::Aam, aam);
    table.define(Op::Aad, aad);
}

}  // namespace turbo86::interp
