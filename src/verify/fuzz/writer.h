#pragma once

#include <deque>

#include "verify/fuzz/environment.h"

namespace turbo86::verify {

/// The operand that a ModRM byte names.
struct Rm {
    bool is_register = false;
    u8 index_of_register = 0;
    u8 address_size = 2;
    std::optional<Seg> segment;
    Reg base = NoReg;
    Reg index = NoReg;
    u8 scale = 0;
    u32 displacement = 0;
    std::optional<Label> target;  ///< If set, this label's offset in the program is added.

    static Rm of(unsigned reg) {
        return {true, static_cast<u8>(reg), 2, {}, NoReg, NoReg, 0, 0, {}};
    }
    static Rm at(unsigned address_size, Reg base, u32 displacement,
                 std::optional<Seg> segment = {}) {
        return {false, 0, static_cast<u8>(address_size), segment, base, NoReg, 0, displacement, {}};
    }
};

/// The ModRM digits, or the multiples of 8 in the opcode, of ADD to CMP.
namespace alu {
enum : u8 { Add, Or, Adc, Sbb, And, Sub, Xor, Cmp };
}

constexpr u8 register_bit(unsigned reg) { return 1U << reg; }

/// An assembler that also chooses operands. It keeps track of the registers that hold pointers and
/// loop counters, so that most programs stay within their memory and come to an end.
class Writer {
public:
    Writer(Random& source, const CaseEnvironment& world);

    // These functions encode. `size` is the operand size, which may need a prefix; 0 and 1 never
    // do.

    Item& emit(u16 opcode, unsigned size = 0);
    Item& emit(u16 opcode, unsigned size, unsigned reg, const Rm& rm);
    /// Emits an instruction whose operands are implied, with the prefixes that `rm` would need.
    Item& emit_implied(u16 opcode, unsigned size, const Rm& rm);
    Item& emit(const Item& item);
    /// Takes the last item back.
    Item retract();
    Item& last() { return sections_[section_].back(); }

    void mov(unsigned reg, u32 value, unsigned size);
    void alu_with_immediate(unsigned operation, const Rm& rm, u32 value, unsigned size);
    void store(const Rm& rm, u32 value, unsigned size);
    void push(u32 value);
    void load_segment(Seg segment, u16 selector);
    void jump(Label target);
    void jump_if(unsigned condition, Label target);
    /// Appends the offset of `target` in the code segment.
    void append_address(Item& item, Label target, unsigned size, u32 addend = 0) const;

    Label new_label();
    void bind(Label label);
    /// The items of the main part or the subroutine that is being written.
    std::span<const Item> section() const { return sections_[section_]; }
    Label label_item(std::size_t index);
    /// Starts a new section after the main part. Returns the section to resume() afterwards.
    unsigned begin_subroutine();
    void resume(unsigned section) { section_ = section; }
    std::size_t item_count() const { return item_count_; }
    /// Moves the program into `test`, with the labels of its events resolved.
    void finish(Case& test);

    // These functions make random choices. dares() says whether to make one that probably faults.

    bool dares(unsigned times = 1) { return random.percent(environment.daring * times); }
    /// The code segment's operand and address size.
    unsigned native_size() const { return environment.code32() ? 4 : 2; }
    unsigned stack_size() const { return environment.stack32() ? 4 : 2; }
    unsigned word_size();
    unsigned any_size() { return random.percent(30) ? 1 : word_size(); }
    unsigned address_size();
    Seg data_segment();
    /// Picks a register that may be overwritten, and returns its encoding at `size`.
    unsigned scratch(unsigned size = 2);
    /// Picks a register that can be the base of an address of that size, and is no loop counter.
    std::optional<Reg> address_register(unsigned address_size);
    unsigned any_register();
    Rm memory();
    Rm source() { return random.percent(memory_share) ? memory() : Rm::of(any_register()); }
    Rm destination(unsigned size) {
        return random.percent(memory_share) ? memory() : Rm::of(scratch(size));
    }
    /// Returns an operand that addresses `linear`, after loading a segment register if need be.
    Rm reach(u32 linear);
    /// Emits a load of segment `name` so that it reaches `linear`, and returns the offset there.
    u32 point_at(Seg name, u32 linear);

    bool counts_with(u8 registers) const { return (counters & registers) != 0; }
    /// Emits code that points those of `registers` that are meant to be pointers at data again.
    void repair(u8 registers);

    Random& random;
    const CaseEnvironment& environment;
    u8 counters = 0;  ///< The registers that running loops count with.
    u8 changed_segments = 0;
    unsigned memory_share;  ///< The percentage of operands that are in memory.
    std::vector<MachineEvent> events;

private:
    struct ItemPosition {
        unsigned section = 0;
        std::size_t index = 0;
    };

    Item& start_item(u16 opcode, unsigned size, const Rm* rm);
    void append_memory16(Item& item, unsigned reg, const Rm& rm);
    void append_memory32(Item& item, unsigned reg, const Rm& rm);
    static void append_displacement(Item& item, const Rm& rm, unsigned size);
    unsigned displacement_size(const Rm& rm, bool needs_one);
    Rm memory16();
    Rm memory32();
    u32 expected_value(Reg reg) const;
    std::optional<Reg> pick(u8 registers);

    std::deque<std::vector<Item>> sections_{1};
    unsigned section_ = 0;
    std::vector<ItemPosition> labels_;
    std::size_t item_count_ = 0;
    // Each program has its own percentages of size prefixes and segment overrides.
    unsigned other_size_share_;
    unsigned override_share_;
};

}  // namespace turbo86::verify
