#pragma once

#include <utility>

#include "jit/x64/assembly.h"

namespace turbo86::jit {

/// The host registers that hold no guest state. Each has a role, as the stubs expect their
/// arguments in particular ones.
enum class ScratchRole : u8 {
    Address = 8,  ///< R8: a guest offset or a host address, while an access needs one.
    Temp = 9,     ///< R9: for a few instructions. Probes and flushes take it too.
    Value = 10,   ///< R10: carries a value across an access, which never takes it.
};

/// The right to use one scratch register, until the handle is released or destroyed.
class Scratch {
public:
    Scratch() = default;
    Scratch(Scratch&& other) noexcept
        : taken_(std::exchange(other.taken_, nullptr)), id_(other.id_) {}
    Scratch& operator=(Scratch&& other) noexcept {
        std::swap(taken_, other.taken_);
        std::swap(id_, other.id_);
        return *this;
    }
    ~Scratch() { release(); }

    void release() {
        if (taken_ != nullptr) *std::exchange(taken_, nullptr) &= ~(1U << id_);
    }
    bool is_held() const { return taken_ != nullptr; }

    x86::Gp byte() const { return x86::gpb_lo(id_); }
    x86::Gp word() const { return x86::gpw(id_); }
    x86::Gp dword() const { return x86::gpd(id_); }
    x86::Gp qword() const { return x86::gpq(id_); }
    x86::Gp sized(unsigned size) const { return jit::sized(qword(), size); }
    /// Lets a guest address name this register as its index.
    Reg as_index() const { return static_cast<Reg>(id_); }

private:
    friend class ScratchPool;
    Scratch(u32& taken, u32 id) : taken_(&taken), id_(id) {}

    u32* taken_ = nullptr;
    u32 id_ = 0;
};

/// Hands out the scratch registers. Asking for one that is in use is a bug in an emitter, which
/// would otherwise give wrong results. The check costs one test, so it is on in every build.
class ScratchPool {
public:
    Scratch take(ScratchRole role) {
        const auto id = static_cast<u32>(role);
        if ((taken_ >> id & 1) != 0) [[unlikely]] {
            report_clash(id);
        }
        taken_ |= 1U << id;
        return {taken_, id};
    }

    bool is_free(ScratchRole role) const { return (taken_ >> static_cast<u32>(role) & 1) == 0; }

    Scratch address() { return take(ScratchRole::Address); }
    Scratch temp() { return take(ScratchRole::Temp); }
    Scratch value() { return take(ScratchRole::Value); }

private:
    [[noreturn, gnu::cold, gnu::noinline]] static void report_clash(u32 id) {
        throw Error("two of the JIT's emitters want R" + std::to_string(id) + " at once");
    }

    u32 taken_ = 0;
};

/// An asmjit operand that keeps the scratch register that it mentions, if there is one.
template <typename T>
struct Holding : T {
    explicit Holding(const T& operand, Scratch held = {}) : T(operand), scratch(std::move(held)) {}

    Scratch scratch;
};

using HostOperand = Holding<asmjit::Operand>;
using HostMemory = Holding<x86::Mem>;

}  // namespace turbo86::jit
