// Accesses through the software TLB, and the calls of the helpers for what it cannot serve.
#include "jit/x64/access_stubs.h"

#include <bit>

#include "jit/x64/access_helpers.h"
#include "jit/x64/stub_writer.h"

namespace turbo86::jit {
namespace {

using x86::r9w, x86::r11, x86::rdi, x86::rsi;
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

/// A field of the TLB entry at RCX.
x86::Mem in_entry(std::size_t offset) { return x86::ptr(rcx, static_cast<i32>(offset)); }

class AccessStubWriter : StubWriter {
public:
    explicit AccessStubWriter(StubAssembly& assembly) : StubWriter(assembly) {}

    void write(Stub tlb_miss, AccessStubs& stubs) {
        leave_on_tlb_miss(tlb_miss);
        ask_helper();
        for (const AccessKind kind : {AccessKind::Read, AccessKind::Modify, AccessKind::Store}) {
            const auto index = static_cast<unsigned>(kind);
            const Label linear = a.newLabel();
            stubs.after_inline_miss[index] = locate_linear(kind, linear);
            for (const Seg segment : {Es, Cs, Ss, Ds, Fs, Gs}) {
                stubs.locate[segment][index] = locate(segment, kind, linear);
            }
        }
        stubs.finish_store = finish_store();
        stubs.repeat = repeat();
        stubs.port = port();
    }

private:
    void leave_on_tlb_miss(Stub exit);
    void call_helper(Helper* helper);
    void ask_helper();
    void return_host_address();
    Stub locate(Seg segment, AccessKind kind, const Label& linear);
    Stub locate_linear(AccessKind kind, const Label& linear);
    void locate_beside_watches();
    void locate_in_device();
    Stub finish_store();
    Stub repeat();
    Stub port();

