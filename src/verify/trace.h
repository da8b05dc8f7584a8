#pragma once

#include <cstdio>
#include <optional>

#include "verify/snapshot.h"

namespace turbo86::verify {

/// Writes a line for each instruction that the interpreter of `cpu` attempts: its number, address,
/// bytes and assembly, and the registers that have changed when the next one starts.
class Trace final : private InstructionObserver {
public:
    /// Throws Error if the file cannot be made.
    Trace(Cpu& cpu, std::string path);
    Trace(const Trace&) = delete;
    Trace& operator=(const Trace&) = delete;
    ~Trace() override;

    /// Completes the file. Throws Error if not all could be written.
    void finish();

private:
    void before_instruction(const Instruction& instruction, std::span<const u8> bytes) override;
    void complete_line(const Snapshot& now);
    [[noreturn]] void fail() const;

    Cpu& cpu_;
    std::string path_;
    std::FILE* file_;
    std::string line_;
    Snapshot before_;
};

}  // namespace turbo86::verify
