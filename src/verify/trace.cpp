#include "verify/trace.h"

#include <fmt/core.h>

#include <utility>

#include "support/error.h"
#include "verify/report.h"

namespace turbo86::verify {

Trace::Trace(Cpu& cpu, OutputFile& file)
    : cpu_(cpu),
      next_observer_(std::exchange(cpu.observer, static_cast<InstructionObserver*>(this))),
      file_(file),
      buffer_("# turbo86 trace 1\n") {}

Trace::~Trace() { cpu_.observer = next_observer_; }

void Trace::finish() {
    cpu_.observer = next_observer_;
    complete_line(Snapshot::of(cpu_));
    write_buffer();
    if (failure_) std::rethrow_exception(failure_);
    file_.commit();
}

void Trace::before_instruction(const Instruction& instruction, std::span<const u8> bytes) {
    if (next_observer_ != nullptr) next_observer_->before_instruction(instruction, bytes);
    if (failure_) return;
    const Snapshot now = Snapshot::of(cpu_);
    complete_line(now);
    line_ = fmt::format("{} {}", now.instructions + 1, format_instruction(now.state, bytes));
    before_ = now;
}

void Trace::complete_line(const Snapshot& now) {
    if (line_.empty()) return;
    // These fields are not listed as changes: they change with every instruction.
    before_.state.eip = now.state.eip;
    before_.instructions = now.instructions;
    before_.ticks = now.ticks;
    if (before_ != now) {
        constexpr std::size_t kChangesColumn = 72;
        line_.resize(std::max(line_.size(), kChangesColumn), ' ');
        line_ += " ;";
        for (const SnapshotField& field : snapshot_fields()) {
            if (field.differs(before_, now))
                line_ += fmt::format(" {}={}", field.name, field.text(now));
        }
    }
    constexpr std::size_t kBufferBytes = 4 * kKiB;
    buffer_.append(line_).push_back('\n');
    line_.clear();
    if (buffer_.size() >= kBufferBytes) write_buffer();
}

void Trace::write_buffer() {
    try {
        if (!failure_) file_.append(buffer_);
    } catch (const Error&) {
        failure_ = std::current_exception();
    }
    buffer_.clear();
}

}  // namespace turbo86::verify
