#include "verify/subject.h"

#include <algorithm>

#include "interp/interpreter.h"

namespace turbo86::verify {
namespace {

class JitSubject final : public Subject {
public:
    explicit JitSubject(Jit& jit) : jit_(jit) {}
    explicit JitSubject(std::unique_ptr<Jit> jit) : jit_(*jit), owned_(std::move(jit)) {}

    Stop run(u64 tick_limit) override { return jit_.run(tick_limit); }
    void forget_everything() override { jit_.forget_everything(); }
    u64 translated_instructions() const override {
        return jit_.statistics().translated_instructions;
    }
    std::vector<std::span<const u8>> host_code_at(u32 cs_base, u32 eip) const override {
        return jit_.host_code_at(cs_base, eip);
    }

private:
    Jit& jit_;
    std::unique_ptr<Jit> owned_;
};

class InterpreterSubject final : public Subject {
public:
    explicit InterpreterSubject(Interpreter& interpreter) : interpreter_(interpreter) {}

    Stop run(u64 tick_limit) override { return interpreter_.run(tick_limit); }

private:
    Interpreter& interpreter_;
};

}  // namespace

bool is_jit_feature(std::string_view name) {
    const std::span<const JitFeature> features = jit_features();
    return std::ranges::find(features, name, &JitFeature::name) != features.end();
}

std::unique_ptr<Subject> make_interpreter_subject(Cpu& /*cpu*/, Interpreter& interpreter,
                                                  const JitOptions& /*options*/) {
    return std::make_unique<InterpreterSubject>(interpreter);
}

std::unique_ptr<Subject> make_jit_subject(Cpu& cpu, Interpreter& interpreter,
                                          const JitOptions& options) {
    return std::make_unique<JitSubject>(std::make_unique<Jit>(cpu, interpreter, options));
}

std::unique_ptr<Subject> as_subject(Jit& jit) { return std::make_unique<JitSubject>(jit); }

}  // namespace turbo86::verify
