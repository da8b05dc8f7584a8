#include "jit/x64/stubs.h"

#include <bit>

#include "jit/windows.h"
#include "jit/x64/assembly.h"

namespace turbo86::jit {
namespace {

constexpr i32 kRedZone = 128;
constexpr std::array kSegmentsWithRegisters{Es, Ss, Ds};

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

class StubWriter {
public:
    StubWriter(Arena& arena, const Cpu& cpu) : frame_(arena.frame()), cpu_(cpu) {
        assembly_.start(arena.next());
    }

    Stubs write() {
        Stubs stubs;
        stubs.enter = enter();
        leave();
        stubs.miss = leave_for(ExitReason::Miss);
        stubs.help = leave_for(ExitReason::Help);
        stubs.trap = leave_for(ExitReason::Trap);
        refuse(leave_for(ExitReason::Refused));
        for (const Use use : {Use::Read, Use::Modify, Use::Store}) {
            const Label linear = locate_linear(use);
            for (const Seg segment : {Es, Cs, Ss, Ds, Fs, Gs}) {
                stubs.locate[segment][static_cast<unsigned>(use)] = locate(segment, use, linear);
            }
        }
        for (const Seg segment : {Es, Ds, Fs, Gs}) {
            stubs.load_segment[segment] = load_segment(segment);
        }
        stubs.load_code = load_code();
        return stubs;
    }

    std::span<const u8> bytes() const { return assembly_.bytes(); }

private:
    const u8* start() {
        a.align(asmjit::AlignMode::kCode, 16);
        return assembly_.here();
    }

    // Emitted code runs with one unused slot on top of the host's stack. A guest call pops it and
    // calls, and a guest return pushes and returns, so the stack never grows.
    const u8* enter() {
        const u8* address = start();
        a.lea(rsp, x86::ptr(rsp, -kRedZone));
        a.push(x86::rbp);
        a.push(rax);
        a.push(rax);
        a.mov(r8, x86::rdi);
        a.mov(r15, &cpu_);
        for (unsigned i = 0; i < kSegmentsWithRegisters.size(); ++i) {
            a.mov(segment_register(kSegmentsWithRegisters[i]), low(frame_.segment_hosts[i]));
        }
        a.mov(eax, low(frame_.flags));
        flags_from_ax(a);
        for (unsigned i = 0; i < 8; ++i) a.mov(host_register(Reg(i)), low(frame_.registers[i]));
        a.jmp(r8);
        return address;
    }

    void leave() {
        a.bind(leave_ = a.newLabel());
        a.mov(low(frame_.argument), r8);
        for (unsigned i = 0; i < kSegmentsWithRegisters.size(); ++i) {
            a.mov(low(frame_.segment_hosts[i]), segment_register(kSegmentsWithRegisters[i]));
        }
        for (unsigned i = 0; i < 8; ++i) a.mov(low(frame_.registers[i]), host_register(Reg(i)));
        flags_to_ax(a);
        a.mov(low(frame_.flags), eax);
        a.pop(rax);
        a.pop(rax);
        a.pop(x86::rbp);
        a.lea(rsp, x86::ptr(rsp, kRedZone));
        a.jmp(rax);
    }

    const u8* leave_for(ExitReason reason) {
        const u8* address = start();
        a.mov(low(frame_.reason), static_cast<u32>(reason));
        a.jmp(leave_);
        return address;
    }

    void save_scratch() {
        a.push(rax);
        a.push(rcx);
        a.push(rdx);
        flags_to_ax(a);
    }

    void restore_scratch_and_return() {
        flags_from_ax(a);
        a.pop(rdx);
        a.pop(rcx);
        a.pop(rax);
        a.ret();
    }

    void refuse(const u8* exit) {
        const x86::Mem return_address = x86::qword_ptr(rsp, 3 * 8);
        a.bind(refuse_ = a.newLabel());
        a.mov(rcx, return_address);
        a.mov(low(frame_.trap_pc), rcx);
        a.mov(return_address, exit);
        restore_scratch_and_return();
    }

    const u8* locate(Seg segment, Use use, const Label& linear) {
        const SegmentChecks& checks = frame_.checks[segment];
        const u8* address = start();
        save_scratch();
        a.lea(rdx, x86::ptr(r8, r9, 0, -1));
        a.cmp(r8, low(checks.lowest[use != Use::Read]));
        a.jb(refuse_);
        a.cmp(rdx, low(checks.highest));
        a.ja(refuse_);
        a.mov(ecx, field_of(cpu_, cpu_.state.segment[segment].base));
        a.jmp(linear);
        return address;
    }

    /// Takes the offsets of the first and the last byte in R8D and EDX, and the base in ECX.
    Label locate_linear(Use use) {
        using Entry = Mmu::TlbEntry;
        constexpr unsigned kEntryShift = std::countr_zero(sizeof(Entry));
        const Label begin = a.newLabel();
        const Label other = a.newLabel();
        start();
        a.bind(begin);
        a.add(r8d, ecx);
        a.add(edx, ecx);
        a.or_(edx, kPageOffsetMask);  // An access that crosses a page then matches no tag.
        a.mov(ecx, r8d);
        a.shr(ecx, kPageShift - kEntryShift);
        a.and_(ecx, (Mmu::kTlbSize - 1) << kEntryShift);
        a.add(rcx, low(frame_.tlb));
        a.add(r8, x86::ptr(rcx, offsetof(Entry, addend)));
        a.cmp(edx, x86::ptr(rcx, use == Use::Read ? offsetof(Entry, read_tag)
                                                  : offsetof(Entry, write_tag)));
        a.jne(use == Use::Read ? refuse_ : other);
        restore_scratch_and_return();
        if (use == Use::Read) return begin;

        const Label device = a.newLabel();
        a.bind(other);
        a.cmp(edx, x86::ptr(rcx, offsetof(Entry, watched_tag)));
        a.jne(use == Use::Store ? device : refuse_);
        check_watch_map();
        if (use == Use::Store) {
            a.bind(device);
            locate_in_device();
        }
        return begin;
    }

