#include "jit/ir/lazy_state.h"

#include "interp/flags.h"

namespace turbo86::jit {
namespace {

template <typename T>
u32 flags_of_adjustment(T pointer, T amount, bool subtracts) {
    return (subtracts ? interp::difference(pointer, amount) : interp::sum(pointer, amount)).flags;
}

}  // namespace

u32 LazyStackFlags::evaluate(u32 host_pointer) const {
    const u32 pointer = host_pointer + position;
    return size == 2 ? flags_of_adjustment<u16>(pointer, amount, subtracts)
                     : flags_of_adjustment<u32>(pointer, amount, subtracts);
}

}  // namespace turbo86::jit
