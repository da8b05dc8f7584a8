#include "verify/trace.h"

#include <fmt/core.h>

#include <cerrno>

#include "support/error.h"
#include "verify/report.h"

namespace turbo86::verify {

Trace::Trace(Cpu& cpu, std::string path)
    : cpu_(cpu), path_(std::move(path)), file_(std::fopen(path_.c_str(), "w")) {
    if (file_ == nullptr) fail();
    std::fputs("# turbo86 trace 1\n", file_);
    cpu_.observer = this;
}

Trace::~Trace() {
    cpu_.observer = nullptr;
    std::fclose(file_);
}

void Trace::finish() {
    cpu_.observer = nullptr;
    complete_line(Snapshot::of(cpu_));
    if (std::fflush(file_) != 0 || std::ferror(file_) != 0) fail();
}

void Trace::before_instruction(const Instruction& /*instruction*/, std::span<const u8> bytes) {
    const Snapshot now = Snapshot::of(cpu_);
    complete_line(now);
    line_ = fmt::format("{} {}", now.instructions + 1, format_instruction(now.state, bytes));
    before_ = now;
}

void Trace::complete_line(const Snapshot& now) {
    if (line_.empty()) return;
    // These change with every instruction, and the next line shows them.
    before_.state.eip = now.state.eip;
    before_.instructions = now.instructions;
    before_.ticks = now.ticks;
    if (before_ != now) {
        constexpr std::size_t kChangesColumn = 72;
        line_.resize(std::max(line_.size(), kChangesColumn), ' ');
        line_ += " ;";
        for (const Field& field : snapshot_fields()) {
            if (field.differs(before_, now))
                line_ += fmt::format(" {}={}", field.name, field.text(now));
        }
    }
    line_ += '\n';
    std::fputs(line_.c_str(), file_);
    line_.clear();
}

void Trace::fail() const {
    throw Error(fmt::format("cannot write {}: {}", path_, std::strerror(errno)));
}

}  // namespace turbo86::verify
