// Inline assembly: moves the guest's x87 registers into the host's and back.
#include "cpu/fpu.h"

namespace turbo86 {

static_assert(offsetof(FpuImage, latches) == 108);

void Fpu::load_host() {
    asm volatile("fnstcw %0; frstor %1" : "=m"(host_control_) : "m"(image_));
    in_host_ = true;
}

void Fpu::save_host() {
    // FNSAVE also empties the stack and drops a pending exception, as C++ expects.
    asm volatile("fnsave %0; fldcw %1" : "+m"(image_) : "m"(host_control_));
    image_.control &= 0xFFFF;
    image_.status &= 0xFFFF;
    image_.tags &= 0xFFFF;
    image_.unused_pointers = {};
    in_host_ = false;
}

}  // namespace turbo86
