#pragma once

#include <array>
#include <span>

#include "support/types.h"

namespace turbo86::dos {

/// Notices a program that keeps asking the same question after its input has ended.
///
/// A round is the output between two reads that meet the end. A listing that pauses after each
/// page writes something new in each round, while a prompt repeats an earlier round.
class PromptWatch {
public:
    void note_output(std::span<const u8> bytes);
    /// Ends a round. True once so many rounds have been repeats that the program should be stopped.
    bool note_end_of_input();

private:
    /// Hashes of the output of one round.
    struct Round {
        u64 text = 0;
        u64 text_without_digits = 0;
        unsigned line_ends = 0;
        u8 last_byte = 0;
    };

    bool has_met_end_ = false;
    Round round_;
    std::array<u64, 8> recent_{};  // The latest rounds, newest first, as a dialogue may alternate.
    unsigned repeats_ = 0;
};

}  // namespace turbo86::dos
