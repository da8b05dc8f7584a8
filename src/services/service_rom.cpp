#include "services/service_rom.h"

#include <algorithm>

#include "services/opcodes.h"
#include "support/error.h"

namespace turbo86 {

ServiceRom::ServiceRom(PhysicalMemory& memory) : memory_(memory), backing_(memory.allocate(kSize)) {
    memory_.map_rom(kStart, kSize, backing_);
    memory_.map_rom(0U - kSize, kSize, backing_);
}

FarPointer ServiceRom::add_code(std::initializer_list<u8> code) { return add_data(code); }

FarPointer ServiceRom::add_data(std::span<const u8> data) {
    if (next_ + data.size() > kStubAreaSize) throw Error("the service ROM is full");
    const FarPointer start = here();
    put(next_, data);
    next_ += data.size();
    return start;
}

FarPointer ServiceRom::add_hypercall(std::string name, Handler handler) {
    hypercall_offsets_.push_back(next_);
    hypercalls_.push_back({std::move(name), std::move(handler)});
    return add_code({op::kHlt});
}

FarPointer ServiceRom::add_interrupt_stub(std::string name, Handler handler) {
    const FarPointer start = add_hypercall(std::move(name), std::move(handler));
    add_code({op::kIret});
    return start;
}

void ServiceRom::put(u16 offset, std::span<const u8> data) {
    memory_.write_backing(backing_ + offset, data);
}

const ServiceRom::Hypercall* ServiceRom::hypercall_at(u32 physical) const {
    const auto found = std::ranges::lower_bound(hypercall_offsets_, physical - kStart);
    if (found == hypercall_offsets_.end() || *found != physical - kStart) return nullptr;
    return &hypercalls_[found - hypercall_offsets_.begin()];
}

}  // namespace turbo86
