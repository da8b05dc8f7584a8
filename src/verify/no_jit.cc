// Stands in for the JIT in a tree that has none.
#include "jit/jit.h"
#include "support/error.h"

namespace turbo86 {
class Jit::Runtime {};
Jit::Jit(Cpu&, Interpreter&, const JitOptions&) { throw Error("this build has no JIT"); }
Jit::~Jit() = default;
Stop Jit::run(u64) { throw Error("this build has no JIT"); }
const JitStatistics& Jit::statistics() const { throw Error("this build has no JIT"); }
std::vector<std::span<const u8>> Jit::host_code_at(u32, u32) const { return {}; }
void Jit::forget_everything() {}
std::span<const JitFeature> jit_features() { return {}; }
}  // namespace turbo86
