#pragma once

#include <array>

#include "support/types.h"

namespace turbo86 {

/// What the guest's coprocessor remembers and the host's cannot.
struct FpuLatches {
    bool interrupts_masked = false;  ///< Bit 7 of the 8087's control word.
    bool error_signalled = false;    ///< The pending exception has raised its IRQ or NMI.

    bool operator==(const FpuLatches&) const = default;
};

/// The coprocessor's registers, in the layout of a 32-bit FNSAVE, and then its latches. The
/// pointer fields of that layout stay zero: the host's would hold host addresses.
struct FpuImage {
    u32 control = 0x037F;
    u32 status = 0;
    u32 tags = 0xFFFF;
    std::array<u32, 4> unused_pointers{};
    std::array<std::array<u8, 10>, 8> stack{};  ///< ST(0) first.
    FpuLatches latches;

    bool operator==(const FpuImage&) const = default;
};

/// Where the last instruction that was no control instruction was, and its memory operand. One
/// without a memory operand leaves the data fields alone.
struct FpuPointers {
    u32 code_offset = 0;  ///< Of the first prefix.
    u16 code_selector = 0;
    u16 opcode = 0;  ///< The low three bits of the first byte, then the ModRM byte.
    u32 data_offset = 0;
    u16 data_selector = 0;

    bool operator==(const FpuPointers&) const = default;
};

/// The guest's x87 is the host's. An engine moves the guest's registers there when it first needs
/// them, the other engine finds them there, and Engine::run moves them back before it returns.
/// In between, no C++ may use long double.
class Fpu {
public:
    void move_to_host() {
        if (!in_host_) load_host();
    }
    void move_from_host() {
        if (in_host_) save_host();
    }

    bool is_in_host() const { return in_host_; }

    FpuImage& image() {
        move_from_host();
        return image_;
    }

    FpuLatches& latches() { return image_.latches; }

    FpuPointers pointers;

private:
    void load_host();
    void save_host();

    FpuImage image_;
    bool in_host_ = false;
    u16 host_control_ = 0;
};

}  // namespace turbo86
