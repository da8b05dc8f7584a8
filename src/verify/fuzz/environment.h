#pragma once

#include "verify/fuzz/layout.h"
#include "verify/fuzz/program.h"
#include "verify/fuzz/random.h"

namespace turbo86::verify {

/// The machine state that a generated program starts in, as far as the generator needs to know it.
struct CaseEnvironment {
    Model model = Model::I486;
    bool has_fpu = false;
    const Decoder* decoder = nullptr;
    CpuState state;
    /// How often, in percent, a choice should be one that probably faults or traps.
    unsigned daring = 0;
    u32 code_linear = 0;
    /// Added to the offsets in layout.h by a 32-bit pointer; the segments' bases make up for it.
    u32 pointer_bias = 0;
    /// The selectors that the program may load into a data segment register, the safest first.
    std::vector<u16> selectors;
    /// A bit for each register that points at data, and should go on doing so.
    u8 pointer_registers = 0;
    Reg index_register = NoReg;  ///< A register that holds a small number.

    bool is_386() const { return model >= Model::I386; }
    bool code32() const { return state.segment[Cs].is_big(); }
    bool stack32() const { return state.segment[Ss].is_big(); }
    /// A selector at the program's privilege.
    u16 selector(u16 entry) const { return entry | state.cpl; }
};

/// Fills in `test` but for its program. `world` decides the mode, the segments and the tables, and
/// `values` the registers.
CaseEnvironment make_environment(Random world, Random& values, const Decoder& decoder, Case& test);

/// A state for another pass over the same code: other values, and at times another context, in
/// which the translations from before must not be used.
CpuState vary_state(Random& random, const CaseEnvironment& environment);

/// The map that every case starts with.
MemoryMap standard_map();

/// A sensible value for a register that points at data.
u32 data_pointer(Random& random, const CaseEnvironment& environment);

}  // namespace turbo86::verify
