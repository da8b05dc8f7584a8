#pragma once

#include <functional>
#include <span>

#include "cpu/op_traits.h"

namespace turbo86 {

/// Where some guest code lies, as the guest sees it.
struct CodeOrigin {
    u32 cs_base = 0;
    u32 eip = 0;
    u16 selector = 0;
    bool code32 = false;

    u32 linear() const { return cs_base + eip; }
};

/// Indirect jumps count too, as some functions pop their return address and jump to it.
constexpr bool may_call_or_return(Op op) {
    return is_call(op) || has_property(op, op_property::kIndirect);
}

/// What a translating engine tells a profiler.
///
/// The profiler watches the interpreter itself, as Cpu::observer, and counts all that the
/// interpreter fetches (run, run_blocks, step). The engine reports the rest through ran(): emitted
/// code, and what it hands to Interpreter::execute. It leaves to the interpreter each instruction
/// that has_variable_clocks(), so that the profiler sees its rounds.
class ProfileSink {
public:
    enum class Activity : u8 { EmittedCode, Interpreting, Translating };
    enum class Setback : u8 { Invalidation, Trap };

    virtual ~ProfileSink() = default;

    /// Each instruction in `code` has been attempted `count` more times. Runs may be cut anywhere
    /// between instructions, overlap, and come in any order. A negative count takes back the tail
    /// of a run that was left early. Immediates and displacements in `code` may be out of date.
    virtual void ran(const CodeOrigin& origin, std::span<const u8> code, i64 count) = 0;

    /// Called before and after each use of the interpreter or the translator. Straight after the
    /// interpreter, Cpu::state must still be as it left it. The sink does not touch the x87.
    virtual void switch_to(Activity activity) = 0;

    virtual void translated(const CodeOrigin& entry, std::span<const u8> host_code) = 0;
    /// Reports a trap at the instruction `where`, or the invalidation of the translation that
    /// starts there.
    virtual void suffered(Setback setback, const CodeOrigin& where) = 0;

    /// If this is set, the engine also leaves each instruction that may_call_or_return() to the
    /// interpreter, with Counters::instructions exact. Set it before making the engine, and ask the
    /// engine to count.
    bool wants_calls = false;

    /// The engine sets this function, which reports the counts that it still holds through ran().
    /// Call it only outside Engine::run.
    std::function<void()> flush_counts;
};

}  // namespace turbo86
