#include "verify/fuzz/program_builder.h"

namespace turbo86::verify {
namespace {

struct WeightedIdiom {
    void (*write)(ProgramBuilder&);
    u32 weight;
};

constexpr WeightedIdiom kIdioms[] = {
    {idiom::branch, 24},
    {idiom::loop, 10},
    {idiom::inner_loop, 3},
    {idiom::switch_loop, 2},
    {idiom::rare_instruction, 5},
    {idiom::stack_adjustment, 3},
    {idiom::x87_loop_with_fault, 2},
    {idiom::x87_mask_window, 3},
    {idiom::indirect_jump, 3},
    {idiom::near_call, 8},
    {idiom::far_call, 5},
    {idiom::recursion, 1},
    {idiom::far_jump, 2},
    {idiom::overlapping_code, 1},
    {idiom::software_interrupt, 2},
    {idiom::random_bytes, 2},
    {idiom::pushes_and_pops, 10},
    {idiom::stack_frame, 4},
    {idiom::flags_through_stack, 5},
    {idiom::string_operation, 8},
    {idiom::edge_access, 4},
    {idiom::straddling_access, 5},
    {idiom::refused_store, 8},
    {idiom::long_repetition, 3},
    {idiom::device_accesses, 3},
    {idiom::bounded_index, 4},
    {idiom::pointer_step, 3},
    {idiom::constant_shift, 3},
    {idiom::division, 3},
    {idiom::x87_control, 1},
    {idiom::segment_load, 6},
    {idiom::interrupt_window, 3},
    {idiom::self_modification, 4},
    {idiom::page_table_edit, 8},
    {idiom::descriptor_edit, 2},
    {idiom::control_register, 2},
    {idiom::gate_or_task, 5},
    {idiom::table_move, 1},
    {idiom::widened_byte, 3},
    {idiom::endless_loop, 1},
    {idiom::code_descriptor_edit, 4},
    {idiom::flag_maze, 5},
    {idiom::patched_idiom, 3},
    {idiom::fill_over_code, 1},
    {idiom::x87_loop, 2},
};

/// Indexed by Family.
constexpr std::array<u32, kFamilyCount> kUsualFamilyWeights{24, 20, 12, 5, 6, 2, 6, 8, 3};

u32 vary_weight(Random& random, u32 weight) {
    return weight * random.one_of({0, 0, 0, 1, 1, 1, 2, 8});
}

}  // namespace

ProgramBuilder::ProgramBuilder(Writer& writer, unsigned max_items, unsigned max_rounds)
    : out(writer),
      random(writer.random),
      environment(writer.environment),
      max_items_(max_items),
      max_rounds_(max_rounds),
      idiom_share_(random.one_of({10, 25, 25, 50})) {
    for (unsigned i = 0; i < kFamilyCount; ++i)
        family_weights_[i] = vary_weight(random, kUsualFamilyWeights[i]);
    for (const WeightedIdiom& entry : kIdioms)
        idiom_weights_.push_back(vary_weight(random, entry.weight));
    ++family_weights_.front();
    ++idiom_weights_.front();
}

void ProgramBuilder::write_program() {
    if (random.percent(40)) idiom::loop(*this);
    while (out.item_count() < max_items_) write_one();
}

void ProgramBuilder::write_some(unsigned most) {
    ++depth_;
    for (unsigned count = random.below(most + 1); count != 0; --count) write_one();
    --depth_;
}

void ProgramBuilder::write_one() {
    constexpr unsigned kDeepest = 3;
    if (depth_ < kDeepest && out.item_count() < max_items_ && random.percent(idiom_share_)) {
        write_idiom();
    } else {
        write_plain();
    }
}

void ProgramBuilder::write_idiom() { kIdioms[random.weighted(idiom_weights_)].write(*this); }

void ProgramBuilder::write_plain() {
    write_instruction(out, static_cast<Family>(random.weighted(family_weights_)));
}

unsigned ProgramBuilder::choose_rounds() {
    if (loop_depth != 0) return random.between(1, 4);
    return random.percent(30) ? random.between(2, 5)
                              : random.between(max_rounds_ / 4 + 1, max_rounds_);
}

}  // namespace turbo86::verify