    Label tlb_miss_;
    Label ask_helper_;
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

/// Calls `helper` with R8D and R9D, after save_scratch(). Its result is left in R9.
void AccessStubWriter::call_helper(Helper* helper) {
    const std::array saved{rax, rsi, rdi, r10, r11};  // They complete the SavedRegisters.
    for (const x86::Gp& reg : saved) a.push(reg);
    a.movups(state_field(jit_state_.account), kAccount);
    a.mov(rdi, r15);
    a.mov(x86::esi, reinterpret_cast<u64>(static_cast<AccessState*>(&jit_state_)));
    a.mov(edx, r8d);
    a.mov(ecx, r9d);
    a.mov(r8, rsp);
    a.and_(rsp, -16);
    a.push(r8);
    a.push(r8);
    a.movabs(rax, reinterpret_cast<u64>(helper));
    a.call(rax);
    a.mov(rsp, x86::ptr(rsp));
    a.mov(r9, rax);
    a.movups(kAccount, state_field(jit_state_.account));
    for (auto reg = saved.rbegin(); reg != saved.rend(); ++reg) a.pop(*reg);
}

/// Returns from a stub that has found the host address in R8.
void AccessStubWriter::return_host_address() {
    a.xor_(r9d, r9d);
    restore_scratch_and_return();
}

/// Emits the code that has locate_slowly() serve the request in R9D at the linear address in R8D.
void AccessStubWriter::ask_helper() {
    a.bind(ask_helper_ = a.newLabel());
    call_helper(locate_slowly);
    a.test(r9, r9);
    a.jz(tlb_miss_);
    a.mov(r8, r9);
    return_host_address();
}

/// Emits the start of Stubs::locate, which checks the segment's limits and goes on at `linear`.
Stub AccessStubWriter::locate(Seg segment, AccessKind kind, const Label& linear) {
    const SegmentChecks& checks = jit_state_.checks[segment];
    const Stub stub = start();
    save_scratch();
    a.movzx(edx, r9w);
    a.lea(rdx, x86::ptr(r8, rdx, 0, -1));
    a.cmp(r8, state_field(checks.lowest[kind != AccessKind::Read]));
    a.jb(tlb_miss_);
    a.cmp(rdx, state_field(checks.highest));
    a.ja(tlb_miss_);
    a.add(r8d, field_of(cpu_, cpu_.state.segment[segment].base));
    a.jmp(linear);
    return stub;
}

/// Emits Stubs::after_inline_miss. From `linear` on it is the look-up in the TLB, which all
/// segments share. That keeps the TLB's entry in RCX, and the tag that it must have in EDX.
Stub AccessStubWriter::locate_linear(AccessKind kind, const Label& linear) {
    constexpr unsigned kEntryShift = std::countr_zero(sizeof(TlbEntry));
    const bool writes = kind != AccessKind::Read;
    const Label other = a.newLabel();
    const Stub stub = start();
    a.mov(rcx, r10);
    save_scratch();
    a.bind(linear);
    a.movzx(edx, r9w);
    a.lea(edx, x86::ptr(r8, rdx, 0, -1));
    a.or_(edx, kPageOffsetMask);  // An access that crosses a page then matches no tag.
    a.mov(ecx, r8d);
    a.shr(ecx, kPageShift - kEntryShift);
    a.and_(ecx, (Mmu::kTlbSize - 1) << kEntryShift);
    a.add(rcx, state_field(jit_state_.tlb));
    if (kind == AccessKind::Store) {
        const Label memory = a.newLabel();
        a.cmp(edx, in_entry(offsetof(TlbEntry, device_tag)));
        a.jne(memory);
        locate_in_device();
        a.bind(memory);
    }
    a.cmp(edx, in_entry(writes ? offsetof(TlbEntry, write_tag) : offsetof(TlbEntry, read_tag)));
    a.jne(other);
    a.add(r8, in_entry(offsetof(TlbEntry, addend)));
    return_host_address();

    a.bind(other);
    a.or_(r9d, (kind != AccessKind::Store ? request::kReads : 0) | (writes ? request::kWrites : 0));
    if (writes) {
        a.cmp(edx, in_entry(offsetof(TlbEntry, ram_tag)));
        a.jne(ask_helper_);
        locate_beside_watches();
    } else {
        a.jmp(ask_helper_);
    }
    return stub;
}

/// Returns from the stub if none of the operand's bytes is watched. Otherwise the store may change
/// translated code or a page table, and only the interpreter may make it.
void AccessStubWriter::locate_beside_watches() {
    const Label next_byte = a.newLabel();
    a.add(r8, in_entry(offsetof(TlbEntry, addend)));
    a.mov(rdx, state_field(jit_state_.watch_distance));
    a.add(rdx, r8);
    a.movzx(r9d, r9w);
    a.bind(next_byte);
    a.cmp(x86::byte_ptr(rdx, r9, 0, -1), 0);
    a.jne(tlb_miss_);
    a.dec(r9d);
    a.jnz(next_byte);
    restore_scratch_and_return();
}

/// Returns from the stub with an address in the device's own memory, if it takes plain stores
/// there. If it is passive instead, the store is left pending.
void AccessStubWriter::locate_in_device() {
    const DeviceLayout layout;
    const Label indirect = a.newLabel();
    const PendingStore& pending = jit_state_.pending_store;
    a.add(r8d, in_entry(offsetof(TlbEntry, addend)));
    a.mov(rcx, in_entry(offsetof(TlbEntry, device)));
    a.cmp(sized(layout.at(rcx, layout.direct_stores), 8), 0);
    a.je(indirect);
    a.sub(r8d, layout.at(rcx, layout.direct_start));
    a.movzx(edx, r9w);
    a.add(rdx, r8);
    a.cmp(rdx, MemoryDevice::kDirectSize);  // The device may answer at other addresses too.
    a.ja(tlb_miss_);
    a.add(r8, layout.at(rcx, layout.direct_stores));
    return_host_address();

    a.bind(indirect);
    a.test(r9d, request::kMayReachDevice);
    a.jz(tlb_miss_);
    a.cmp(sized(layout.at(rcx, layout.is_passive), 1), 0);
    a.je(tlb_miss_);
    a.movzx(edx, r9w);
    a.mov(state_field(pending.device), rcx);
    a.mov(state_field(pending.physical), r8d);
    a.mov(state_field(pending.size), edx);
    a.mov(r8d, reinterpret_cast<u64>(jit_state_.device_data.data()));
    return_host_address();
}

Stub AccessStubWriter::finish_store() {
    const Stub stub = start();
    a.mov(rcx, r9);
    save_scratch();
    call_helper(finish_pending_store);
    a.mov(r9, x86::ptr(rsp, 8));  // That is where save_scratch() has put RCX.
    restore_scratch_and_return();
    return stub;
}

Stub AccessStubWriter::repeat() {
    const Stub stub = start();
    save_scratch();
    a.mov(r8d, state_field(jit_state_.direction));
    call_helper(repeat_in_blocks);
    restore_scratch_and_return();
    return stub;
}

Stub AccessStubWriter::port() {
    const Stub stub = start();
    save_scratch();
    call_helper(access_port);
    a.cmp(r9d, static_cast<u32>(PortOutcome::Refused));
    a.je(tlb_miss_);
    restore_scratch_and_return();
    return stub;
}

}  // namespace

void emit_access_stubs(StubAssembly& assembly, Stub tlb_miss, AccessStubs& stubs) {
    AccessStubWriter(assembly).write(tlb_miss, stubs);
}

}  // namespace turbo86::jit
