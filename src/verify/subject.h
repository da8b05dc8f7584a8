#pragma once

#include <functional>
#include <memory>

#include "jit/jit.h"

namespace turbo86::verify {

/// An engine that is held against the interpreter: the JIT, or any other.
class Subject : public Engine {
public:
    /// Makes it as good as new, so that a case does not depend on those before it.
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
/// The SubjectFactory of the interpreter, against which nothing should ever be found.
std::unique_ptr<Subject> make_interpreter_subject(Cpu& cpu, Interpreter& interpreter,
                                                  const JitOptions& options);
/// A JIT that someone else owns.
std::unique_ptr<Subject> as_subject(Jit& jit);

}  // namespace turbo86::verify
