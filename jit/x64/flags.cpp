#include "jit/x64/flags.h"

namespace turbo86::jit {

void Flags::flush(FlagSet wanted) {
    if (!is_lazy(wanted)) return;
    const Scratch temp = code_.scratch.temp();
    const x86::Gp spare = temp.qword();
    x86::Assembler& a = code_.a;
    const auto [mask, values] = std::exchange(lazy_, {});
    if (mask == kAllFlags && values == flag::kAdjust) {
        // This is what a division leaves, and one addition gives it.
        a.mov(spare.r32(), 0x0F);
        a.add(spare.r32(), 1);
        return;
    }
    const bool keeps_overflow = (mask & flag::kOverflow) == 0;
    a.mov(spare, rax);
    if (keeps_overflow) {
        flags_to_ax(a);
    } else {
        a.lahf();
    }
    // AND and OR also clear OF, which is all that a rule for an undefined flag ever does to it.
    a.and_(eax, ~((mask & kLahfFlags) << 8));
    if (values != 0) a.or_(eax, values << 8);
    if (keeps_overflow) {
        flags_from_ax(a);
    } else {
        a.sahf();
    }
    a.mov(rax, spare);
}

}  // namespace turbo86::jit
