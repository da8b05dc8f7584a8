#pragma once

#include <memory>
#include <optional>
#include <span>

#include "cpu/instruction.h"
#include "cpu/model.h"

namespace turbo86 {

/// Turns bytes into an Instruction, as one model reads them. The result depends on nothing but
/// the bytes and the code size: what is invalid only in some modes is for the engines to refuse.
class Decoder {
public:
    explicit Decoder(Model model);
    ~Decoder();

    /// Nothing if `bytes` end before the instruction does, or if it is longer than the model
    /// allows. An invalid one is Op::Invalid.
    std::optional<Instruction> decode(std::span<const u8> bytes, bool code32) const;

private:
    struct Tables;
    std::unique_ptr<Tables> tables_;
};

}  // namespace turbo86
