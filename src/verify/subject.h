#pragma once

#include <functional>
#include <memory>

#include "jit/jit.h"

namespace turbo86::verify {

/// The engine under test, which is compared with the reference interpreter. It is usually the JIT.
class Subject : public Engine {
public:
    /// Drops all translations and statistics, so that a case does not depend on those before it.
    virtual void forget_everything() {}
    virtual u64 translated_instructions() const { return 0; }
    /// See Jit::host_code_at.
    virtual std::vector<std::span<const u8>> host_code_at(u32 /*cs_base*/, u32 /*eip*/) const {
        return {};
    }
};

constexpr unsigned kHighestThreshold = 250;

bool is_jit_feature(std::string_view name);

using SubjectFactory =
    std::function<std::unique_ptr<Subject>(Cpu&, Interpreter&, const JitOptions&)>;

/// The SubjectFactory of the JIT.
std::unique_ptr<Subject> make_jit_subject(Cpu& cpu, Interpreter& interpreter,
                                          const JitOptions& options);
/// The SubjectFactory of the interpreter. Comparing it with itself tests the harness.
std::unique_ptr<Subject> make_interpreter_subject(Cpu& cpu, Interpreter& interpreter,
                                                  const JitOptions& options);
/// Wraps a JIT that the caller owns.
std::unique_ptr<Subject> as_subject(Jit& jit);

}  // namespace turbo86::verify
