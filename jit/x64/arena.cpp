#include "jit/x64/arena.h"

#include <sys/mman.h>

#include <algorithm>

#include "support/error.h"

namespace turbo86::jit {
namespace {

constexpr std::size_t kFrameBytes = 128 * kKiB;
constexpr std::size_t kProbeGuardBytes = 256 * kKiB;
constexpr std::size_t kOffsetProbeBytes = 64 * kKiB;
constexpr std::size_t kOffsetProbeAt = kFrameBytes + kProbeGuardBytes;
constexpr std::size_t kLimitProbeAt = kOffsetProbeAt + kOffsetProbeBytes + kProbeGuardBytes;
constexpr std::size_t kCodeAt = kLimitProbeAt + 64 * kKiB;
constexpr std::size_t kUnitAlignment = 32;
constexpr std::size_t kPrefaultBytes = 64 * kKiB;

static_assert(sizeof(Frame) <= kFrameBytes);

// Not a memfd, as Linux perf reads no map of names for one of those.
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

i32 low_address(const u8* address) {
    return static_cast<i32>(reinterpret_cast<std::uintptr_t>(address));
}

}  // namespace

Arena::Arena(std::size_t code_bytes)
    : low_(Mapping::reserved_low(kCodeAt + code_bytes)),
      writable_(map_shared(code_bytes)),
      code_(low_.data() + kCodeAt) {
    if (!protect(low_.data(), kFrameBytes, Protection::ReadWrite) ||
        !protect(low_.data() + kOffsetProbeAt, kOffsetProbeBytes, Protection::ReadWrite) ||
        !protect(low_.data() + kLimitProbeAt, kPageSize, Protection::Read) ||
        !alias_as_code(writable_, code_)) {
        throw Error("the host refused executable memory");
    }
}

i32 Arena::offset_probe() const { return low_address(low_.data() + kOffsetProbeAt); }

i32 Arena::limit_probe() const { return low_address(low_.data() + kLimitProbeAt); }

void Arena::append(std::span<const u8> code) {
    if (code.size() > writable_.size() - used_) throw Error("a translation overran the code cache");
    // Untouched pages would all be the zero page, and AMD's caches are slow at such aliases.
    if (prefaulted_ == 0) prefault(low_.data() + kOffsetProbeAt, kOffsetProbeBytes);
    for (; prefaulted_ < used_ + code.size(); prefaulted_ += kPrefaultBytes) {
        prefault(writable_.data() + prefaulted_,
                 std::min(kPrefaultBytes, writable_.size() - prefaulted_));
    }
    std::ranges::copy(code, writable_.data() + used_);
    used_ = (used_ + code.size() + kUnitAlignment - 1) / kUnitAlignment * kUnitAlignment;
}

void Arena::patch_jump(const u8* end, const u8* target) {
    store_unaligned(writable_.data() + (end - code_) - sizeof(i32), static_cast<i32>(target - end));
}

}  // namespace turbo86::jit
