#include "jit/ir/features.h"

#include <algorithm>
#include <array>

#include "support/error.h"

namespace turbo86 {

std::span<const JitFeature> jit_features() {
    static constexpr auto kFeatures = std::to_array<JitFeature>({
        {"units", "translate blocks that reach one another together"},
        {"linking", "jump straight from one translation to another"},
        {"liveness", "leave out work on flags that nothing can see"},
        {"stack-folding", "add up the steps of SP within a block"},
        {"probe-merging", "check the limit once for accesses through one register"},
        {"unwrapped-addresses", "form addresses without wrapping, and trap if they should"},
        {"windows", "let the host MMU check accesses, in place of the software TLB"},
        {"flat-segments", "give a large segment a fastmem view of its own"},
        {"widening", "use 32-bit moves for 8- and 16-bit ones"},
        {"constant-shifts", "turn a shift by a known CL into one by a constant"},
        {"x87-loops", "leave the x87's pointers unwritten from one turn of a loop to the next"},
        {"x87-masks", "keep the host's exception masks while the guest only masks more"},
        {"unrolling", "repeat the body of a short inner loop, so that it polls less often"},
        {"dispatch-copies", "give each case of a switch in a loop a copy of the dispatch"},
        {"return-prediction", "pair the host's CALL and RET with the guest's"},
        {"patched-fields", "read an operand that the guest keeps patching from memory"},
        {"bulk-strings", "run long repeated string instructions as block operations"},
        {"ports", "reach a device from IN and OUT without the interpreter"},
        {"back-off", "interpret a loop that keeps leaving emitted code"},
        {"reuse", "install an earlier translation again when its code comes back"},
        {"arithmetic", "ADD to TEST, INC, DEC, NOT, NEG, XADD, CBW and CWD"},
        {"shifts", "shifts and rotates"},
        {"multiply-divide", "MUL, IMUL, DIV and IDIV"},
        {"decimal", "DAA, DAS, AAA, AAS, AAM and AAD"},
        {"bits", "bit tests and scans, BSWAP and SETcc"},
        {"moves", "MOV, MOVZX, MOVSX, LEA, XCHG and XLAT"},
        {"stack", "pushes, pops, ENTER and LEAVE"},
        {"flags", "the instructions that read or write FLAGS"},
        {"segments", "loads and stores of segment registers"},
        {"strings", "MOVS, CMPS, STOS, LODS and SCAS"},
        {"branches", "near jumps, calls, returns and loops"},
        {"far-branches", "far jumps, calls and returns, INT and IRET"},
        {"x87", "the coprocessor's instructions"},
    });
    static_assert(kFeatures.size() == static_cast<unsigned>(jit::Feature::X87) + 1);
    return kFeatures;
}

jit::Features::Features(const std::vector<std::string>& disabled) {
    const auto all = jit_features();
    for (const std::string& name : disabled) {
        const auto found = std::ranges::find(all, name, &JitFeature::name);
        if (found == all.end()) throw Error("the JIT has no feature called '" + name + "'");
        disabled_ |= u64{1} << (found - all.begin());
    }
}

}  // namespace turbo86
