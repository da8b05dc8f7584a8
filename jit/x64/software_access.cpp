// The part of MemoryAccess that goes through the software TLB.
#include "jit/x64/software_access.h"

#include <bit>

#include "jit/x64/access_helpers.h"
#include "jit/x64/memory_access.h"

namespace turbo86::jit {
namespace {

using TlbEntry = Mmu::TlbEntry;

/// True if the emitter makes its accesses last of all that can fall back, and is sure to store if
/// it has asked to.
bool has_simple_accesses(const Instruction& in) {
    if (is_string(in.op)) return in.repeat == Repeat::None && in.op != Op::Cmps;
    if (is_shift(in.op)) return in.src.is_immediate() && in.immediate % 32 != 0;
    switch (in.op) {
        case Op::Mov:
        case Op::Movzx:
        case Op::Movsx:
        case Op::Xchg:
        case Op::Inc:
        case Op::Dec:
        case Op::Not:
        case Op::Neg:
        case Op::Setcc: return true;
        default: return group_of(in.op) == OpGroup::Binary;
    }
}

/// A look-up in the TLB within the unit's own code. It touches no flag, and so is about twice as
/// fast as the stub, which has to save them. JECXZ is its only test, so the guest's RCX waits in
/// the Value register.
class InlineLookUp {
public:
    /// `place` holds a linear address.
    InlineLookUp(HostCode& code, Privilege privilege, const Scratch& place)
        : code_(code),
          a(code.a),
          first_entry_(code.cpu().mmu.tlb(privilege).front()),
          place_(place.qword()),
          saved_count_(code.scratch.value()),
          temp_(code.scratch.temp()) {}

    /// Turns the linear address into a host address.
    void emit(unsigned size, AccessKind kind, u32 request) {
        const bool writes = kind != AccessKind::Read;
        const Label tag_matches = a.newLabel();
        const Label missing = a.newLabel();
        const Label found = a.newLabel();
        a.mov(saved_count_.qword(), rcx);
        compare_tag(writes ? first_entry_.ram_tag : first_entry_.read_tag, size);
        a.mov(temp_.qword(), in_entry(first_entry_.addend));
        a.jecxz(ecx, tag_matches);
        a.bind(missing);
        a.mov(temp_.dword(), request);
        code_.call(code_.stubs().after_inline_miss[static_cast<unsigned>(kind)]);
        if (writes) a.short_().jmp(found);
        a.bind(tag_matches);
        if (writes) {
            load_watches(size);
            a.jecxz(rcx, found);
            a.jmp(missing);
        }
        a.bind(found);
        a.lea(place_, x86::ptr(place_, temp_.qword()));
        a.mov(rcx, saved_count_.qword());
    }

private:
    static constexpr unsigned kMaxScale = 3;

    /// A field of the entry that the Temp register selects.
    template <typename T>
    x86::Mem in_entry(const T& field) const {
        x86::Mem memory = code_.cpu_field(field);
        memory.setIndex(temp_.qword(), kMaxScale);
        return memory;
    }

    /// Selects the address's entry, and leaves ECX zero if the access ends in the page of its
    /// `tag`.
    void compare_tag(const u32& tag, unsigned size) {
        static_assert(Mmu::kTlbSize == 256);
        a.rorx(temp_.dword(), place_.r32(), kPageShift);
        a.movzx(temp_.dword(), temp_.byte());
        a.rorx(temp_.dword(), temp_.dword(), 32 + kMaxScale - std::countr_zero(sizeof(TlbEntry)));
        a.mov(ecx, in_entry(tag));
        if (size == 1) {
            // An empty tag would match the byte at address 0. This changes no tag but that one.
            a.lea(rcx, x86::ptr(rcx, -1));
            a.mov(cl, 0xFF);
        }
        a.not_(rcx);
        a.lea(rcx, x86::ptr(rcx, place_, 0, static_cast<i32>(kPageSize + size - 1)));
        a.rorx(rcx, rcx, kPageShift);  // RCX was the offset of the last byte from the tag's page.
    }

