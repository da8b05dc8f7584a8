#include "jit/x64/code_arena.h"

#include <sys/mman.h>

#include <algorithm>

#include "jit/ir/tuning.h"
#include "support/error.h"

namespace turbo86::jit {
namespace {

static_assert(sizeof(JitState) <= CodeArena::kStateBytes);

/// Maps memory that can be aliased. It is not a memfd, as Linux perf reads no map of names for one.
Mapping map_shared(std::size_t size) {
    void* address = mmap(nullptr, size, PROT_READ | PROT_WRITE,
                         MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (address == MAP_FAILED) throw Error("the host refused memory for the code cache");
    return {static_cast<u8*>(address), size};
}

bool alias_as_code(const Mapping& shared, u8* address) {
    return mremap(shared.data(), 0, shared.size(), MREMAP_MAYMOVE | MREMAP_FIXED, address) ==
               address &&
           protect(address, shared.size(), Protection::ReadExecute);
}

}  // namespace

CodeArena::CodeArena(std::size_t code_bytes)
    : low_(Mapping::reserved_low(kCodeOffset + code_bytes)), writable_(map_shared(code_bytes)) {
    if (!protect(low_.data(), kStateBytes, Protection::ReadWrite) ||
        !protect(low_.data() + kOffsetProbeOffset, kOffsetProbeBytes, Protection::ReadWrite) ||
        !protect(low_.data() + kLimitProbeOffset, kPageSize, Protection::Read) ||
        !alias_as_code(writable_, low_.data() + kCodeOffset)) {
        throw Error("the host refused executable memory");
    }
}

u8* CodeArena::append(std::span<const u8> code) {
    using tuning::kCodePrefaultBytes, tuning::kUnitAlignment;
    if (code.size() > writable_.size() - used_) throw Error("a translation overran the code cache");
    // Untouched pages would all be the zero page, and AMD's caches are slow at such aliases.
    if (prefaulted_ == 0) prefault(low_.data() + kOffsetProbeOffset, kOffsetProbeBytes);
    for (; prefaulted_ < used_ + code.size(); prefaulted_ += kCodePrefaultBytes) {
        prefault(writable_.data() + prefaulted_,
                 std::min(kCodePrefaultBytes, writable_.size() - prefaulted_));
    }
    u8* copy = writable_.data() + used_;
    std::memcpy(copy, code.data(), code.size());
    used_ = (used_ + code.size() + kUnitAlignment - 1) / kUnitAlignment * kUnitAlignment;
    return copy;
}

void CodeArena::patch_jump(const u8* end, const u8* target) {
    store_unaligned(writable_.data() + (end - code()) - sizeof(i32),
                    static_cast<i32>(target - end));
}

}  // namespace turbo86::jit
