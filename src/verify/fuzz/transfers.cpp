#include "verify/fuzz/transfers.h"

namespace turbo86::verify::idiom {

Rm pointer_to(Writer& out, Label target) {
    const unsigned size = out.native_size();
    const Rm place = out.destination(size);
    out.append_address(out.emit(0xC7, size, 0, place), target, size);
    return place;
}

void transfer_far(Writer& out, bool is_call, Label target, std::pair<u16, u32> segment) {
    const auto [selector, shift] = segment;
    const unsigned size = out.native_size();
    if (out.random.percent(60)) {
        Item& item = out.emit(is_call ? 0x9A : 0xEA);
        out.append_address(item, target, size, shift);
        return item.append(selector, 2);
    }
    Rm place = out.memory();
    out.append_address(out.emit(0xC7, size, 0, place), target, size, shift);
    place.displacement += size;
    out.store(place, selector, 2);
    place.displacement -= size;
    out.emit(0xFF, size, is_call ? kCallFar : kJumpFar, place);
}

}  // namespace turbo86::verify::idiom
