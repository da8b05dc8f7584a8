// Protected-mode segment loads from the cached descriptors.
#include "jit/x64/segment_stubs.h"

#include "jit/x64/stub_writer.h"

namespace turbo86::jit {
namespace {

class SegmentStubWriter : StubWriter {
public:
    explicit SegmentStubWriter(StubAssembly& assembly) : StubWriter(assembly) {}

    void write(SegmentStubs& stubs) {
        for (const Seg segment : {Es, Ss, Ds, Fs, Gs}) {
            stubs.load_segment[segment] = load_segment(segment);
        }
        stubs.load_code = load_code();
        stubs.inspect_segment = inspect_segment();
    }

private:
    /// A field of the CachedDescriptor that find_descriptor() has found.
    template <typename T>
    x86::Mem cached(const T& field) const {
        return x86::ptr(entry_, offset_within(layout_, field), kOperandSize<T>);
    }

    void copy_checks(Seg index, const x86::Mem& from);
    void find_descriptor(const DescriptorCache& cache, const x86::Gp& key, const x86::Gp& entry,
                         const Label& missing);
    void load_from_cache(Seg index);
    void load_null(Seg index, const Label& done);
    void switch_tables();
    Stub load_code();
    Stub load_segment(Seg index);
    Stub inspect_segment();

    const CachedDescriptor layout_{};
    x86::Gp entry_;
};

void SegmentStubWriter::copy_checks(Seg index, const x86::Mem& from) {
    for (i32 done = 0; done < static_cast<i32>(sizeof(SegmentChecks)); done += 16) {
        a.movups(x86::xmm0, sized(from, 16, done));
        a.movups(sized(state_field(jit_state_.checks[index]), 16, done), x86::xmm0);
    }
}

/// Points `entry` to the cached descriptor for `key`, if there is one and it is still good. It then
/// leaves zero in `key`, and otherwise something else.
void SegmentStubWriter::find_descriptor(const DescriptorCache& cache, const x86::Gp& key,
                                        const x86::Gp& entry, const Label& missing) {
    entry_ = entry;
    a.imul(entry.r32(), key.r32(), kDescriptorHash);
    a.shr(entry.r32(), 32 - kDescriptorSlotBits);
    a.imul(entry.r32(), entry.r32(), sizeof(CachedDescriptor));
    a.add(entry.r32(), cache.data());
    a.add(key, state_field(jit_state_.descriptor_epoch));
    a.sub(key, cached(layout_.tag));
    a.jnz(missing);
    a.mov(key, cached(layout_.source));
    a.mov(key, x86::ptr(key));
    a.sub(key, cached(layout_.raw));
    a.jnz(missing);
}

/// Copies the segment and its checks from the cached descriptor.
void SegmentStubWriter::load_from_cache(Seg index) {
    static_assert(sizeof(Segment) == 12);
    const x86::Mem segment = field_of(cpu_, cpu_.state.segment[index]);
    a.movq(x86::xmm0, sized(cached(layout_.segment), 8));
    a.movq(sized(segment, 8), x86::xmm0);
    a.movd(x86::xmm0, sized(cached(layout_.segment), 4, 8));
    a.movd(sized(segment, 4, 8), x86::xmm0);
    copy_checks(index, cached(layout_.checks));
}

/// Points JitState::tables and `far_table` at those of the cached code segment. Another thread may
/// store an exit request there at any moment, so it takes an atomic exchange to be sure that none
/// is lost.
void SegmentStubWriter::switch_tables() {
    const x86::Mem tables = sized(state_field(jit_state_.tables), 8);
    const Label done = a.newLabel();
    a.mov(rdx, cached(layout_.table));
    a.mov(state_field(jit_state_.far_table), rdx);
    a.mov(rdx, cached(layout_.tables));
    a.cmp(rdx, tables);
    a.je(done);
    a.xchg(tables, rdx);
    static_assert(static_cast<i64>(kTrappingTables) < 0);
    a.test(rdx, rdx);
    a.jns(done);
    a.mov(tables, rdx);
    // The look-up that follows must poll like any other, as it may lead to a return point.
    a.mov(state_field(jit_state_.far_table), rdx);
    a.bind(done);
}

Stub SegmentStubWriter::load_code() {
    const Label done = a.newLabel();
    const Stub stub = start();
    save_scratch();
    a.rorx(rdx, r10, 32);
    a.mov(edx, edx);
    find_descriptor(jit_state_.code_descriptors, rdx, rcx, done);
    a.mov(edx, sized(cached(layout_.mode), 4));
    a.xor_(edx, r9d);
    a.test(edx, std::bit_cast<CpuMode>(~0U).without_code_extent().bits());
    a.jnz(done);
    a.cmp(r10d, cached(layout_.max_target));
    a.ja(done);
    a.mov(rdx, cached(layout_.highest_offset));
    a.mov(r9d, cached(layout_.segment.limit));
    a.sub(r9d, x86::ptr(rdx));
    a.jb(done);

    switch_tables();  // It comes first, as its exchange waits for all earlier stores.
    load_from_cache(Cs);
    a.mov(edx, cached(layout_.segment.limit));
    a.not_(edx);
    a.mov(state_field(jit_state_.code_bias), rdx);
    a.mov(edx, sized(cached(layout_.mode), 4));
    a.mov(sized(state_field(jit_state_.mode), 4), edx);
    a.xor_(r9d, r9d);  // Each way around this leaves something else there.
    a.bind(done);
    restore_scratch_and_return();
    return stub;
}

/// Loads the null selector in R8W.
void SegmentStubWriter::load_null(Seg index, const Label& done) {
    const Segment& segment = cpu_.state.segment[index];
    a.mov(field_of(cpu_, segment.selector), r8w);
    a.and_(field_of(cpu_, segment.attributes), static_cast<i16>(~attribute::kPresent));
    copy_checks(index, state_field(jit_state_.unusable));
    if (has_host_register(index)) {
        a.and_(r9d, kFlatLoad);
        a.jz(done);
        a.mov(segment_register(index), kIntoGuard);
        a.add(segment_register(index), state_field(jit_state_.linear_view));
    }
    a.xor_(r9d, r9d);
    a.jmp(done);
}

Stub SegmentStubWriter::load_segment(Seg index) {
    const Label null = a.newLabel();
    const Label done = a.newLabel();
    const Stub stub = start();
    a.push(rax);
    flags_to_ax(a);
    if (index != Ss) {
        a.cmp(r8d, 4);
        a.jb(null);
    }
    a.add(r9d, r8d);
    find_descriptor(jit_state_.descriptors, r9, r8, done);
    load_from_cache(index);
    if (has_host_register(index)) a.mov(segment_register(index), cached(layout_.host));
    a.bind(done);
    flags_from_ax(a);
    a.pop(rax);
    a.ret();

    a.bind(null);
    if (index != Ss) load_null(index, done);
    return stub;
}

Stub SegmentStubWriter::inspect_segment() {
    const Label done = a.newLabel();
    const Stub stub = start();
    a.push(rax);
    flags_to_ax(a);
    a.mov(state_field(jit_state_.inspected_selector), r8d);
    a.add(r9d, r8d);
    find_descriptor(jit_state_.descriptors, r9, r8, done);
    a.or_(x86::ah, flag::kZero);
    a.bind(done);
    flags_from_ax(a);
    a.pop(rax);
    a.ret();
    return stub;
}

}  // namespace

void emit_segment_stubs(StubAssembly& assembly, SegmentStubs& stubs) {
    SegmentStubWriter(assembly).write(stubs);
}

}  // namespace turbo86::jit
