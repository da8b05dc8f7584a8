// Accesses through the software TLB.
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

x86::Mem tag_for(Use use) {
    return x86::ptr(
        rcx, use == Use::Read ? offsetof(TlbEntry, read_tag) : offsetof(TlbEntry, write_tag));
}

}  // namespace

void StubWriter::refuse(const u8* exit) {
    const x86::Mem return_address = x86::qword_ptr(rsp, 3 * 8);
    a.bind(refuse_ = a.newLabel());
    a.mov(rcx, return_address);
    a.mov(low(frame_.trap_pc), rcx);
    a.mov(return_address, exit);
    restore_scratch_and_return();
}

const u8* StubWriter::locate(Seg segment, Use use, const Label& linear) {
    const u8* address = start();
    save_scratch();
    a.lea(rdx, x86::ptr(r8, r9, 0, -1));
    check_limits(segment, use, r8, refuse_);
    a.jmp(linear);
    return address;
}

/// Takes the offset of the last byte in RDX, and leaves the segment's base in ECX.
void StubWriter::check_limits(Seg segment, Use use, const x86::Gp& first, const Label& outside) {
    const SegmentChecks& checks = frame_.checks[segment];
    a.cmp(first, low(checks.lowest[use != Use::Read]));
    a.jb(outside);
    a.cmp(rdx, low(checks.highest));
    a.ja(outside);
    a.mov(ecx, field_of(cpu_, cpu_.state.segment[segment].base));
}

/// Goes on from check_limits(). It leaves the TLB's entry in RCX and the tag that it must have in
/// EDX, and turns the first offset into what the entry maps it to.
void StubWriter::find_page(const x86::Gp& first) {
    constexpr unsigned kEntryShift = std::countr_zero(sizeof(TlbEntry));
    a.add(first.r32(), ecx);
    a.add(edx, ecx);
    a.or_(edx, kPageOffsetMask);  // An access that crosses a page then matches no tag.
    a.mov(ecx, first.r32());
    a.shr(ecx, kPageShift - kEntryShift);
    a.and_(ecx, (Mmu::kTlbSize - 1) << kEntryShift);
    a.add(rcx, low(frame_.tlb));
    a.add(first, x86::ptr(rcx, offsetof(TlbEntry, addend)));
}

Label StubWriter::locate_linear(Use use) {
    const Label begin = a.newLabel();
    const Label other = a.newLabel();
    start();
    a.bind(begin);
    find_page(r8);
    a.cmp(edx, tag_for(use));
    a.jne(use == Use::Read ? refuse_ : other);
    restore_scratch_and_return();
    if (use == Use::Read) return begin;

    const Label device = a.newLabel();
    a.bind(other);
    a.cmp(edx, x86::ptr(rcx, offsetof(TlbEntry, watched_tag)));
    a.jne(use == Use::Store ? device : refuse_);
    check_watch_map();
    if (use == Use::Store) {
        a.bind(device);
        locate_in_device(r8, r9, refuse_);
        restore_scratch_and_return();
    }
    return begin;
}

void StubWriter::check_watch_map() {
    const Label next_byte = a.newLabel();
    a.mov(rdx, low(frame_.watch_distance));
    a.add(rdx, r8);
    a.bind(next_byte);
    a.cmp(x86::byte_ptr(rdx, r9, 0, -1), 0);
    a.jne(refuse_);
    a.dec(r9d);
    a.jnz(next_byte);
    restore_scratch_and_return();
}

void StubWriter::locate_in_device(const x86::Gp& address, const x86::Gp& size,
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
void StubWriter::locate_block(Seg segment, Use use, const x86::Gp& pointer, const Label& missing) {
    const Label found = a.newLabel();
    a.and_(pointer.r32(), r10d);
    a.lea(rdx, x86::ptr(pointer, r8, 0, -1));
    a.cmp(rdx, r10);
    a.ja(missing);
    check_limits(segment, use, pointer, missing);
    find_page(pointer);
    a.cmp(edx, tag_for(use));
    if (use == Use::Read) {
        a.jne(missing);
        return;
    }
    a.je(found);
    locate_in_device(pointer, r8, missing);
    a.bind(found);
}

const u8* StubWriter::repeat(Op op) {
    const Label done = a.newLabel();
    const u8* address = start();
    save_scratch();
    a.push(rsi);
    a.push(rdi);
    a.cmp(low(frame_.direction), 0);
    a.jl(done);
    a.imul(r8, r9);
    a.cmp(r8, kPageSize);
    a.ja(done);
    locate_block(Es, Use::Store, rdi, done);
    if (op == Op::Movs) {
        locate_block(Ds, Use::Read, rsi, done);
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
    return address;
}

/// Stores the guest's accumulator, of R9D bytes, in the R8D bytes at RDI.
void StubWriter::fill() {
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

}  // namespace turbo86::jit
