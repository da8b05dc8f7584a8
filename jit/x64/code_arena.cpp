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
    Mapping mapping = Mapping::reserved(size, kHugePageSize);
    if (mmap(mapping.data(), size, PROT_READ | PROT_WRITE,
             MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED, -1, 0) == MAP_FAILED) {
        throw Error("the host refused memory for the code cache");
    }
    return mapping;
}

bool alias_as_code(const Mapping& shared, u8* address) {
    return mremap(shared.data(), 0, shared.size(), MREMAP_MAYMOVE | MREMAP_FIXED, address) ==
               address &&
           protect(address, shared.size(), Protection::ReadExecute);
}

}  // namespace

CodeArena::CodeArena(std::size_t code_bytes)
    : low_(Mapping::reserved_low(kHugePageSize + kCodeOffset + code_bytes)),
      start_(low_.data() + -reinterpret_cast<std::uintptr_t>(low_.data()) % kHugePageSize),
      writable_(map_shared(code_bytes)) {
    // All that is not opened here stays a guard, in which the probes of bad offsets trap.
    if (!protect(start_, kStateBytes, Protection::ReadWrite) ||
        !protect(start_ + kOffsetProbeOffset, kOffsetProbeBytes, Protection::ReadWrite) ||
        !protect(start_ + kLimitProbeOffset, kPageSize, Protection::Read) ||
        !alias_as_code(writable_, start_ + kCodeOffset)) {
        throw Error("the host refused executable memory");
    }
}

/// Takes the page faults of the code up to `end` in few system calls, and in huge pages once there
/// is more than a little code.
void CodeArena::prefault_up_to(std::size_t end) {
    // Untouched pages would all be the zero page, and AMD's caches are slow at such aliases.
    if (prefaulted_ == 0) prefault(start_ + kOffsetProbeOffset, kOffsetProbeBytes);
    while (prefaulted_ < end) {
        const std::size_t next_huge_page = (prefaulted_ / kHugePageSize + 1) * kHugePageSize;
        if (prefaulted_ != 0 && has_huge_pages_ && next_huge_page <= writable_.size()) {
            has_huge_pages_ = make_huge_page(writable_.data() + prefaulted_);
            if (has_huge_pages_) prefaulted_ = next_huge_page;
            continue;
        }
        const std::size_t size =
            std::min(tuning::kCodePrefaultBytes, writable_.size() - prefaulted_);
        prefault(writable_.data() + prefaulted_, size);
        prefaulted_ += size;
    }
}

u8* CodeArena::append(std::span<const u8> code) {
    using tuning::kUnitAlignment;
    if (code.size() > writable_.size() - used_) throw Error("a translation overran the code cache");
    if (used_ + code.size() > prefaulted_) prefault_up_to(used_ + code.size());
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
