#pragma once

#include <optional>

#include "verify/recording.h"

namespace turbo86::verify {

/// A label names an item even while the shrinker removes others. The label of a removed item names
/// the next item.
using Label = u16;

/// A field that holds the place of an item, and is filled in when the program is laid out.
struct Fixup {
    enum class Kind : u8 { None, Absolute, Relative };

    Kind kind = Kind::None;
    u8 offset = 0;
    u8 size = 0;
    Label target = 0;
    u32 addend = 0;  ///< Added to the target's distance from the program's start, or from here.
};

/// One instruction of a generated program.
struct Item {
    static constexpr unsigned kLongest = 20;

    std::array<u8, kLongest> bytes{};
    u8 length = 0;
    Label label = 0;
    Fixup fixup;
    /// The positions of the instruction's constants, for a patch to aim at.
    EncodedField immediate;
    EncodedField displacement;
    /// The idiom depends on this immediate, so it is not varied in the twin program.
    bool is_essential = false;

    void append(u32 value, unsigned size = 1) {
        for (unsigned i = 0; i < size; ++i) bytes[length++] = value >> 8 * i;
    }
    void append_immediate(u32 value, unsigned size) {
        immediate = {length, static_cast<u8>(size)};
        append(value, size);
    }
    void append_essential(u32 value, unsigned size) {
        is_essential = true;
        append_immediate(value, size);
    }
    void append_fixup(Fixup::Kind kind, Label target, unsigned size, u32 addend = 0) {
        fixup = {kind, length, static_cast<u8>(size), target, addend};
        append(0, size);
    }
    void prepend(u8 prefix);
};

/// Something that the machine does to a running program.
struct MachineEvent {
    enum class Kind : u8 {
        RaiseIntr,
        Nmi,
        RaiseExitRequest,
        ToggleA20,
        SwapCodeForTwin,
        RemapData,
        ToggleDirectStores,
        PatchCode,
    };

    Kind kind = Kind::RaiseIntr;
    bool at_port_access = false;
    u32 when = 0;      ///< Ticks since the start, or the number of the port access.
    Label target = 0;  ///< The item that PatchCode changes, by writing `value` at `offset`.
    u8 offset = 0;
    u8 value = 0;
};

/// One test case of the fuzzer: a program, the state that it starts in, and outside events.
struct Case {
    Setup setup;
    Start start;  ///< The initial state, without the program's bytes.
    /// The main part, the HLT that ends it, then subroutines. Labels ascend.
    std::vector<Item> items;
    Label end = 0;
    u32 code_offset = 0;  ///< Where the program lies in the code area, and in its twin.
    std::vector<MachineEvent> events;
    std::vector<u32> port_inputs;
    /// When the program has ended, or gone astray, it starts again in each of these states.
    std::vector<CpuState> later_passes;
    u32 tick_budget = 0;  ///< The ticks that each pass may take.
    /// The case is abandoned once it has wasted this much on string iterations and stray
    /// instructions.
    u32 patience = 0;
    unsigned max_faults = 0;  ///< Each fault after this many ends its pass.
    /// The operand size of the gates in the IDT, and so of the frames that handlers get.
    bool wide_gates = false;
};

/// The bytes of a program, with all its fixups resolved.
class ProgramImage {
public:
    explicit ProgramImage(const Case& test);

    const std::vector<u8>& bytes() const { return bytes_; }
    /// The twin program has the same instructions with other immediates.
    const std::vector<u8>& twin() const { return twin_; }

    u32 offset_of(Label label) const;
    /// The start of the first item that begins beyond `offset`.
    std::optional<u32> next_after(u32 offset) const;

private:
    std::vector<u8> bytes_;
    std::vector<u8> twin_;
    std::vector<Label> labels_;
    std::vector<u32> offsets_;
};

}  // namespace turbo86::verify
