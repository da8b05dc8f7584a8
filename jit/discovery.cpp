#include "jit/discovery.h"

#include <algorithm>
#include <utility>

namespace turbo86::jit {
namespace {

// A field that has been patched twice will be patched again. Giving up on the whole instruction
// costs more, so that waits longer.
constexpr unsigned kRewritesOfPatchedField = 2;
constexpr unsigned kRewritesOfUnstableCode = 4;

constexpr unsigned kShareOfCredit = 8;

bool covers(EncodedField field, unsigned offset) { return offset - field.offset < field.size; }

bool ends_its_block(const Step& step) {
    return ends_block(step.instruction.op) || step.handling == Handling::Refetch;
}

bool jumps_directly(const Step& step) {
    const Op op = step.instruction.op;
    return step.is_native() && is_relative_branch(op) && op != Op::Call;
}

}  // namespace

Plan& Discovery::discover(const Space& space, unsigned most_steps) {
    space_ = &space;
    most_steps_ = most_steps;
    plan_.context = space.context;
    plan_.head = cpu_.state.eip;
    plan_.roots.assign({plan_.head});
    plan_.highest_offset = 0;
    plan_.steps.clear();
    plan_.blocks.clear();
    plan_.sources.clear();
    plan_.bytes.clear();
    seen_pages_.clear();
    marks_.clear();
    runs_.clear();
    plan_.steps.reserve(kMostStepsInUnit);  // The runs point into it.
    displaced_.clear();
    absorbed_steps_ = 0;
    wanted_.clear();
    want(plan_.head);
    absorb_predecessors();

    // NOLINTNEXTLINE(modernize-loop-convert): the list grows.
    for (std::size_t i = 0; i < wanted_.size(); ++i) {
        const u32 eip = wanted_[i];
        if (i == 0 || (features_.has(Feature::Units) &&
                       heat_.is_warm(plan_.context.code_base + eip) && !is_foreign(eip))) {
            const std::size_t first = plan_.steps.size();
            follow(eip);
            if (plan_.steps.size() != first) runs_.push_back(std::span(plan_.steps).subspan(first));
        }
    }
    credit_ += plan_.steps.size() / kShareOfCredit;
    sort_steps();
    for (const Step& step : plan_.steps) note_bytes(step);
    form_blocks();
    connect_blocks();
    return plan_;
}

void Discovery::absorb_predecessors() {
    const Target* head = space_->find(plan_.head);
    if (head == nullptr) return;
    for (const Exit* link = head->first_link; link != nullptr; link = link->next_link) {
        if (link->unit->alive && link->falls_through) absorb(link->unit);
    }
}

void Discovery::absorb(Unit* unit) {
    const unsigned steps = std::max<unsigned>(unit->step_count, unit->roots.size());
    if (!features_.has(Feature::Units) || steps > credit_ ||
        plan_.steps.size() + absorbed_steps_ + steps > most_steps_ * 3 / 4 || is_displaced(unit)) {
        return;
    }
    credit_ -= steps;
    absorbed_steps_ += steps;
    displaced_.push_back(unit);
    for (const u32 root : unit->roots) {
        plan_.roots.push_back(root);
        want(root);
    }
}

void Discovery::fall_into(u32 eip) {
    if (is_foreign(eip)) absorb(space_->find(eip)->unit);
}

void Discovery::follow(u32 eip) {
    while (plan_.steps.size() < most_steps_) {
        Marks::Mark& mark = marks_.at(eip);
        if (mark.has_step) return want(eip);
        Step& step = plan_.steps.emplace_back();
        step.eip = eip;
        if (!read_step(step)) return plan_.steps.pop_back();
        mark.has_step = true;
        if (is_call(step.instruction.op)) claim_call(step);
        eip = step.next_eip();
        if (ends_its_block(step)) {
            if (falls_through(step)) {
                want(eip);
                fall_into(eip);
            }
            if (jumps_directly(step)) want(step.branch_target());
            return;
        }
        const Target* target =
            heat_.is_warm(plan_.context.code_base + eip) ? space_->find(eip) : nullptr;
        if (target != nullptr && target->unit != nullptr) {
            fall_into(eip);
            return want(eip);
        }
    }
}

void Discovery::sort_steps() {
    if (std::ranges::is_sorted(plan_.steps, {}, &Step::eip)) return;
    std::ranges::sort(runs_, {}, [](std::span<const Step> run) { return run.front().eip; });
    sorted_.clear();
    for (const std::span run : runs_) sorted_.insert(sorted_.end(), run.begin(), run.end());
    std::swap(plan_.steps, sorted_);
    // Runs overlap where they read the same bytes differently.
    if (!std::ranges::is_sorted(plan_.steps, {}, &Step::eip))
        std::ranges::sort(plan_.steps, {}, &Step::eip);
}

bool Discovery::is_foreign(u32 eip) const {
    const Target* target = space_->find(eip);
    return target != nullptr && target->unit != nullptr && !is_displaced(target->unit);
}

bool Discovery::is_displaced(const Unit* unit) const {
    return std::ranges::find(displaced_, unit) != displaced_.end();
}

bool Discovery::is_entered_from_outside(u32 eip) const {
    const Target* target = space_->find(eip);
    if (target == nullptr) return false;
    for (const Exit* link = target->first_link; link != nullptr; link = link->next_link) {
        if (link->unit->alive && !is_displaced(link->unit)) return true;
    }
    return target->in_table;
}

void Discovery::claim_call(const Step& step) {
    const Target* after = space_->find(step.next_eip());
    if (after != nullptr && after->landing_unit != nullptr &&
        !hints_.at(step.backing).starts_block) {
        hints_.edit(step.backing).starts_block = true;
        displaced_.push_back(after->landing_unit);
    }
    if (hints_.at(step.backing).starts_block) want(step.eip);
}

void Discovery::want(u32 eip) {
    if (!std::exchange(marks_.at(eip).is_wanted, true)) wanted_.push_back(eip);
}

const CodeSource* Discovery::source_of(u32 linear) {
    const auto known = std::ranges::find(seen_pages_, page_start(linear), &CodeSource::linear);
    if (known != seen_pages_.end()) return &*known;
    const auto translation = cpu_.mmu.peek(page_start(linear), plan_.context.mode.privilege());
    if (!translation) return nullptr;
    const PhysicalMemory& memory = cpu_.bus.memory;
    const PhysicalPage page = memory.page_at(translation->physical);
    if (!page.is_backed()) return nullptr;
    return &seen_pages_.emplace_back(
        CodeSource{page_start(linear), memory.apply_a20(translation->physical), page.backing});
}

bool Discovery::read_step(Step& step) {
    const u32 eip = step.eip;
    // An instruction that ends at the very top of its offsets is left to the interpreter, which
    // knows whether this model wraps there.
    const bool code32 = plan_.context.mode.code32;
    const u32 last = std::min(cpu_.state.segment[Cs].limit, size_mask(code32 ? 4 : 2) - 1);
    if (eip > last) return false;
    const u32 room = std::min<u64>(kLongestInstruction, u64{last} - eip + 1);

    const u32 linear = plan_.context.code_base + eip;
    u32 count = 0;
    const u8* bytes = step.bytes.data();
    while (count < room) {
        const CodeSource* source = source_of(linear + count);
        if (source == nullptr) break;
        const u32 offset = (linear + count) & kPageOffsetMask;
        const u32 part = std::min(room - count, kPageSize - offset);
        if (count == 0) step.backing = source->backing + offset;
        const u8* from = cpu_.bus.memory.backing() + source->backing + offset;
        if (part == kLongestInstruction) bytes = from;  // The decoder need not wait for the copy.
        std::memcpy(&step.bytes[count], from, part);
        count += part;
    }
    const auto instruction = cpu_.decoder.decode({bytes, count}, code32);
    if (!instruction || instruction->op == Op::Invalid) return false;
    step.instruction = *instruction;
    choose_handling(step);
    return true;
}

void Discovery::choose_handling(Step& step) {
    const Instruction& in = step.instruction;
    if (hints_.may_have_any(step.backing, in.length)) {
        step.form = hints_.at(step.backing).form;
        apply_rewrites(step);
    }
    if (!features_.has(Feature::UnwrappedAddresses)) {
        step.form = std::max(step.form, AccessForm::Exact);
    }
    if (!features_.has(Feature::Windows)) step.form = std::max(step.form, AccessForm::Checked);
    if (step.handling == Handling::Refetch) return;

    const u32 target = is_relative_branch(in.op) ? step.branch_target() : 0;
    if (step.form == AccessForm::Interpreted || target > cpu_.state.segment[Cs].limit ||
        !coverage_.can_emit(in, plan_.context.mode)) {
        const bool patched = step.patched_immediate || step.patched_displacement;
        step.handling = patched ? Handling::Refetch : Handling::Interpret;
    } else {
        plan_.highest_offset = std::max(plan_.highest_offset, target);
    }
}

void Discovery::apply_rewrites(Step& step) {
    const Instruction& in = step.instruction;
    const bool fields_can_be_loaded = features_.has(Feature::PatchedFields) &&
                                      (step.backing & kPageOffsetMask) + in.length <= kPageSize;
    for (unsigned offset = 0; offset < in.length; ++offset) {
        const unsigned rewrites = hints_.at(step.backing + offset).rewrites;
        if (rewrites < kRewritesOfPatchedField) continue;
        if (fields_can_be_loaded && covers(in.immediate_field, offset) && can_load_immediate(in)) {
            step.patched_immediate = true;
        } else if (fields_can_be_loaded && covers(in.displacement_field, offset) &&
                   can_load_displacement(in)) {
            step.patched_displacement = true;
        } else if (rewrites >= kRewritesOfUnstableCode) {
            step.handling = Handling::Refetch;
        }
    }
}

void Discovery::note_bytes(const Step& step) {
    const Instruction& in = step.instruction;
    plan_.highest_offset = std::max(plan_.highest_offset, step.next_eip() - 1);
    const bool is_whole =
        step.handling != Handling::Refetch && !step.patched_immediate && !step.patched_displacement;
    for (unsigned offset = 0, size = 0; offset < in.length; offset += size) {
        const u32 linear = plan_.context.code_base + step.eip + offset;
        const u32 in_page = linear & kPageOffsetMask;
        size = is_whole ? std::min(in.length - offset, kPageSize - in_page) : 1;
        if (plan_.sources.empty() || plan_.sources.back().linear != page_start(linear)) {
            const CodeSource source = *source_of(linear);
            std::erase(plan_.sources, source);
            plan_.sources.push_back(source);
        }
        if (step.handling == Handling::Refetch ||
            (step.patched_immediate && covers(in.immediate_field, offset)) ||
            (step.patched_displacement && covers(in.displacement_field, offset))) {
            continue;
        }
        const u32 backing = plan_.sources.back().backing + in_page;
        if (!plan_.bytes.empty() && in_page != 0 &&
            plan_.bytes.back().backing + plan_.bytes.back().size == backing) {
            plan_.bytes.back().size += size;
        } else {
            plan_.bytes.push_back({backing, size});
        }
    }
}

void Discovery::form_blocks() {
    for (u32 index = 0; index < plan_.steps.size(); ++index) {
        const Step& step = plan_.steps[index];
        const Step* before = index == 0 ? nullptr : &plan_.steps[index - 1];
        if (before == nullptr || ends_its_block(*before) || before->next_eip() != step.eip ||
            marks_.at(step.eip).is_wanted) {
            marks_.at(step.eip).block = plan_.blocks.size();
            plan_.blocks.emplace_back().first = index;
        }
        ++plan_.blocks.back().count;
    }
}

void Discovery::connect_blocks() {
    const auto block_at = [this](u32 eip) -> std::optional<u32> {
        const u16 block = marks_.at(eip).block;
        return block == Marks::kNoBlock ? std::optional<u32>() : block;
    };
    arrivals_.assign(plan_.blocks.size(), 0);
    const auto arrive = [&](std::optional<u32> block) {
        if (block) arrivals_[*block] = std::min(arrivals_[*block] + 1, 2);
    };
    for (const u32 root : plan_.roots) {
        if (root == plan_.head || is_entered_from_outside(root)) arrive(block_at(root));
    }
    for (Block& block : plan_.blocks) {
        const Step& last = plan_.last_of(block);
        if (jumps_directly(last)) block.taken = block_at(last.branch_target());
        if (falls_through(last)) block.following = block_at(last.next_eip());
        arrive(block.taken);
        arrive(block.following);
        if (block.taken && last.branch_target() <= last.eip) {
            plan_.blocks[*block.taken].is_loop_head = true;
        }
    }
    for (u32 index = 1; index < plan_.blocks.size(); ++index) {
        const Block& before = plan_.blocks[index - 1];
        const Step& last = plan_.last_of(before);
        plan_.blocks[index].inherits =
            before.following == index && arrivals_[index] == 1 && last.is_native() &&
            is_conditional(last.instruction.op) &&
            !hints_.at(plan_.steps[plan_.blocks[index].first].backing).starts_block;
    }
}

}  // namespace turbo86::jit
