#include "jit/store/bump_allocator.h"

#include "support/error.h"

namespace turbo86::jit {

void* BumpAllocator::take(std::size_t size) {
    constexpr std::size_t kAlignment = 8;

    if (size > memory_.size() - used_) throw Error("the JIT's records overran their pool");
    u8* taken = memory_.data() + used_;
    used_ += (size + kAlignment - 1) / kAlignment * kAlignment;
    return taken;
}

}  // namespace turbo86::jit
