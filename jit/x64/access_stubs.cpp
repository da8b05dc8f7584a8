// Accesses through the software TLB.
#include "jit/x64/access_stubs.h"

#include <bit>

#include "jit/x64/stub_writer.h"

namespace turbo86::jit {
namespace {

using x86::rdi, x86::rsi;
using TlbEntry = Mmu::TlbEntry;

/// MemoryDevice has virtual functions, so offsetof() is not sure to work on it.
struct DeviceLayout final : MemoryDevice {
    u8 read(u32 /*physical*/) override { return 0; }
    void write(u32 /*physical*/, u8 /*value*/) override {}

    template <typename T>
    x86::Mem at(const x86::Gp& device, const T& field) const {
        const auto* start = reinterpret_cast<const u8*>(static_cast<const MemoryDevice*>(this));
        return x86::ptr(device, static_cast<i32>(reinterpret_cast<const u8*>(&field) - start));
    }
};

/// The tag of the TLB entry at RCX that allows this kind of access with no further action.
x86::Mem tag_for(AccessKind kind) {
    return x86::ptr(rcx, kind == AccessKind::Read ? offsetof(TlbEntry, read_tag)
                                                  : offsetof(TlbEntry, write_tag));
}

class AccessStubWriter : StubWriter {
public:
    explicit AccessStubWriter(StubAssembly& assembly) : StubWriter(assembly) {}

    void write(Stub tlb_miss, AccessStubs& stubs) {
        leave_on_tlb_miss(tlb_miss);
        for (const AccessKind kind : {AccessKind::Read, AccessKind::Modify, AccessKind::Store}) {
            const Label linear = locate_linear(kind);
            for (const Seg segment : {Es, Cs, Ss, Ds, Fs, Gs}) {
                stubs.locate[segment][static_cast<unsigned>(kind)] = locate(segment, kind, linear);
            }
        }
        stubs.repeat_movs = repeat(Op::Movs);
        stubs.repeat_stos = repeat(Op::Stos);
    }

private:
    void leave_on_tlb_miss(Stub exit);
    Stub locate(Seg segment, AccessKind kind, const Label& linear);
    Label locate_linear(AccessKind kind);
    void check_limits(Seg segment, AccessKind kind, const x86::Gp& first, const Label& outside);
    void find_page(const x86::Gp& first);
    void check_watch_map();
    void locate_in_device(const x86::Gp& address, const x86::Gp& size, const Label& missing);
    Stub repeat(Op op);
    void fill();
    void locate_block(Seg segment, AccessKind kind, const x86::Gp& pointer, const Label& missing);

