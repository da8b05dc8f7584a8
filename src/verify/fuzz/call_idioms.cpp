// Calls, returns and far jumps.

#include "verify/fuzz/program_builder.h"
#include "verify/fuzz/transfers.h"

namespace turbo86::verify::idiom {
namespace {

/// Chooses CS or an alias of it. Returns the selector, and what it adds to the program's offsets.
std::pair<u16, u32> choose_code_segment(Writer& out) {
    const CpuState& state = out.environment.state;
    const u16 usual = state.segment[Cs].selector;
    if (out.random.percent(60)) return {usual, 0};
    if (!state.uses_descriptors()) return {usual - (layout::kCodeShift >> 4), layout::kCodeShift};
    if (out.dares()) return {out.environment.selector(layout::OtherSizeCode), 0};
    // By way of the LDT, or with another RPL.
    if (out.random.percent(25))
        return {out.random.one_of({usual - layout::kDescriptorSize + 4, usual & ~3U, usual ^ 1U}),
                0};
    return {out.environment.selector(layout::ShiftedCode), layout::kCodeShift};
}

/// Makes a subroutine return somewhere other than a return predictor would expect.
void disturb_return_address(ProgramBuilder& builder, Label elsewhere) {
    Writer& out = builder.out;
    const unsigned reg = out.scratch();
    out.emit(0x58 + reg);  // pop
    if (builder.random.percent(50)) {
        out.append_address(out.emit(0xB8 + reg), elsewhere, out.native_size());
    }
    if (builder.random.percent(30)) {
        out.emit(0xFF, 0, kJumpNear, Rm::of(reg));
    } else {
        out.emit(0x50 + reg);  // push
    }
}

/// Pushes what the subroutine's RET is to drop, and gives the number of bytes.
unsigned push_arguments(Writer& out) {
    const unsigned count = out.random.one_of({0, 0, 0, 1, 2});
    for (unsigned i = 0; i < count; ++i) out.emit(0x50 + out.any_register());
    return count * out.native_size();
}

void write_return(Writer& out, bool far, unsigned dropped, unsigned size) {
    // The 8086 ignores the opcode's second bit.
    const u8 alias = out.environment.model <= Model::I8086 && out.random.percent(20) ? 2 : 0;
    const u8 opcode = (far ? 0xCA : 0xC2) - alias;
    if (dropped == 0 && out.random.percent(90)) {
        out.emit(opcode + 1, size);
    } else {
        out.emit(opcode, size).append(dropped, 2);
    }
}

}  // namespace

void near_call(ProgramBuilder& builder) {
    Writer& out = builder.out;
    if (!builder.routines.empty() && builder.random.percent(50)) {
        const ProgramBuilder::Routine routine = builder.random.among(builder.routines);
        if ((out.counters & ~routine.counters) != 0) return;
        return out.emit(0xE8).append_fixup(Fixup::Kind::Relative, routine.entry, out.native_size());
    }
    const Label entry = out.new_label();
    const Label later = out.new_label();
    const unsigned dropped = push_arguments(out);
    unsigned size = out.native_size();
    if (builder.random.percent(25)) {
        out.emit(0xFF, 0, kCallNear, pointer_to(out, entry));
    } else {
        if (!builder.environment.code32() || out.dares()) size = out.word_size();
        out.emit(0xE8, size).append_fixup(Fixup::Kind::Relative, entry, size);
    }
    builder.write_some(1);
    out.bind(later);

    const unsigned caller = out.begin_subroutine();
    out.bind(entry);
    builder.write_some(4);
    const bool odd = builder.random.percent(15);
    if (odd) disturb_return_address(builder, later);
    write_return(out, false, dropped, size);
    out.resume(caller);
    if (!odd && dropped == 0 && size == out.native_size())
        builder.routines.push_back({entry, out.counters});
}

void far_call(ProgramBuilder& builder) {
    Writer& out = builder.out;
    const Label entry = out.new_label();
    const unsigned dropped = push_arguments(out);
    const unsigned way = builder.random.below(8);
    const bool as_interrupt = way < 2 && dropped == 0;
    if (as_interrupt) out.emit(0x9C);  // pushf
    if (way % 4 == 0) {
        out.emit(0x0E);  // push cs
        out.emit(0xE8).append_fixup(Fixup::Kind::Relative, entry, out.native_size());
    } else {
        transfer_far(out, true, entry, choose_code_segment(out));
    }
    // Call the same routine again, perhaps through an alias of its segment.
    if (dropped == 0 && !as_interrupt && builder.random.percent(40)) {
        transfer_far(out, true, entry, choose_code_segment(out));
    }

    const unsigned caller = out.begin_subroutine();
    out.bind(entry);
    if (builder.random.percent(30)) out.emit(0x8C, 0, Cs, Rm::of(out.scratch()));
    builder.write_some(3);
    if (as_interrupt) {
        out.emit(0xCF);
    } else {
        write_return(out, true, dropped, out.dares() ? out.word_size() : 0);
    }
    out.resume(caller);
}

// The descriptor of a far target, or of the caller, changes between one transfer and the next.
void code_descriptor_edit(ProgramBuilder& builder) {
    // A byte of a descriptor, and bits of it: the limit, the base, the type, the privilege, the
    // size.
    constexpr std::array<std::pair<u8, u8>, 11> kEdits{{{1, 0xFF},
                                                        {1, 0x80},
                                                        {0, 0xFF},
                                                        {2, 0x01},
                                                        {4, 0x01},
                                                        {5, 0x01},
                                                        {5, 0x02},
                                                        {5, 0x04},
                                                        {5, 0x60},
                                                        {5, 0x88},
                                                        {6, 0x40}}};
    Writer& out = builder.out;
    Random& random = builder.random;
    if (!builder.environment.state.uses_descriptors()) return;
    const bool is_shifted = random.percent(70);
    const std::pair<u16, u32> segment{
        builder.environment.selector(is_shifted ? layout::ShiftedCode : layout::Code),
        is_shifted ? layout::kCodeShift : 0};
    const u16 edited = random.percent(75) ? segment.first & ~3 : layout::Code;
    const std::pair<u8, u8> edit = random.among(kEdits);
    const bool is_call = random.percent(70);
    repeat(builder, random.between(3, 6), [&] {
        const Label entry = out.new_label();
        const Label back = out.new_label();
        transfer_far(out, is_call, entry, segment);
        out.bind(back);
        if (is_call && random.percent(50)) transfer_far(out, true, entry, segment);
        out.alu_with_immediate(alu::Xor, out.reach(layout::kGdt + edited + edit.first), edit.second,
                               1);

        const unsigned caller = out.begin_subroutine();
        out.bind(entry);
        if (random.percent(40))
            write_access(out, Rm::at(out.native_size(), NoReg, layout::kDataOffset, Cs));
        builder.write_some(1);
        if (is_call) {
            write_return(out, true, 0, 0);
        } else {
            transfer_far(out, false, back, {builder.environment.state.segment[Cs].selector, 0});
        }
        out.resume(caller);
    });
}

void recursion(ProgramBuilder& builder) {
    Writer& out = builder.out;
    const unsigned counter = out.scratch();
    if (builder.loop_depth != 0 || counter == Esp) return;
    const Label entry = out.new_label();
    const Label bottom = out.new_label();
    const Label back = out.new_label();
    out.mov(counter, builder.random.one_of({3, 20, 70}), out.native_size());
    out.emit(0xE8).append_fixup(Fixup::Kind::Relative, entry, out.native_size());
    out.bind(back);

    const unsigned caller = out.begin_subroutine();
    out.bind(entry);
    out.emit(0x48 + counter);  // dec
    out.jump_if(kZero, bottom);
    out.emit(0xE8).append_fixup(Fixup::Kind::Relative, entry, out.native_size());
    out.bind(bottom);
    if (builder.random.percent(30)) {
        out.jump(back);  // Like longjmp: none of the calls returns.
    } else {
        builder.write_plain();
        out.emit(0xC3);
    }
    out.resume(caller);
}

void far_jump(ProgramBuilder& builder) {
    Writer& out = builder.out;
    const Label there = out.new_label();
    const Label back = out.new_label();
    transfer_far(out, false, there, choose_code_segment(out));
    out.bind(there);
    builder.write_plain();
    transfer_far(out, false, back, {builder.environment.state.segment[Cs].selector, 0});
    out.bind(back);
}

}  // namespace turbo86::verify::idiom
