#pragma once

#include "verify/fuzz/forms.h"

namespace turbo86::verify {

/// Writes a program out of instructions and idioms. Each program favours a few kinds and does
/// without many others, since a fault that needs three of a kind hides in an even mixture.
class Composer {
public:
    Composer(Writer& writer, unsigned most_items, unsigned most_rounds);

    void write_program();

    /// Up to `most` instructions or idioms, for the inside of an idiom.
    void write_some(unsigned most);
    void write_idiom();
    /// One instruction of a favoured family.
    void write_plain();

    /// How often a new loop should go round.
    unsigned choose_rounds();

    Writer& out;
    Random& random;
    const Environment& environment;
    unsigned loop_depth = 0;

    /// A subroutine that can be called again.
    struct Routine {
        Label entry;
        u8 counters;  ///< Those that it leaves alone.
    };
    std::vector<Routine> routines;

private:
    void write_one();

    unsigned most_items_;
    unsigned most_rounds_;
    unsigned depth_ = 0;
    unsigned idiom_share_;
    std::array<u32, kFamilyCount> family_weights_{};
    std::vector<u32> idiom_weights_;
};

// The idioms. One that does not suit the mode or the registers in use writes nothing.
namespace idiom {

// control_idioms.cpp
void branch(Composer& composer);
void loop(Composer& composer);
void x87_loop(Composer& composer);
void flag_maze(Composer& composer);
void endless_loop(Composer& composer);
void indirect_jump(Composer& composer);
void overlapping_code(Composer& composer);
void software_interrupt(Composer& composer);
void random_bytes(Composer& composer);

// compiler_idioms.cpp
void rare_instruction(Composer& composer);
void stack_adjustment(Composer& composer);
void inner_loop(Composer& composer);
void switch_loop(Composer& composer);

// x87_idioms.cpp
void x87_loop_with_fault(Composer& composer);
void x87_mask_window(Composer& composer);

// call_idioms.cpp
void near_call(Composer& composer);
void far_call(Composer& composer);
void code_descriptor_edit(Composer& composer);
void recursion(Composer& composer);
void far_jump(Composer& composer);

// data_idioms.cpp
void pushes_and_pops(Composer& composer);
void stack_frame(Composer& composer);
void flags_through_stack(Composer& composer);
void string_operation(Composer& composer);
void edge_access(Composer& composer);
void bounded_index(Composer& composer);
void pointer_step(Composer& composer);
void constant_shift(Composer& composer);
void widened_byte(Composer& composer);
void division(Composer& composer);
void x87_control(Composer& composer);

// memory_idioms.cpp
void straddling_access(Composer& composer);
void long_repetition(Composer& composer);
void device_accesses(Composer& composer);

// system_idioms.cpp
void segment_load(Composer& composer);
void interrupt_window(Composer& composer);

void page_table_edit(Composer& composer);
void descriptor_edit(Composer& composer);
void table_move(Composer& composer);
void control_register(Composer& composer);
void gate_or_task(Composer& composer);

// patching_idioms.cpp
void self_modification(Composer& composer);
void patched_idiom(Composer& composer);
void fill_over_code(Composer& composer);

/// Puts what `body` writes in a loop. False, with nothing written, if there can be no further one.
bool repeat(Composer& composer, unsigned rounds, const std::function<void()>& body);

}  // namespace idiom
}  // namespace turbo86::verify
