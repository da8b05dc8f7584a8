#pragma once

#include <string>

#include "verify/snapshot.h"

namespace turbo86::verify {

/// Counts what the reference has run. It is plain data, all zeros at first, so that it can lie in
/// memory that processes share.
class Coverage {
public:
    void count_instruction(const Instruction& instruction, const Cpu& cpu);
    void count_fault(Vector vector) { ++faults_[static_cast<unsigned>(vector) % faults_.size()]; }

    /// Returns a few lines with the shares of modes and models, the faults, and the opcodes not
    /// reached.
    std::string summary(std::optional<Model> only_model) const;
    /// Returns a line for each opcode that was reached, with the counts of its forms.
    std::string table() const;

private:
    /// There is a row for each opcode, together with the ModRM bits that extend it.
    static constexpr unsigned kRowCount = 512 * 8 + 8 * 64;
    /// A form is four bits: memory operand, 32-bit operands, 32-bit addresses and REP.
    static constexpr unsigned kFormCount = 16;

    struct Row {
        std::array<u64, kFormCount> counts;

        bool is_reached() const { return counts != decltype(counts){}; }
    };

    std::array<Row, kRowCount> rows_;
    std::array<u64, kExecutionModeCount> modes_;
    std::array<u64, static_cast<unsigned>(Model::Pentium) + 1> models_;
    std::array<u64, 32> faults_;
    u64 with_paging_;
};

}  // namespace turbo86::verify
