// Idioms that change what a translation assumes: segments, descriptor tables, page tables and
// modes.
#include "verify/fuzz/program_builder.h"
#include "verify/fuzz/tables.h"

namespace turbo86::verify::idiom {
namespace {

using namespace layout;

constexpr u16 kInLdt = 4;

u16 choose_selector(Writer& out) {
    const CaseEnvironment& environment = out.environment;
    const u16 selector = out.random.among(environment.selectors);
    if (!out.dares() || !environment.state.uses_descriptors()) return selector;

    return out.random.one_of<u32>({0, 3, selector ^ 3U, selector | u32{kInLdt},
                                   environment.selector(Code), KernelStack, Tss, GdtSize,
                                   out.random.bits()});
}

void load_far_pointer(Writer& out, Seg segment, u16 selector) {
    constexpr std::array<u16, kSegmentCount> kOpcodes{0xC4, 0, 0x0FB2, 0xC5, 0x0FB4, 0x0FB5};
    const unsigned size = out.word_size();
    Rm place = out.memory();
    place.displacement += size;
    out.store(place, selector, 2);
    place.displacement -= size;
    out.emit(kOpcodes[segment], size, out.scratch(), place);
    out.changed_segments |= register_bit(segment);
}

/// Reloads SS, usually with the same selector.
void reload_stack_segment(Writer& out) {
    const u16 selector =
        out.dares(2) ? choose_selector(out) : out.environment.state.segment[Ss].selector;
    if (out.environment.is_386() && out.random.percent(20))
        return load_far_pointer(out, Ss, selector);
    out.load_segment(Ss, selector);
}

/// Goes to a stack in another segment and back, several times, so that the loads are cached.
void switch_stacks(ProgramBuilder& builder) {
    Writer& out = builder.out;
    const CaseEnvironment& environment = out.environment;
    const u16 other = choose_selector(out);
    const bool sets_pointer = environment.is_386() && out.random.percent(40);
    repeat(builder, out.random.between(2, 4), [&] {
        if (sets_pointer) {
            const unsigned size = out.word_size();
            Rm place = out.memory();
            out.emit(0x89, size, Esp, place);  // mov
            place.displacement += size;
            out.store(place, other, 2);
            place.displacement -= size;
            out.emit(0x0FB2, size, Esp, place);  // lss
        } else {
            out.load_segment(Ss, other);
        }
        out.emit(0x50 + out.any_register());  // push
        builder.write_some(2);
        out.emit(0x58 + out.scratch());  // pop
        out.load_segment(Ss, environment.state.segment[Ss].selector);
    });
}

/// Has one access reach two segments in turn, at times right at an end of one.
void alternate_segments(ProgramBuilder& builder) {
    Writer& out = builder.out;
    const Seg segment = out.data_segment();
    const u16 first = choose_selector(out);
    const u16 second = out.random.percent(10) ? 0 : choose_selector(out);
    Rm place = out.memory();
    if (out.random.percent(15)) {
        const u32 limit = out.environment.state.segment[segment].limit;
        place = Rm::at(out.native_size(), NoReg,
                       out.random.one_of({0U, limit + 1}) + out.random.between(-6, 4));
    }
    place.segment = segment;
    repeat(builder, out.random.between(3, 8), [&] {
        out.load_segment(segment, first);
        write_access(out, place);
        out.load_segment(segment, second);
        if (second != 0 || out.random.percent(30)) write_access(out, place);
    });
}

/// Asks for a segment's rights or limit several times, so that its descriptor is cached.
void inspect_segment(ProgramBuilder& builder) {
    Writer& out = builder.out;
    const u16 selector = choose_selector(out) | (out.random.percent(30) ? out.random.below(4) : 0);
    repeat(builder, out.random.between(2, 5), [&] {
        const Rm source = out.random.percent(30) ? out.memory() : Rm::of(out.scratch());
        out.store(source, selector, 2);
        out.emit(out.random.one_of({0x0F02, 0x0F03}), out.word_size(), out.scratch(), source);
        builder.write_some(2);
    });
}

void move_control_register(Writer& out, u8 opcode, unsigned number, unsigned reg) {
    out.emit(0x0F00 + opcode, 0, number, Rm::of(reg));
}

void toggle_cr0(Writer& out, u32 bits) {
    const unsigned reg = out.scratch();
    if (!out.environment.is_386() || (bits <= 0xF && out.random.percent(20))) {
        out.emit(0x0F01, 0, 4, Rm::of(reg));  // smsw
        out.alu_with_immediate(alu::Xor, Rm::of(reg), bits, 2);
        out.emit(0x0F01, 0, 6, Rm::of(reg));  // lmsw
        return;
    }
    move_control_register(out, 0x20, 0, reg);
    out.alu_with_immediate(alu::Xor, Rm::of(reg), bits, 4);
    move_control_register(out, 0x22, 0, reg);
}

void set_breakpoint(Writer& out) {
    constexpr u32 kEnabled = 1;
    const CaseEnvironment& environment = out.environment;
    const unsigned reg = out.scratch();
    const bool on_code = out.random.percent(30);
    const u32 data = environment.state.segment[Ds].base + environment.pointer_bias + kDataOffset;
    out.mov(reg, on_code ? environment.code_linear + out.random.below(64) : data, 4);
    move_control_register(out, 0x23, 0, reg);
    out.mov(reg, kEnabled | (on_code ? 0 : 0xF0000), 4);
    move_control_register(out, 0x23, 7, reg);
}

}  // namespace

void segment_load(ProgramBuilder& builder) {
    Writer& out = builder.out;
    const unsigned way = builder.random.below(16);
    if (way >= 14) return inspect_segment(builder);
    if (way == 0) return reload_stack_segment(out);
    if (way >= 12) return switch_stacks(builder);
    if (way >= 10) return alternate_segments(builder);
    const Seg segment = out.data_segment();
    Rm place = out.memory();
    if (place.base != Esp) place.segment = segment;
    if (builder.random.percent(40)) write_access(out, place);
    if (way < 3) {
        load_far_pointer(out, segment, choose_selector(out));
    } else if (way == 3) {
        const unsigned reg = out.scratch();
        out.emit(0x8C, out.word_size(), builder.random.one_of({Ds, Es, Ss, Cs}), Rm::of(reg));
        out.emit(0x8E, 0, segment, Rm::of(reg));
        out.changed_segments |= register_bit(segment);
    } else if (way == 4) {
        // Only one of two paths loads it.
        const Label join = out.new_label();
        out.jump_if(builder.random.below(16), join);
        out.load_segment(segment, choose_selector(out));
        out.bind(join);
    } else {
        out.load_segment(segment, choose_selector(out));
    }
    write_access(out, place);
}

void interrupt_window(ProgramBuilder& builder) {
    constexpr u8 kCli = 0xFA;
    constexpr u8 kSti = 0xFB;
    Writer& out = builder.out;
    if (builder.random.percent(70)) out.emit(kCli);
    if (builder.random.percent(40)) out.emit(0xE6).append(builder.random.bits());  // out
    builder.write_some(2);
    out.emit(kSti);
    // Choose the instruction that falls in the shadow of the STI.
    const unsigned way = builder.random.below(6);
    if (way == 0) {
        out.emit(builder.random.one_of<u8>({kCli, kSti, 0xF4}));
    } else if (way == 1) {
        out.emit(0x16);  // push ss
        out.emit(0x17);  // pop ss
    } else if (way == 2) {
        const Item sti = out.retract();
        const unsigned reg = out.scratch();
        out.emit(0x8C, 0, Ss, Rm::of(reg));
        out.emit(sti);
        out.emit(0x8E, 0, Ss, Rm::of(reg));
    } else if (way == 3) {
        branch(builder);
    }
    if (builder.random.percent(60)) {
        const bool at_port = builder.random.percent(40);
        out.events.push_back({MachineEvent::Kind::RaiseIntr, at_port,
                              at_port ? builder.random.below(2)
                                      : builder.random.one_of({0U, builder.random.below(40)})});
    }
}

void page_table_edit(ProgramBuilder& builder) {
    using namespace page_bits;
    Writer& out = builder.out;
    Random& random = builder.random;
    const CaseEnvironment& environment = builder.environment;
    if (!environment.state.is_paging()) return;
    const u32 offset = data_pointer(random, environment);
    const Rm data = Rm::at(out.native_size(), NoReg, offset);
    const CpuState& state = environment.state;
    const u32 linear =
        random.one_of({state.segment[Ds].base + offset, state.segment[Ds].base + offset,
                       state.segment[Ds].base + offset, state.segment[Ss].base + state.gpr[Esp] - 4,
                       environment.code_linear + 40});
    if (random.percent(70)) write_access(out, data);

    const bool in_directory = random.percent(8);
    const Rm entry = out.reach(in_directory ? kPageDirectory + 4 * (linear >> 22)
                                            : kPageTable + 4 * (linear >> kPageShift & 0x3FF));
    // The last of these swaps the code and its twin, or one data area and the other.
    const u32 bits =
        in_directory
            ? random.one_of({kWritable, kAccessed, kPageTable ^ kOtherPageTable})
            : random.one_of({kPresent, kWritable, kUser, kAccessed, kDirty, kAccessed | kDirty,
                             kCodeArea ^ kTwinArea, kCodeArea ^ kTwinArea});
    out.alu_with_immediate(alu::Xor, entry, bits, bits > 0xFF ? 4 : out.any_size());
    if (state.cpl == 0 && random.percent(30)) {
        if (environment.model >= Model::I486 && random.percent(50)) {
            out.emit(0x0F01, 0, 7, data);  // invlpg
        } else {
            const unsigned reg = out.scratch();
            out.mov(reg, random.one_of({kPageDirectory, kOtherPageDirectory}), 4);
            move_control_register(out, 0x22, 3, reg);
        }
    }
    write_access(out, data);
    if (random.percent(50)) out.alu_with_immediate(alu::Xor, entry, bits, 4);
}

void descriptor_edit(ProgramBuilder& builder) {
    // A byte of a descriptor, and bits of it: the limit, the base, the type, the granularity.
    constexpr std::array<std::pair<u8, u8>, 8> kEdits{
        {{1, 0x80}, {1, 0x7F}, {2, 0x10}, {4, 0x01}, {5, 0x02}, {5, 0x05}, {5, 0x80}, {6, 0xC0}}};
    Writer& out = builder.out;
    if (!builder.environment.state.uses_descriptors()) return;
    const u16 selector = builder.random.among(builder.environment.selectors);
    const Seg segment = out.data_segment();
    const auto [offset, bits] = builder.random.among(kEdits);
    if (builder.random.percent(50)) out.load_segment(segment, selector);
    const Rm field = out.reach(kGdt + (selector & ~7) + offset);
    out.alu_with_immediate(alu::Xor, field, bits, 1);
    if (builder.random.percent(80)) out.load_segment(segment, selector);
    Rm place = out.memory();
    place.segment = segment;
    write_access(out, place);
}

// An interrupt or a segment load before and after its table has changed or moved.
void table_move(ProgramBuilder& builder) {
    Writer& out = builder.out;
    Random& random = builder.random;
    const CpuState& state = builder.environment.state;
    const bool of_descriptors = state.uses_descriptors() && random.percent(60);
    const u16 selector =
        random.among(builder.environment.selectors) | random.one_of<u16>({0, kInLdt});
    const auto use_table = [&] {
        if (of_descriptors) return out.load_segment(Es, selector);
        out.emit(0xCD).append(kFirstPlainVector);
    };
    use_table();
    if (state.is_real_mode() && (builder.environment.model < Model::I286 || random.percent(50))) {
        // To the next handler, or to the IRET of this one.
        out.alu_with_immediate(alu::Xor, out.reach(4 * kFirstPlainVector),
                               random.one_of({2U, kHandlerSize}), 2);
    } else if (of_descriptors && (selector & kInLdt) != 0) {
        const unsigned reg = out.scratch();
        out.mov(reg, random.one_of<u16>({0, Ldt}), 2);
        out.emit(0x0F00, 0, 2, Rm::of(reg));  // lldt
    } else {
        const unsigned table = of_descriptors ? 0 : 1;
        const bool of_base = random.percent(50);
        Rm place = out.memory();
        out.emit(0x0F01, 0, table, place);  // sgdt, sidt
        place.displacement += of_base ? 2 : 0;
        out.alu_with_immediate(of_base ? alu::Add : alu::And, place,
                               of_base ? kDescriptorSize : 0x3F, 2);
        place.displacement -= of_base ? 2 : 0;
        out.emit(0x0F01, 0, table + 2, place);  // lgdt, lidt
    }
    use_table();
}

void control_register(ProgramBuilder& builder) {
    Writer& out = builder.out;
    const CaseEnvironment& environment = builder.environment;
    if (environment.model < Model::I286 || (environment.state.cpl != 0 && !out.dares())) return;
    const unsigned way = builder.random.below(8);
    if (way == 0 && environment.is_386()) return set_breakpoint(out);
    if (way == 1 && environment.is_386()) {
        const unsigned reg = out.scratch();
        const u8 opcode = builder.random.one_of({0x20, 0x21, 0x24});
        return move_control_register(out, opcode, builder.random.below(8), reg);
    }
    const u32 mode = environment.state.is_paging() ? cr0::kPaging : cr0::kProtectedMode;
    const u32 bits =
        builder.random.one_of({mode, mode, cr0::kTaskSwitched, cr0::kEmulateCoprocessor,
                               cr0::kMonitorCoprocessor | cr0::kTaskSwitched, cr0::kWriteProtect});
    toggle_cr0(out, bits);
    if (bits < cr0::kWriteProtect && bits != mode) write_instruction(out, Family::X87);
    builder.write_some(3);
    toggle_cr0(out, bits);
}

}  // namespace turbo86::verify::idiom