    void load_watches(unsigned size) {
        code_.load_state(rcx, code_.state().watch_distance);
        a.lea(rcx, x86::ptr(rcx, temp_.qword()));
        a.emit(size == 4 ? Inst::kIdMov : Inst::kIdMovzx, ecx, x86::ptr(rcx, place_, 0, 0, size));
    }

    HostCode& code_;
    x86::Assembler& a;
    const TlbEntry& first_entry_;
    x86::Gp place_;
    Scratch saved_count_;
    Scratch temp_;
};

/// Turns the offset in `place` into a linear address.
void add_base(HostCode& code, Seg segment, const Scratch& place) {
    if (segment == Cs) {
        code.a.lea(place.dword(), x86::ptr(place.qword(), kPlaceholder32));
        return code.builder().relocate(Relocation::Kind::CodeBase, sizeof(u32));
    }
    const Scratch base = code.scratch.temp();
    code.a.mov(base.dword(), code.cpu_field(code.cpu().state.segment[segment].base));
    code.a.lea(place.dword(), x86::ptr(place.qword(), base.qword()));
}

}  // namespace

bool may_reach_device(const PlannedInstruction& planned, Seg segment) {
    const Instruction& in = planned.instruction;
    // Stacks and variables lie beside code rather than in devices, and are spared the extra code.
    const bool is_variable =
        segment == Ds && !is_string(in.op) && in.memory.base == NoReg && in.memory.index == NoReg;
    return planned.form == AccessForm::Checked && segment != Ss && segment != Cs && !is_variable &&
           has_simple_accesses(in);
}

void finish_device_store(HostCode& code, const PlannedInstruction& planned) {
    const Instruction& in = planned.instruction;
    const Seg segment = is_string(in.op) ? Es : in.memory.segment;
    if (!planned.effects.stores || !may_reach_device(planned, segment)) return;
    x86::Assembler& a = code.a;
    const Label done = a.newLabel();
    const Scratch clobbered = code.scratch.address();
    const Scratch saved_count = code.scratch.temp();
    a.mov(saved_count.qword(), rcx);
    code.load_state(ecx, code.state().pending_store.size);
    a.jecxz(rcx, done);
    code.call(code.stubs().finish_store);
    a.bind(done);
    a.mov(rcx, saved_count.qword());
}

void store_code_base(HostCode& code) {
    code.a.mov(code.cpu_field(code.cpu().state.segment[Cs].base), kPlaceholder32);
    code.builder().relocate(Relocation::Kind::CodeBase, sizeof(u32));
}

/// Checks the limit, the TLB and the watch map. A store to a page that holds code goes this way,
/// and leaves emitted code if it would change a watched byte.
HostMemory MemoryAccess::through_software_tlb(const GuestAddress& address, unsigned size,
                                              AccessKind kind) {
    const Seg segment = address.parts.segment;
    const CpuMode mode = cursor_.mode();
    const bool is_real_mode = address.size == 2 && mode.shape(segment) == SegmentShape::RealMode;
    const u32 request =
        size | (may_reach_device(cursor_.planned(), segment) ? request::kMayReachDevice : 0);
    Scratch place = code_.scratch.address();
    operands_.form_offset(place.qword(), address);
    if (is_real_mode && size <= 4 && std::has_single_bit(size) &&
        code_.scratch.is_free(ScratchRole::Value)) {
        probes_.check_offset(place, segment, kind != AccessKind::Read, size);
        add_base(code_, segment, place);
        InlineLookUp(code_, mode.privilege(), place).emit(size, kind, request);
    } else {
        if (address.size == 2 && !is_real_mode) probes_.check_no_wrap(place, size);
        if (segment == Cs) store_code_base(code_);
        code_.a.mov(code_.scratch.temp().dword(), request);
        code_.call(code_.stubs().locate[segment][static_cast<unsigned>(kind)]);
    }
    const x86::Mem memory = x86::ptr(place.qword());
    return HostMemory(memory, std::move(place));
}

}  // namespace turbo86::jit
