#pragma once

#include <optional>
#include <span>

#include "cpu/instruction.h"
#include "cpu/model.h"

namespace turbo86 {

/// Turns bytes into an Instruction, as one model reads them. The result depends on nothing but
/// the bytes and the code size: what is invalid only in some modes is for the engines to refuse.
class Decoder {
public:
    explicit Decoder(Model model, bool counts_clocks = false)
        : model_(model), counts_clocks_(counts_clocks) {}

    /// Returns nothing if `bytes` end before the instruction does, or if it is longer than the
    /// model allows. An invalid instruction decodes as Op::Invalid.
    std::optional<Instruction> decode(std::span<const u8> bytes, bool code32) const;

    /// The 8086 and 186 take any number of prefixes; an Instruction holds this many bytes.
    static constexpr unsigned kMaxInstructionBytes = 255;

    unsigned longest_instruction() const {
        if (model_ <= Model::I186) return kMaxInstructionBytes;
        return model_ == Model::I286 ? 10 : 15;
    }

private:
    Model model_;
    bool counts_clocks_;
};

}  // namespace turbo86
