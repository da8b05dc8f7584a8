// Accesses that meet unlike pages, long repetitions, and devices.
#include "verify/fuzz/program_builder.h"
#include "verify/fuzz/tables.h"

namespace turbo86::verify::idiom {
namespace {

constexpr u8 kStringUses =
    register_bit(Eax) | register_bit(Ecx) | register_bit(Esi) | register_bit(Edi);

enum StringOpcode : u8 { kMovs = 0xA4, kCmps = 0xA6, kStos = 0xAA, kLods = 0xAC, kScas = 0xAE };

/// A string instruction, with its registers loaded just before it.
struct StringCall {
    StringOpcode opcode;
    unsigned size;
    unsigned address_size;
    std::optional<Seg> source_segment;
    u32 from;
    u32 to;
    std::optional<u32> count;  ///< Without one it has no REP.
    bool while_equal = true;

    void write(Writer& out) const {
        // The upper halves play no part with 16-bit addresses, and must be left as they are.
        const bool marks = address_size == 2 && out.environment.is_386() && out.random.percent(25);
        const auto load = [&](Reg reg, u32 value) {
            out.mov(reg, marks ? (value & 0xFFFF) | 0x10000 : value, marks ? 4 : address_size);
        };
        if (count) load(Ecx, *count);
        if (opcode != kStos && opcode != kScas) load(Esi, from);
        if (opcode != kLods) load(Edi, to);
        Item& item = out.emit_implied(opcode + (size == 1 ? 0 : 1), size,
                                      Rm::at(address_size, NoReg, 0, source_segment));
        if (count) item.prepend(while_equal ? 0xF3 : 0xF2);
    }
};

StringCall any_string_call(Writer& out) {
    Random& random = out.random;
    return {random.one_of({kMovs, kMovs, kMovs, kStos, kStos, kCmps, kScas, kLods}),
            out.any_size(),
            out.address_size(),
            {},
            data_pointer(random, out.environment),
            data_pointer(random, out.environment),
            {},
            random.percent(60)};
}

void set_direction(Writer& out, bool backward) { out.emit(backward ? 0xFD : 0xFC); }

/// The size of address that reaches `offset`.
unsigned address_size_for(Writer& out, u32 offset) {
    return offset > 0xFFFF && out.environment.is_386() ? 4 : out.address_size();
}

/// Writes `body` in a loop if there can be one. Only an instruction that has trapped a few times
/// gets a form that goes through the software TLB.
void write_repeatedly(ProgramBuilder& builder, const std::function<void()>& body) {
    if (!repeat(builder, builder.random.between(2, 9), body)) body();
}

/// Makes the pages on the two sides of the linear address `edge` differ, by a page table's entry.
void spoil_one_side(Writer& out, u32 edge) {
    using namespace page_bits;
    const u32 page = (edge >> kPageShift) - out.random.below(2);
    const u32 bits = out.random.one_of({kPresent, kPresent, kWritable, kUser, kAccessed, kDirty,
                                        layout::kDataArea ^ layout::kOtherDataArea});
    out.alu_with_immediate(alu::Xor, out.reach(layout::kPageTable + 4 * (page & 0x3FF)), bits,
                           bits > 0xFF ? 4 : 1);
}

/// Gives the offset in `segment` of an edge between two unlike pages. `usual` is an offset at which
/// the segment has plain RAM.
u32 prepare_edge(Writer& out, Seg segment, u32 usual) {
    using namespace layout;
    const CaseEnvironment& environment = out.environment;
    if (environment.state.is_paging() && out.random.percent(80)) {
        const u32 base = environment.state.segment[segment].base;
        const u32 edge = page_start(base + environment.pointer_bias + usual);
        spoil_one_side(out, edge);
        return edge - base;
    }
    constexpr u32 kMargin = 0x100;
    const u32 edge = out.random.one_of({kRamBytes, kDevice, kDevice + 64 * kKiB, kRom, kHighMemory,
                                        kCodeAlias, kCodeAlias + kCodeAreaSize, kCodeArea,
                                        kTwinArea, kTwinArea + kCodeAreaSize});
    return out.point_at(segment, edge - kMargin) + kMargin;
}

void straddle_with_stack(Writer& out) {
    const unsigned size = out.word_size();
    const unsigned pointer_size = out.environment.is_386() ? 4 : 2;
    const unsigned saved = out.scratch();
    out.emit(0x8B, pointer_size, saved, Rm::of(Esp));
    const u32 edge = prepare_edge(out, Ss, layout::kStackOffset);
    const bool pushes = out.random.percent(55);
    const bool has_pusha = out.environment.model >= Model::I186 && out.random.percent(75);
    const i32 inside = out.random.between(1, has_pusha ? 8 * size - 1 : size - 1);
    out.mov(Esp, pushes ? edge + inside : edge - inside, pointer_size);
    if (has_pusha) {
        out.emit(pushes ? 0x60 : 0x61, size);
    } else {
        out.emit((pushes ? 0x50 : 0x58) + out.scratch(), size);
    }
    out.load_segment(Ss, out.environment.state.segment[Ss].selector);
    out.emit(0x8B, pointer_size, Esp, Rm::of(saved));
}

void straddle_with_operand(Writer& out) {
    Random& random = out.random;
    const u32 edge = prepare_edge(out, Es, layout::kDataOffset);
    const auto before_edge = [&](u32 size) {
        return Rm::at(address_size_for(out, edge), NoReg, edge - random.between(1, size - 1), Es);
    };
    const unsigned size = out.word_size();
    const unsigned way = random.below(out.environment.has_fpu ? 7 : 4);
    if (way == 0) {
        out.emit(random.one_of({0xC4, 0xC5}), size, out.scratch(), before_edge(size + 2));  // les
    } else if (way == 1 && out.environment.model >= Model::I186) {
        out.emit(0x62, size, out.any_register(), before_edge(2 * size));  // bound
    } else if (way < 4) {
        write_access(out, before_edge(size));
    } else if (way == 4) {
        // FLDENV, FNSTENV, FRSTOR or FNSAVE.
        const bool has_registers = random.percent(50);
        out.emit(has_registers ? 0xDD : 0xD9, size, random.one_of({4, 6, 6}),
                 before_edge(7 * size + (has_registers ? 80 : 0)));
    } else {
        const Rm operand = before_edge(random.one_of({4, 8, 10}));
        write_x87(out, &operand);
    }
}

void straddle_with_string(Writer& out) {
    Random& random = out.random;
    const u32 edge = prepare_edge(out, Es, layout::kDataOffset);
    const bool backward = random.percent(30);
    StringCall call = any_string_call(out);
    call.size = out.word_size();
    call.address_size = address_size_for(out, edge);
    const u32 before = random.one_of({0, 0, 2, 17, 30});
    if (before != 0 || random.percent(50)) call.count = before + random.between(1, 20);
    const u32 start = edge - random.below(call.size) + (backward ? 1 : -1) * before * call.size;
    if (random.percent(65)) {
        call.to = start;
    } else {
        call.source_segment = Es;
        call.from = start;
        call.to = edge + random.one_of({-0xC0, 0x80});
    }
    set_direction(out, backward);
    call.write(out);
}

}  // namespace

void straddling_access(ProgramBuilder& builder) {
    Writer& out = builder.out;
    if (out.counts_with(kStringUses)) return;
    const auto write =
        builder.random.one_of({straddle_with_stack, straddle_with_operand, straddle_with_string});
    if (builder.random.percent(70) || write == straddle_with_string) {
        write(out);
    } else {
        write_repeatedly(builder, [&] { write(out); });
    }
    out.repair(kStringUses);
}

// It is too long for the loop of emitted code, and wraps, repeats a pattern, or compares equal
// runs.
/// Lets an instruction read its operand but not write it. An emitter that has changed a flag or a
/// register before its store traps then shows that, in the fault's frame or in a doubled effect.
void refused_store(ProgramBuilder& builder) {
    Writer& out = builder.out;
    const CaseEnvironment& environment = builder.environment;
    const Family family =
        out.random.one_of({Family::Arithmetic, Family::Shifts, Family::Shifts, Family::Bits});
    if (!environment.state.is_paging()) return write_access(out, out.reach(layout::kRom), family);
    const u32 offset = data_pointer(out.random, environment);
    const u32 page = (environment.state.segment[Ds].base + offset) >> kPageShift;
    const Rm entry = out.reach(layout::kPageTable + 4 * (page & 0x3FF));
    out.alu_with_immediate(alu::Xor, entry, page_bits::kWritable, 1);
    write_access(out, Rm::at(out.native_size(), NoReg, offset), family);
    out.alu_with_immediate(alu::Xor, entry, page_bits::kWritable, 1);
}

void long_repetition(ProgramBuilder& builder) {
    Writer& out = builder.out;
    Random& random = builder.random;
    if (out.counts_with(kStringUses)) return;
    const bool backward = random.percent(35);
    const i32 step = backward ? -1 : 1;
    StringCall call = any_string_call(out);
    call.count = random.between(16, 90);
    const u32 bytes = *call.count * call.size;
    const unsigned way = random.below(5);
    if (way < 3) {
        call.address_size = out.environment.is_386() && random.percent(15) ? 4 : 2;
        const u32 distance = random.below(bytes) & (random.percent(75) ? -call.size : ~0U);
        const u32 start = backward ? distance : 0x10000 - call.size - distance;
        if (way != 0) call.to = start;
        if (way != 1) call.from = start;
    } else if (way == 3) {
        call.opcode = kMovs;
        call.source_segment = Es;
        call.to = call.from + step * random.between(-2, random.one_of({5, 40}));
    }
    set_direction(out, backward);
    if (call.opcode == kCmps || call.opcode == kScas) {
        StringCall fill = call;
        fill.opcode = call.opcode == kCmps ? kMovs : kStos;
        fill.count = *call.count += 50;  // Emitted code makes the first few dozen comparisons.
        *fill.count -= random.below(3);
        fill.write(out);
        call.while_equal = random.percent(70);
        if (!call.while_equal) out.mov(Eax, random.bits(), call.size);
    }
    call.write(out);
    out.repair(kStringUses);
}

// The ways in which programs draw on a planar VGA.
void device_accesses(ProgramBuilder& builder) {
    Writer& out = builder.out;
    Random& random = builder.random;
    if (out.counts_with(kStringUses)) return;
    const u32 start = out.point_at(Es, layout::kDevice + kPageSize - 0x80);
    const auto place = [&] { return start + random.below(0x90); };
    const auto write_one = [&] {
        const unsigned way = random.below(6);
        if (way == 0) {
            // IN or OUT, with a port that the task's bitmap may cover.
            const unsigned size = out.any_size();
            const u8 opcode = out.counts_with(kStringUses) ? 0xE6 : random.one_of({0xE4, 0xE6});
            out.emit(opcode + (size == 1 ? 0 : 1), size).append(random.below(0x90));
        } else if (way < 3 || out.counts_with(kStringUses)) {
            write_access(out, Rm::at(address_size_for(out, start), NoReg, place(), Es));
        } else {
            StringCall call = any_string_call(out);
            call.address_size = address_size_for(out, start);
            call.to = place();
            if (random.percent(50)) call.count = random.one_of({1, 3, 20});
            if (random.percent(60)) {
                call.source_segment = Es;
                call.from = place();
            }
            call.write(out);
        }
    };
    write_repeatedly(builder, [&] {
        for (unsigned count = random.between(1, 3); count != 0; --count) write_one();
    });
    out.repair(kStringUses);
}

}  // namespace turbo86::verify::idiom
