#include "machine/engines.h"

#include <fmt/core.h>

#include "support/error.h"

namespace turbo86 {

Engines::Engines(Cpu& cpu, const Settings& settings)
    : cpu_(cpu), kind_(settings.engine), options_(settings.jit), interpreter_(cpu) {
    options_.count |= settings.counts_time();
}

JitStatistics Engines::statistics() const {
    return jit_ != nullptr ? jit_->statistics() : JitStatistics();
}

void Engines::choose() {
    current_ = &interpreter_;
    if (kind_ == EngineKind::Interpreter) return;
    try {
        owned_ = std::make_unique<Jit>(cpu_, interpreter_, options_);
        current_ = jit_ = owned_.get();
    } catch (const Error& error) {
        cpu_.bus.notices.once(
            fmt::format("{}; interpreting instead, which is slower", error.what()));
    }
}

}  // namespace turbo86
