#pragma once

#include "verify/fuzz/forms.h"

namespace turbo86::verify {

/// Builds a random program out of instructions and idioms. Each program favours a few kinds and
/// omits many others, since a bug that needs three of a kind would hide in an even mixture.
class ProgramBuilder {
public:
    ProgramBuilder(Writer& writer, unsigned max_items, unsigned max_rounds);

    void write_program();

    /// Writes up to that many instructions or idioms, for the inside of an idiom.
    void write_some(unsigned most);
    void write_idiom();
    /// Writes one instruction of a favoured family.
    void write_plain();

    /// Chooses how often a new loop goes round.
    unsigned choose_rounds();

    Writer& out;
    Random& random;
    const CaseEnvironment& environment;
    unsigned loop_depth = 0;

    /// A subroutine that can be called again.
    struct Routine {
        Label entry;
        u8 counters;  ///< The loop counters that the subroutine leaves alone.
    };
    std::vector<Routine> routines;

private:
    void write_one();

    unsigned max_items_;
    unsigned max_rounds_;
    unsigned depth_ = 0;
    unsigned idiom_share_;
    std::array<u32, kFamilyCount> family_weights_{};
    std::vector<u32> idiom_weights_;
};

// An idiom writes a pattern of several instructions that aims at one part of the JIT. It writes
// nothing if it does not suit the mode or the registers in use.
namespace idiom {

// control_idioms.cpp
void branch(ProgramBuilder& builder);
void loop(ProgramBuilder& builder);
void x87_loop(ProgramBuilder& builder);
void flag_maze(ProgramBuilder& builder);
void endless_loop(ProgramBuilder& builder);
void indirect_jump(ProgramBuilder& builder);
void overlapping_code(ProgramBuilder& builder);
void software_interrupt(ProgramBuilder& builder);
void random_bytes(ProgramBuilder& builder);

// compiler_idioms.cpp
void rare_instruction(ProgramBuilder& builder);
void stack_adjustment(ProgramBuilder& builder);
void inner_loop(ProgramBuilder& builder);
void switch_loop(ProgramBuilder& builder);

// x87_idioms.cpp
void x87_loop_with_fault(ProgramBuilder& builder);
void x87_mask_window(ProgramBuilder& builder);

// call_idioms.cpp
void near_call(ProgramBuilder& builder);
void far_call(ProgramBuilder& builder);
void code_descriptor_edit(ProgramBuilder& builder);
void recursion(ProgramBuilder& builder);
void far_jump(ProgramBuilder& builder);

// data_idioms.cpp
void pushes_and_pops(ProgramBuilder& builder);
void stack_frame(ProgramBuilder& builder);
void flags_through_stack(ProgramBuilder& builder);
void string_operation(ProgramBuilder& builder);
void edge_access(ProgramBuilder& builder);
void bounded_index(ProgramBuilder& builder);
void pointer_step(ProgramBuilder& builder);
void constant_shift(ProgramBuilder& builder);
void widened_byte(ProgramBuilder& builder);
void division(ProgramBuilder& builder);
void x87_control(ProgramBuilder& builder);

// memory_idioms.cpp
void straddling_access(ProgramBuilder& builder);
void refused_store(ProgramBuilder& builder);
void long_repetition(ProgramBuilder& builder);
void device_accesses(ProgramBuilder& builder);

// system_idioms.cpp
void segment_load(ProgramBuilder& builder);
void interrupt_window(ProgramBuilder& builder);

void page_table_edit(ProgramBuilder& builder);
void descriptor_edit(ProgramBuilder& builder);
void table_move(ProgramBuilder& builder);
void control_register(ProgramBuilder& builder);
void gate_or_task(ProgramBuilder& builder);

// patching_idioms.cpp
void self_modification(ProgramBuilder& builder);
void patched_idiom(ProgramBuilder& builder);
void fill_over_code(ProgramBuilder& builder);

/// Puts what `body` writes in a loop. Returns false, and writes nothing, if no further loop fits.
bool repeat(ProgramBuilder& builder, unsigned rounds, const std::function<void()>& body);

}  // namespace idiom
}  // namespace turbo86::verify
