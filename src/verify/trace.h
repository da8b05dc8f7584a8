#pragma once

#include <exception>

#include "support/output_file.h"
#include "verify/snapshot.h"

namespace turbo86::verify {

/// Writes a line for each instruction that the interpreter of `cpu` attempts: its number, address,
/// bytes and assembly, and the registers that have changed when the next one starts.
class Trace final : private InstructionObserver {
public:
    Trace(Cpu& cpu, OutputFile& file);
    Trace(const Trace&) = delete;
    Trace& operator=(const Trace&) = delete;
    ~Trace() override;

    /// Completes the file. Throws Error if not all could be written.
    void finish();

private:
    void before_instruction(const Instruction& instruction, std::span<const u8> bytes) override;
    void complete_line(const Snapshot& now);
    void write_buffer();

    Cpu& cpu_;
    InstructionObserver* next_observer_;
    OutputFile& file_;
    std::string buffer_;
    std::exception_ptr failure_;  // Kept for finish(), as no exception may unwind an instruction.
    std::string line_;
    Snapshot before_;
};

}  // namespace turbo86::verify
