#include "verify/history.h"

#include "cpu/op_traits.h"

#include <unordered_set>

namespace turbo86::verify {
namespace {

std::optional<u32> backing_of_code(Cpu& cpu, u32 linear) {
    const auto translation = cpu.mmu.peek(linear, cpu.mmu.privilege());
    if (!translation) return {};
    const PhysicalPage page = cpu.bus.memory.page_at(translation->physical);
    if (!page.is_backed()) return {};
    return page.backing + (linear & kPageOffsetMask);
}

class Historian final : public InstructionObserver {
public:
    explicit Historian(Cpu& cpu) : cpu_(cpu) { cpu_.observer = this; }
    ~Historian() override { cpu_.observer = nullptr; }

    void begin_step(std::size_t step) {
        step_ = step;
        ticks_before_step_ = cpu_.counters.ticks;
    }

    void before_instruction(const Instruction& instruction, std::span<const u8> bytes) override {
        const u32 linear = cpu_.state.segment[Cs].base + cpu_.state.eip;
        seen_.insert(linear);
        if (history_.last.size() == History::kRemembered) history_.last.pop_front();
        history_.last.push_back({{step_, cpu_.counters.ticks - ticks_before_step_},
                                 Snapshot::of(cpu_),
                                 instruction,
                                 {bytes.begin(), bytes.end()},
                                 {}});
        const auto first = backing_of_code(cpu_, linear + instruction.length);
        const auto second = backing_of_code(cpu_, linear + instruction.length + 1);
        if (first && second) history_.last.back().following = {*first, *second};
    }

    History finish() {
        history_.end = Snapshot::of(cpu_);
        history_.distinct_instructions = seen_.size();
        return std::move(history_);
    }

private:
    Cpu& cpu_;
    History history_;
    std::unordered_set<u32> seen_;
    std::size_t step_ = 0;
    u64 ticks_before_step_ = 0;
};

}  // namespace

bool History::falls_through(std::size_t index) const {
    if (index + 1 >= last.size()) return false;
    const Executed& one = last[index];
    const Executed& next = last[index + 1];
    return !ends_block(one.instruction.op) && one.moment.step == next.moment.step &&
           next.address().cs_base == one.address().cs_base &&
           next.address().eip == one.address().eip + one.instruction.length;
}

std::size_t History::start_of_block(std::size_t index) const {
    while (index != 0 && falls_through(index - 1)) --index;
    return index;
}

History history_of(Reference& reference, const Recording& recording) {
    reference.load(recording);
    Historian historian(reference.cpu());
    for (std::size_t step = 0; step < recording.steps.size(); ++step) {
        historian.begin_step(step);
        reference.play(recording.steps[step]);
    }
    return historian.finish();
}

Recording until(Recording recording, Moment moment) {
    recording.steps.resize(moment.step);
    if (moment.ticks != 0) recording.steps.emplace_back(Run{moment.ticks});
    return recording;
}

Recording from(Reference& reference, const Recording& recording, Moment moment) {
    reference.load(recording);
    for (std::size_t step = 0; step < moment.step; ++step) reference.play(recording.steps[step]);
    std::vector<Step> steps(recording.steps.begin() + moment.step, recording.steps.end());
    if (moment.ticks != 0) {
        reference.play(Run{moment.ticks});
        std::get<Run>(steps.front()).ticks -= moment.ticks;
    }
    return {recording.setup, reference.position(), std::move(steps),
            reference.replayer().remaining_scripts()};
}

}  // namespace turbo86::verify