    void check_watch_map() {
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

    void locate_in_device() {
        const DeviceLayout layout;
        a.cmp(edx, x86::ptr(rcx, offsetof(Mmu::TlbEntry, device_tag)));
        a.jne(refuse_);
        a.mov(rcx, x86::ptr(rcx, offsetof(Mmu::TlbEntry, device)));
        a.mov(rdx, layout.at(rcx, layout.direct_stores));
        a.test(rdx, rdx);
        a.jz(refuse_);
        a.sub(r8d, layout.at(rcx, layout.direct_start));
        a.add(r8, rdx);
        restore_scratch_and_return();
    }

    void copy(const x86::Mem& to, const x86::Mem& from, unsigned size, const x86::Reg& through) {
        for (unsigned done = 0; done < size; done += through.size()) {
            const auto move = through.isGp() ? Inst::kIdMov : Inst::kIdMovups;
            a.emit(move, through, sized(from.cloneAdjusted(done), through.size()));
            a.emit(move, sized(to.cloneAdjusted(done), through.size()), through);
        }
    }

    static x86::Mem cached(std::size_t offset) { return x86::ptr(rcx, static_cast<i32>(offset)); }

    /// Points RCX to the entry for the selector in EDX, if there is one and it is still good.
    void find_descriptor(const CachedDescriptor* entries, const Label& missing) {
        a.mov(ecx, edx);
        a.shr(ecx, 2);
        a.and_(ecx, kCachedDescriptors - 1);
        a.imul(ecx, ecx, sizeof(CachedDescriptor));
        a.add(ecx, entries);
        a.add(rdx, low(frame_.descriptor_epoch));
        a.cmp(rdx, cached(offsetof(CachedDescriptor, tag)));
        a.jne(missing);
        a.mov(rdx, cached(offsetof(CachedDescriptor, source)));
        a.mov(rdx, x86::ptr(rdx));
        a.cmp(rdx, cached(offsetof(CachedDescriptor, raw)));
        a.jne(missing);
    }

    void load_from_cache(Seg index) {
        copy(field_of(cpu_, cpu_.state.segment[index]), cached(offsetof(CachedDescriptor, segment)),
             sizeof(Segment), edx);
        copy(low(frame_.checks[index]), cached(offsetof(CachedDescriptor, checks)),
             sizeof(SegmentChecks), x86::xmm0);
    }

    const u8* load_code() {
        const x86::Mem limit =
            cached(offsetof(CachedDescriptor, segment) + offsetof(Segment, limit));
        const Label done = a.newLabel();
        const u8* address = start();
        save_scratch();
        a.mov(edx, r10d);
        a.shr(edx, 16);
        find_descriptor(frame_.code_descriptors.data(), done);
        a.cmp(r9d, cached(offsetof(CachedDescriptor, kind)));
        a.jne(done);
        a.movzx(edx, r10w);
        a.cmp(edx, limit);
        a.ja(done);
        a.mov(rdx, cached(offsetof(CachedDescriptor, highest_offset)));
        a.mov(edx, x86::ptr(rdx));
        a.cmp(edx, limit);
        a.ja(done);
        load_from_cache(Cs);
        a.mov(edx, limit);
        a.not_(edx);
        a.mov(low(frame_.code_bias), rdx);
        a.mov(rdx, cached(offsetof(CachedDescriptor, table)));
        a.mov(low(frame_.far_table), rdx);
        a.xor_(r9d, r9d);  // No mode with descriptors has zero for its bits.
        a.bind(done);
        restore_scratch_and_return();
        return address;
    }

    const u8* load_segment(Seg index) {
        const Segment& segment = cpu_.state.segment[index];
        const Label null = a.newLabel();
        const Label not_flat = a.newLabel();
        const Label loaded = a.newLabel();
        const Label done = a.newLabel();
        const u8* address = start();
        save_scratch();
        a.cmp(r8d, 4);
        a.jb(null);
        a.mov(edx, r8d);
        find_descriptor(frame_.descriptors.data(), done);
        a.test(cached(offsetof(CachedDescriptor, kind)), r9d);
        a.jz(done);
        load_from_cache(index);
        a.xor_(r8d, r8d);
        a.cmp(sized(cached(offsetof(CachedDescriptor, kind)), 4), kTheFlatOne);
        a.je(loaded);
        a.bind(not_flat);
        a.mov(r8, kIntoGuard);
        a.bind(loaded);
        a.xor_(r9d, r9d);
        a.bind(done);
        restore_scratch_and_return();

        a.bind(null);
        a.test(r9d, kNeverFlat);
        a.jz(done);
        a.mov(field_of(cpu_, segment.selector), r8w);
        a.and_(field_of(cpu_, segment.attributes), static_cast<i16>(~attribute::kPresent));
        copy(low(frame_.checks[index]), low(frame_.unusable), sizeof(SegmentChecks), x86::xmm0);
        a.jmp(not_flat);
        return address;
    }

    Frame& frame_;
    const Cpu& cpu_;
    Assembly assembly_;
    x86::Assembler& a = assembly_.assembler;
    Label leave_;
    Label refuse_;
};

}  // namespace

Stubs emit_stubs(Arena& arena, const Cpu& cpu) {
    StubWriter writer(arena, cpu);
    const Stubs stubs = writer.write();
    arena.append(writer.bytes());
    return stubs;
}

}  // namespace turbo86::jit
