#include "jit/frontend/discovery.h"

#include <algorithm>
#include <utility>

#include "jit/frontend/clock_loops.h"

namespace turbo86::jit {
namespace {

bool ends_its_block(const PlannedInstruction& planned) {
    return ends_block(planned.instruction.op) || planned.handling == Handling::Refetch;
}

/// True for an emitted jump whose target is known, and so may lie in the same unit.
bool jumps_directly(const PlannedInstruction& planned) {
    const Op op = planned.instruction.op;
    return planned.is_emitted() && is_relative_branch(op) && op != Op::Call;
}

/// True if emitted code can check the instruction's guarded bytes.
bool can_guard(const PlannedInstruction& planned) {
    if (planned.guarded_bytes == 0) return true;
    // A direct far branch always takes its segment as a field, and analysis may hand an instruction
    // that delays interrupts to the interpreter.
    return std::popcount(planned.guarded_bytes) <= tuning::kMaxGuardedBytes &&
           planned.instruction.op != Op::JmpFar && planned.instruction.op != Op::CallFar &&
           !casts_shadow(planned.instruction);
}

}  // namespace

UnitPlan& Discovery::discover(const BlockCache& blocks, u32 head, unsigned max_instructions) {
    start(blocks, head);
    max_instructions_ = max_instructions;
    if (const CodeSource* source = reader_.source_of(plan_.context.code_base + head)) {
        const u32 backing = source->backing + ((plan_.context.code_base + head) & kPageOffsetMask);
        guards_opcodes_ = hints_.at(backing).opcode_patches >= tuning::kOpcodePatchesOfVolatileUnit;
    }
    merge_predecessors();

    // NOLINTNEXTLINE(modernize-loop-convert): the list grows.
    for (std::size_t i = 0; i < block_starts_.size(); ++i) {
        const u32 eip = block_starts_[i];
        if (i != 0 && !belongs_in_unit(eip)) continue;
        const std::size_t first = plan_.instructions.size();
        follow(eip);
        if (plan_.instructions.size() != first) {
            runs_.push_back(std::span(plan_.instructions).subspan(first));
        }
    }
    merge_credit_ += plan_.instructions.size() / tuning::kMergeShareOfTranslation;
    sort_instructions();
    form_blocks();
    connect_blocks();
    if (counts_.is_eager()) cut_off_polling_loops();
    copy_dispatches();
    return plan_;
}

UnitPlan* Discovery::plan_of(const BlockCache& blocks, const UnitImage& image) {
    start(blocks, image.head);
    for (const Safepoint& safepoint : image.safepoints()) {
        if (!safepoint.is_instruction()) continue;
        // Only unrolled turns and copies of a dispatch go back to an earlier address.
        const u32 eip = image.eip_at(safepoint.eip);
        if (!plan_.instructions.empty() && eip <= plan_.instructions.back().eip) continue;
        PlannedInstruction& planned = plan_.instructions.emplace_back();
        planned.eip = eip;
        planned.is_slowed = safepoint.is_slowed;
        if (!decode(planned)) return nullptr;
        if (safepoint.starts_block) start_block_at(planned.eip);
    }
    form_blocks();
    connect_blocks();
    for (const EntryPoint& point : image.entry_points()) {
        plan_.blocks[marks_.at(image.eip_at(point.eip)).block].extends_previous = false;
    }
    return &plan_;
}

/// True if the block at `eip`, which the plan's code leads to, should be added to the plan. Cold
/// code is left out, and so is code that another unit or a stored image already offers.
bool Discovery::belongs_in_unit(u32 eip) {
    if (!coverage_.features.has(Feature::Units) || is_foreign(eip) ||
        !counts_.is_warm(plan_.context.code_base + eip)) {
        return false;
    }
    return blocks_->unit_at(eip) != nullptr || !stored_.has_entry_at(plan_.context, eip);
}

/// Takes each loop that may poll the clock out of a plan that was made before the loop has run.
/// Whether it does depends on registers, so it gets a unit of its own when the guest comes to it.
void Discovery::cut_off_polling_loops() {
    std::vector<std::pair<u32, u32>> cut;  // The first and the last EIP of each loop.
    for (const Block& block : plan_.blocks) {
        const std::span loop = possible_clock_loop(plan_, block);
        if (!loop.empty() && (plan_.head < loop.front().eip || plan_.head > loop.back().eip)) {
            cut.emplace_back(loop.front().eip, loop.back().eip);
        }
    }
    if (cut.empty()) return;
    std::erase_if(plan_.instructions, [&](const PlannedInstruction& planned) {
        return std::ranges::any_of(cut, [&](const auto& loop) {
            return planned.eip >= loop.first && planned.eip <= loop.second;
        });
    });
    marks_.forget_blocks();
    plan_.blocks.clear();
    form_blocks();
    connect_blocks();
}

/// Empties the plan and all that was noted for the last one.
void Discovery::start(const BlockCache& blocks, u32 head) {
    blocks_ = &blocks;
    reader_.start(blocks.context);
    plan_.context = blocks.context;
    plan_.head = head;
    plan_.roots.assign({head});
    plan_.highest_offset = 0;
    plan_.instructions.clear();
    plan_.instructions.reserve(tuning::kMaxUnitInstructions);  // The runs point into it.
    plan_.blocks.clear();
    marks_.clear();
    runs_.clear();
    displaced_.clear();
    merged_instructions_ = 0;
    guards_opcodes_ = false;
    block_starts_.clear();
    start_block_at(head);
}

/// Merges in the units that fall through into the head, which saves a jump that the guest lacks.
void Discovery::merge_predecessors() {
    const BlockEntry* head = blocks_->entries.find(plan_.head);
    if (head == nullptr) return;
    for (const Link* link = head->first_link; link != nullptr; link = link->next) {
        if (link->unit->alive && link->exit->falls_through) try_to_merge(link->unit);
    }
}

/// Has the code of `unit` discovered again as part of this plan, if there is room and credit.
void Discovery::try_to_merge(Unit* unit) {
    const UnitImage& image = *unit->image;
    const unsigned size = std::max<unsigned>(image.instruction_count, image.roots().size());
    // A quarter of the plan is kept for the new code.
    const bool fits =
        plan_.instructions.size() + merged_instructions_ + size <= max_instructions_ * 3 / 4;
    if (!coverage_.features.has(Feature::Units) || size > merge_credit_ || !fits ||
        is_displaced(unit)) {
        return;
    }
    merge_credit_ -= size;
    merged_instructions_ += size;
    displaced_.push_back(unit);
    for (const u16 root : image.roots()) {
        plan_.roots.push_back(image.eip_at(root));
        start_block_at(image.eip_at(root));
    }
}

/// Notes that the plan's code runs on into `eip` without a jump.
void Discovery::fall_into(u32 eip) {
    if (is_foreign(eip)) try_to_merge(blocks_->unit_at(eip));
}

/// Adds the instructions from `eip` to the end of their block, and notes where control goes then.
void Discovery::follow(u32 eip) {
    while (plan_.instructions.size() < max_instructions_) {
        AddressMarks::Mark& mark = marks_.at(eip);
        if (mark.is_planned) return start_block_at(eip);
        PlannedInstruction& planned = plan_.instructions.emplace_back();
        planned.eip = eip;
        if (!decode(planned)) return plan_.instructions.pop_back();
        // Nobody writes the instruction whose bytes are zeros, so the plan has run into variables.
        if (counts_.is_eager() && eip != plan_.head && planned.bytes[0] == 0 &&
            planned.bytes[1] == 0) {
            return plan_.instructions.pop_back();
        }
        mark.is_planned = true;
        if (is_call(planned.instruction.op)) claim_call(planned);
        eip = planned.next_eip();
        if (ends_its_block(planned)) {
            // Data often follows an INT: after one that ends the program, or that takes operands.
            const bool may_be_data = counts_.is_eager() && planned.instruction.op == Op::Int;
            if (falls_through(planned) && !may_be_data) {
                start_block_at(eip);
                fall_into(eip);
            }
            if (jumps_directly(planned)) start_block_at(planned.branch_target());
            return;
        }
        // Every entry point is warm, and that test is cheaper than the look-up.
        if (counts_.is_warm(plan_.context.code_base + eip) &&
            (blocks_->unit_at(eip) != nullptr || stored_.has_entry_at(plan_.context, eip))) {
            fall_into(eip);
            return start_block_at(eip);
        }
    }
}

/// Puts the instructions in the order of their addresses, so that the host code falls through
/// wherever the guest's does.
void Discovery::sort_instructions() {
    std::vector<PlannedInstruction>& instructions = plan_.instructions;
    if (std::ranges::is_sorted(instructions, {}, &PlannedInstruction::eip)) return;
    std::ranges::sort(runs_, {}, [](const auto& run) { return run.front().eip; });
    sorted_.clear();
    for (const std::span run : runs_) sorted_.insert(sorted_.end(), run.begin(), run.end());
    std::swap(instructions, sorted_);
    // Runs overlap where they decode the same bytes differently.
    if (!std::ranges::is_sorted(instructions, {}, &PlannedInstruction::eip)) {
        std::ranges::sort(instructions, {}, &PlannedInstruction::eip);
    }
}

/// True if a unit that this plan does not replace can be entered at `eip`.
bool Discovery::is_foreign(u32 eip) const {
    const Unit* unit = blocks_->unit_at(eip);
    return unit != nullptr && !is_displaced(unit);
}

bool Discovery::is_displaced(const Unit* unit) const {
    return std::ranges::find(displaced_, unit) != displaced_.end();
}

/// True if an indirect branch, or an exit of a unit that will stay, leads to `eip`.
bool Discovery::is_entered_from_outside(u32 eip) const {
    if (cache_.unit_returning_to(*blocks_, eip) != nullptr) return true;
    const BlockEntry* entry = blocks_->entries.find(eip);
    if (entry == nullptr) return false;
    for (const Link* link = entry->first_link; link != nullptr; link = link->next) {
        if (link->unit->alive && !is_displaced(link->unit)) return true;
    }
    return entry->in_table;
}

/// Sees to it that only one unit holds a call. If another one has it already, that unit is
/// displaced, and from then on the call starts a block, which all units can jump to.
void Discovery::claim_call(const PlannedInstruction& planned) {
    Unit* other = cache_.unit_returning_to(*blocks_, planned.next_eip());
    if (other != nullptr && !hints_.at(planned.backing).starts_block) {
        hints_.edit(planned.backing).starts_block = true;
        if (!is_displaced(other)) displaced_.push_back(other);
    }
    if (hints_.at(planned.backing).starts_block) start_block_at(planned.eip);
}

void Discovery::start_block_at(u32 eip) {
    if (!std::exchange(marks_.at(eip).starts_block, true)) block_starts_.push_back(eip);
}

/// Fills in the instruction at `planned.eip`. Returns false if no unit of this head can hold it.
bool Discovery::decode(PlannedInstruction& planned) {
    // An instruction that ends at the very top of its offsets is left to the interpreter, which
    // knows whether this model wraps there.
    const CpuMode mode = plan_.context.mode;
    const u32 first = eip_base_for(mode, plan_.head);
    const u32 last = std::min<u64>({cpu_.state.segment[Cs].limit, u64{first} + 0xFFFE, ~0U - 1});
    if (planned.eip < first || planned.eip > last) return false;
    const u32 room = std::min(kMaxInstructionLength, last - planned.eip + 1);

    const auto instruction = reader_.decode(planned.eip, std::span(planned.bytes).first(room));
    if (!instruction || instruction->op == Op::Invalid) return false;
    planned.instruction = *instruction;
    planned.backing = backing_in(reader_.sources(), plan_.context.code_base + planned.eip);
    plan_.highest_offset = std::max(plan_.highest_offset, planned.next_eip() - 1);
    choose_handling(planned);
    return true;
}

/// Decides whether the instruction is emitted and how it reaches memory, by what its emitter can do
/// and by what earlier traps and invalidations have taught.
void Discovery::choose_handling(PlannedInstruction& planned) {
    const Instruction& in = planned.instruction;
    const Features& features = coverage_.features;
    if (hints_.may_have_any(planned.backing, in.length)) {
        planned.form = hints_.at(planned.backing).form;
        apply_rewrites(planned);
    }
    if (!features.has(Feature::UnwrappedAddresses)) {
        planned.form = std::max(planned.form, AccessForm::Exact);
    }
    if (!features.has(Feature::Fastmem)) planned.form = std::max(planned.form, AccessForm::Checked);
    if (guards_opcodes_) planned.guarded_bytes |= 1;

    const u32 target = is_relative_branch(in.op) ? planned.branch_target() : 0;
    const bool can_emit = planned.form != AccessForm::Interpreted &&
                          target <= cpu_.state.segment[Cs].limit &&
                          coverage_.can_emit(in, plan_.context.mode);
    const bool is_changing = planned.has_patched_field() || planned.guarded_bytes != 0;
    if (is_changing && (!can_emit || !can_guard(planned))) {
        planned.handling = Handling::Refetch;
        planned.guarded_bytes = 0;
        return;
    }
    planned.has_segment_field =
        !planned.patched_immediate && planned.guarded_bytes <= 1 && has_segment_field(in);
    if (!can_emit) planned.handling = Handling::Interpret;
    if (can_emit) plan_.highest_offset = std::max(plan_.highest_offset, target);
}

/// Stops relying on the bytes of the instruction that the guest keeps rewriting.
void Discovery::apply_rewrites(PlannedInstruction& planned) {
    const Instruction& in = planned.instruction;
    const bool fields_can_be_loaded = coverage_.features.has(Feature::PatchedFields) &&
                                      (planned.backing & kPageOffsetMask) + in.length <= kPageSize;
    for (unsigned offset = 0; offset < in.length; ++offset) {
        const unsigned rewrites = hints_.at(planned.backing + offset).rewrites;
        if (rewrites < tuning::kRewritesOfPatchedField) continue;
        if (fields_can_be_loaded && in.immediate_field.covers(offset) && can_load_immediate(in)) {
            planned.patched_immediate = true;
        } else if (fields_can_be_loaded && in.displacement_field.covers(offset) &&
                   can_load_displacement(in)) {
            planned.patched_displacement = true;
        } else if (rewrites >= tuning::kRewritesOfUnstableCode) {
            planned.guarded_bytes |= 1U << offset;
        }
    }
}

/// Cuts the sorted instructions into basic blocks.
void Discovery::form_blocks() {
    for (u32 index = 0; index < plan_.instructions.size(); ++index) {
        const PlannedInstruction& planned = plan_.instructions[index];
        const PlannedInstruction* before = index == 0 ? nullptr : &planned - 1;
        AddressMarks::Mark& mark = marks_.at(planned.eip);
        if (before == nullptr || ends_its_block(*before) || before->next_eip() != planned.eip ||
            mark.starts_block) {
            mark.block = plan_.blocks.size();
            plan_.blocks.emplace_back().first = index;
        }
        ++plan_.blocks.back().count;
    }
}

/// Finds each block's successors, the loop heads, and the blocks that only extend their
/// predecessor.
void Discovery::connect_blocks() {
    const auto block_at = [this](u32 eip) -> std::optional<u32> {
        const u16 block = marks_.at(eip).block;
        return block == AddressMarks::kNoBlock ? std::optional<u32>() : block;
    };
    predecessor_counts_.assign(plan_.blocks.size(), 0);
    const auto count_edge_to = [&](std::optional<u32> block) {
        if (block) predecessor_counts_[*block] = std::min(predecessor_counts_[*block] + 1, 2);
    };
    for (const u32 root : plan_.roots) {
        if (root == plan_.head || is_entered_from_outside(root)) count_edge_to(block_at(root));
    }
    for (Block& block : plan_.blocks) {
        const PlannedInstruction& last = plan_.last_of(block);
        if (jumps_directly(last)) block.taken = block_at(last.branch_target());
        if (falls_through(last)) block.following = block_at(last.next_eip());
        count_edge_to(block.taken);
        count_edge_to(block.following);
        if (block.taken && last.branch_target() <= last.eip) {
            plan_.blocks[*block.taken].is_loop_head = true;
        }
    }
    for (u32 index = 1; index < plan_.blocks.size(); ++index) {
        const Block& before = plan_.blocks[index - 1];
        const PlannedInstruction& last = plan_.last_of(before);
        Block& block = plan_.blocks[index];
        block.extends_previous = before.following == index && predecessor_counts_[index] == 1 &&
                                 last.is_emitted() && is_conditional(last.instruction.op) &&
                                 !hints_.at(plan_.instructions[block.first].backing).starts_block;
    }
}

}  // namespace turbo86::jit
