#include "jit/x64/tick_budget.h"

namespace turbo86::jit {

void TickBudget::check(const Block& block) {
    x86::Assembler& a = code_.a;
    const Scratch left = code_.scratch.address();
    a.movq(left.qword(), kAccount);
    a.lea(left.qword(),
          x86::ptr(left.qword(), -static_cast<i32>(block.ticks + block.ticks_beyond)));
    a.rorx(left.qword(), left.qword(), 56);
    a.movzx(left.dword(), left.byte());  // The top byte is zero unless the budget falls short.
    fallbacks_.unless_zero(left, FallbackKind::Budget);
}

// The account is in a vector register, as adding to one keeps the flags, and a counter in memory
// would hold up each block until the last one's store can be loaded.
void TickBudget::charge(u32 instructions, u32 ticks) {
    const Charge charge{code_.a.newLabel(), {-i64{ticks}, i64{ticks} - instructions}};
    code_.a.paddq(kAccount, x86::ptr(charges_.emplace_back(charge).label));
}

void TickBudget::emit_constants() {
    for (const Charge& charge : charges_) {
        code_.a.align(asmjit::AlignMode::kData, sizeof charge.amount);
        code_.a.bind(charge.label);
        code_.a.embed(&charge.amount, sizeof charge.amount);
    }
}

}  // namespace turbo86::jit
