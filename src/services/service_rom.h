#pragma once

#include <functional>
#include <initializer_list>
#include <span>
#include <string>
#include <vector>

#include "services/crash_report.h"
#include "services/guest.h"

namespace turbo86 {

/// What the run loop is to do after a service.
enum class ServiceResult : u8 {
    Done,  ///< Go on at CS:EIP.
    Idle,  ///< Sleep until an interrupt or input comes, and then go on at CS:EIP.
    Wait,  ///< Set IF, idle, then run the hypercall again. The service keeps its own progress.
    Exit,  ///< The run is over, with the status in AL.
};

/// The ROM at F000:0000, in which BIOS and DOS put their stubs. A stub is guest code, which calls
/// C++ by a hypercall: a HLT in this ROM, which the CPU hands to the run loop instead of halting.
class ServiceRom {
public:
    using Handler = std::function<ServiceResult()>;

    static constexpr u16 kSegment = 0xF000;
    static constexpr u32 kStart = u32{kSegment} << 4;
    static constexpr u32 kSize = 64 * kKiB;
    /// Stubs lie below this offset. The rest is for what IBM's BIOS has at fixed addresses.
    static constexpr u32 kStubAreaSize = 0xE000;

    struct Hypercall {
        std::string name;  ///< As a profile shows it, such as "INT 21h".
        Handler handler;
    };

    /// Maps the ROM, also at the top of the address space, where a reset starts.
    explicit ServiceRom(PhysicalMemory& memory);

    /// Where the next byte will go.
    FarPointer here() const { return {next_, kSegment}; }

    // The add functions append to the ROM, and return the address at which they began.
    FarPointer add_code(std::initializer_list<u8> code);
    FarPointer add_data(std::span<const u8> data);
    FarPointer add_hypercall(std::string name, Handler handler);
    /// Adds a hypercall and an IRET, for an interrupt vector.
    FarPointer add_interrupt_stub(std::string name, Handler handler);

    /// Writes at a fixed offset.
    void put(u16 offset, std::span<const u8> data);

    /// Finds the hypercall at `physical`. Returns null for an ordinary HLT.
    const Hypercall* hypercall_at(u32 physical) const;

    /// Where the services in this ROM report a guest that cannot go on.
    CrashHandling crashes;

private:
    PhysicalMemory& memory_;
    u32 backing_;
    u16 next_ = 0;
    std::vector<u16> hypercall_offsets_;  // Ascending, and parallel to hypercalls_.
    std::vector<Hypercall> hypercalls_;
};

}  // namespace turbo86