    Label tlb_miss_;
};

/// Emits the code to which a stub jumps if it cannot serve an access. It notes where the stub was
/// called from, and returns to `exit` instead.
void AccessStubWriter::leave_on_tlb_miss(Stub exit) {
    const x86::Mem return_address = x86::qword_ptr(rsp, 3 * 8);
    a.bind(tlb_miss_ = a.newLabel());
    a.mov(rcx, return_address);
    a.mov(state_field(jit_state_.trap_pc), rcx);
    a.mov(return_address, arena_.at(exit.offset));
    restore_scratch_and_return();
}

/// Emits the start of Stubs::locate, which checks the segment's limits and goes on at `linear`.
Stub AccessStubWriter::locate(Seg segment, AccessKind kind, const Label& linear) {
    const Stub stub = start();
    save_scratch();
    a.lea(rdx, x86::ptr(r8, r9, 0, -1));
    check_limits(segment, kind, r8, tlb_miss_);
    a.jmp(linear);
    return stub;
}

/// Jumps to `outside` unless the offsets from `first` to RDX are valid in the segment. It leaves
/// the segment's base in ECX.
void AccessStubWriter::check_limits(Seg segment, AccessKind kind, const x86::Gp& first,
                                    const Label& outside) {
    const SegmentChecks& checks = jit_state_.checks[segment];
    a.cmp(first, state_field(checks.lowest[kind != AccessKind::Read]));
    a.jb(outside);
    a.cmp(rdx, state_field(checks.highest));
    a.ja(outside);
    a.mov(ecx, field_of(cpu_, cpu_.state.segment[segment].base));
}

/// Goes on from check_limits(). It leaves the TLB's entry in RCX and the tag that it must have in
/// EDX, and turns the first offset into what the entry maps it to.
void AccessStubWriter::find_page(const x86::Gp& first) {
    constexpr unsigned kEntryShift = std::countr_zero(sizeof(TlbEntry));
    a.add(first.r32(), ecx);
    a.add(edx, ecx);
    a.or_(edx, kPageOffsetMask);  // An access that crosses a page then matches no tag.
    a.mov(ecx, first.r32());
    a.shr(ecx, kPageShift - kEntryShift);
    a.and_(ecx, (Mmu::kTlbSize - 1) << kEntryShift);
    a.add(rcx, state_field(jit_state_.tlb));
    a.add(first, x86::ptr(rcx, offsetof(TlbEntry, addend)));
}

/// Emits the rest of Stubs::locate, which all segments share: the look-up in the TLB.
Label AccessStubWriter::locate_linear(AccessKind kind) {
    const Label begin = a.newLabel();
    const Label other = a.newLabel();
    start();
    a.bind(begin);
    find_page(r8);
    a.cmp(edx, tag_for(kind));
    a.jne(kind == AccessKind::Read ? tlb_miss_ : other);
    restore_scratch_and_return();
    if (kind == AccessKind::Read) return begin;

    const Label device = a.newLabel();
    a.bind(other);
    a.cmp(edx, x86::ptr(rcx, offsetof(TlbEntry, watched_tag)));
    a.jne(kind == AccessKind::Store ? device : tlb_miss_);
    check_watch_map();
    if (kind == AccessKind::Store) {
        a.bind(device);
        locate_in_device(r8, r9, tlb_miss_);
        restore_scratch_and_return();
    }
    return begin;
}

/// Returns from the stub if none of the R9D bytes at R8 is watched. Otherwise the store may change
/// translated code or a page table, and only the interpreter may make it.
void AccessStubWriter::check_watch_map() {
    const Label next_byte = a.newLabel();
    a.mov(rdx, state_field(jit_state_.watch_distance));
    a.add(rdx, r8);
    a.bind(next_byte);
    a.cmp(x86::byte_ptr(rdx, r9, 0, -1), 0);
    a.jne(tlb_miss_);
    a.dec(r9d);
    a.jnz(next_byte);
    restore_scratch_and_return();
}

/// Turns `address` into a host address in a device's memory, if the device takes plain stores
/// there.
void AccessStubWriter::locate_in_device(const x86::Gp& address, const x86::Gp& size,
                                        const Label& missing) {
    const DeviceLayout layout;
    a.cmp(edx, x86::ptr(rcx, offsetof(TlbEntry, device_tag)));
    a.jne(missing);
    a.mov(rcx, x86::ptr(rcx, offsetof(TlbEntry, device)));
    a.mov(rdx, layout.at(rcx, layout.direct_stores));
    a.test(rdx, rdx);
    a.jz(missing);
    a.sub(address.r32(), layout.at(rcx, layout.direct_start));
    a.lea(rcx, x86::ptr(address, size));
    a.cmp(rcx, MemoryDevice::kDirectSize);  // The device may answer at other addresses too.
    a.ja(missing);
    a.add(address, rdx);
}

/// Turns `pointer` into the host address of R8 bytes, if they lie in one page.
void AccessStubWriter::locate_block(Seg segment, AccessKind kind, const x86::Gp& pointer,
                                    const Label& missing) {
    const Label found = a.newLabel();
    a.and_(pointer.r32(), r10d);
    a.lea(rdx, x86::ptr(pointer, r8, 0, -1));
    a.cmp(rdx, r10);
    a.ja(missing);
    check_limits(segment, kind, pointer, missing);
    find_page(pointer);
    a.cmp(edx, tag_for(kind));
    if (kind == AccessKind::Read) {
        a.jne(missing);
        return;
    }
    a.je(found);
    locate_in_device(pointer, r8, missing);
    a.bind(found);
}

/// Emits Stubs::repeat_movs or Stubs::repeat_stos.
Stub AccessStubWriter::repeat(Op op) {
    const Label done = a.newLabel();
    const Stub stub = start();
    save_scratch();
    a.push(rsi);
    a.push(rdi);
    a.cmp(state_field(jit_state_.direction), 0);
    a.jl(done);
    a.imul(r8, r9);
    a.cmp(r8, kPageSize);
    a.ja(done);
    locate_block(Es, AccessKind::Store, rdi, done);
    if (op == Op::Movs) {
        locate_block(Ds, AccessKind::Read, rsi, done);
        // It must not read what it has written, and two pages may be the same memory.
        a.lea(ecx, x86::ptr(rdi, -1));
        a.sub(ecx, x86::esi);
        a.and_(ecx, kPageOffsetMask);
        a.cmp(ecx, r8d);
        a.jb(done);
        a.mov(ecx, r8d);
        a.rep().movsb();
    } else {
        fill();
    }
    a.xor_(r9d, r9d);
    a.bind(done);
    a.pop(rdi);
    a.pop(rsi);
    restore_scratch_and_return();
    return stub;
}

/// Stores the guest's accumulator, of R9D bytes, in the R8D bytes at RDI.
void AccessStubWriter::fill() {
    const x86::Mem saved_accumulator = x86::dword_ptr(rsp, 4 * 8);
    a.mov(edx, eax);
    a.mov(eax, saved_accumulator);
    for (const unsigned size : {1, 2, 4}) {
        const Label other = a.newLabel();
        a.cmp(r9d, size);
        a.jne(other);
        a.rorx(ecx, r8d, std::countr_zero(size));
        a.rep().stos(x86::ptr(rdi, 0, size), sized(rax, size));
        a.bind(other);
    }
    a.mov(eax, edx);
}

}  // namespace

void emit_access_stubs(StubAssembly& assembly, Stub tlb_miss, AccessStubs& stubs) {
    AccessStubWriter(assembly).write(tlb_miss, stubs);
}

}  // namespace turbo86::jit
