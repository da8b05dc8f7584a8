// Protected-mode segment loads from the cached descriptors.
#include "jit/x64/segment_stubs.h"

#include "jit/x64/stub_writer.h"

namespace turbo86::jit {
namespace {

/// A field of the CachedDescriptor that RCX points to.
x86::Mem cached(std::size_t offset) { return x86::ptr(rcx, static_cast<i32>(offset)); }

class SegmentStubWriter : StubWriter {
public:
    explicit SegmentStubWriter(StubAssembly& assembly) : StubWriter(assembly) {}

    void write(SegmentStubs& stubs) {
        for (const Seg segment : {Es, Ds, Fs, Gs})
            stubs.load_segment[segment] = load_segment(segment);
        stubs.load_code = load_code();
    }

private:
    void copy(const x86::Mem& to, const x86::Mem& from, unsigned size, const x86::Reg& through);
    void find_descriptor(const CachedDescriptor* entries, const Label& missing);
    void load_from_cache(Seg index);
    Stub load_code();
    Stub load_segment(Seg index);
};

void SegmentStubWriter::copy(const x86::Mem& to, const x86::Mem& from, unsigned size,
                             const x86::Reg& through) {
    for (unsigned done = 0; done < size; done += through.size()) {
        const auto move = through.isGp() ? Inst::kIdMov : Inst::kIdMovups;
        a.emit(move, through, sized(from.cloneAdjusted(done), through.size()));
        a.emit(move, sized(to.cloneAdjusted(done), through.size()), through);
    }
}

/// Points RCX to the entry for the selector in EDX, if there is one and it is still good.
void SegmentStubWriter::find_descriptor(const CachedDescriptor* entries, const Label& missing) {
    a.mov(ecx, edx);
    a.shr(ecx, 2);
    a.and_(ecx, kCachedDescriptors - 1);
    a.imul(ecx, ecx, sizeof(CachedDescriptor));
    a.add(ecx, entries);
    a.add(rdx, state_field(jit_state_.descriptor_epoch));
    a.cmp(rdx, cached(offsetof(CachedDescriptor, tag)));
    a.jne(missing);
    a.mov(rdx, cached(offsetof(CachedDescriptor, source)));
    a.mov(rdx, x86::ptr(rdx));
    a.cmp(rdx, cached(offsetof(CachedDescriptor, raw)));
    a.jne(missing);
}

/// Copies the segment and its checks from the cached descriptor that RCX points to.
void SegmentStubWriter::load_from_cache(Seg index) {
    copy(field_of(cpu_, cpu_.state.segment[index]), cached(offsetof(CachedDescriptor, segment)),
         sizeof(Segment), edx);
    copy(state_field(jit_state_.checks[index]), cached(offsetof(CachedDescriptor, checks)),
         sizeof(SegmentChecks), x86::xmm0);
}

Stub SegmentStubWriter::load_code() {
    const x86::Mem limit = cached(offsetof(CachedDescriptor, segment) + offsetof(Segment, limit));
    const Label done = a.newLabel();
    const Stub stub = start();
    save_scratch();
    a.mov(edx, r10d);
    a.shr(edx, 16);
    find_descriptor(jit_state_.code_descriptors.data(), done);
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
    a.mov(state_field(jit_state_.code_bias), rdx);
    a.mov(rdx, cached(offsetof(CachedDescriptor, table)));
    a.mov(state_field(jit_state_.far_table), rdx);
    a.xor_(r9d, r9d);  // No mode with descriptors has zero for its bits.
    a.bind(done);
    restore_scratch_and_return();
    return stub;
}

Stub SegmentStubWriter::load_segment(Seg index) {
    const Segment& segment = cpu_.state.segment[index];
    const Label null = a.newLabel();
    const Label not_flat = a.newLabel();
    const Label loaded = a.newLabel();
    const Label done = a.newLabel();
    const Stub stub = start();
    save_scratch();
    a.cmp(r8d, 4);
    a.jb(null);
    a.mov(edx, r8d);
    find_descriptor(jit_state_.descriptors.data(), done);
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
    copy(state_field(jit_state_.checks[index]), state_field(jit_state_.unusable),
         sizeof(SegmentChecks), x86::xmm0);
    a.jmp(not_flat);
    return stub;
}

}  // namespace

void emit_segment_stubs(StubAssembly& assembly, SegmentStubs& stubs) {
    SegmentStubWriter(assembly).write(stubs);
}

}  // namespace turbo86::jit
