#pragma once

#include <memory>
#include <utility>

#include "jit/cache/block_cache.h"
#include "jit/system_tables.h"

namespace turbo86::jit {

/// Repeats the far transfers of protected and V86 mode that emitted code cannot make: INT, IRET,
/// those through a call gate, and those that change the privilege or the size of the code.
///
/// Once the interpreter has made a transfer without a fault, its outcome is kept as a route. The
/// same instruction has the same outcome for as long as the same descriptors hold the same bytes,
/// so a replay needs none of the checks, and works on the JitState as emitted code has left it.
class TransferCache {
public:
    /// The instruction at which emitted code has been left.
    struct Site {
        FallbackId id;
        const Instruction& instruction;
        const LazyState& lazy;
        RegisterSet wide;
        u32 next_eip;
    };

    /// Where a transfer has led. Without `blocks`, none has been made.
    struct Arrival {
        const BlockCache* blocks = nullptr;
        u32 eip = 0;
    };

    /// What decides a transfer's outcome, apart from the tables and the data segments.
    struct Key {
        u32 site = 0;
        u32 selector = 0;      // Of the operand or the return address. 0 for INT.
        u32 system_flags = 0;  // EFLAGS without the bits that no route depends on.
        u32 popped_flags = 0;  // Likewise, of the image that IRET pops.

        bool operator==(const Key&) const = default;
    };

    /// A route that is still to be made.
    struct WantedRoute {
        Key key;
        CpuMode mode;
        u64 descriptor;  // What the selector or the vector named before the transfer.
    };

    TransferCache(Cpu& cpu, JitState& jit_state, SystemTables& tables)
        : cpu_(cpu), state_(cpu.state), jit_state_(jit_state), tables_(tables) {}

    /// True if replay() may be asked to run this instruction.
    static bool handles(const Instruction& in, CpuMode mode) {
        if (in.op == Op::Int) return mode.descriptors || (mode.v86 && mode.io_privileged);
        return mode.descriptors && (in.op == Op::Iret || group_of(in.op) == OpGroup::FarBranch);
    }

    /// Runs the instruction if it has a route, and leaves the JitState as it is between units in
    /// the new mode. Otherwise it changes nothing. The x87's pointers must not be lazy.
    Arrival replay(const Site& site);

    /// What the last replay() has lacked a route for, if anything. It must be taken before the
    /// next.
    std::optional<WantedRoute> take_wanted_route() { return std::exchange(wanted_, {}); }
    /// Makes that route. Call it once the interpreter has run the instruction without a fault and
    /// reached `blocks`, and the JitState's surroundings have been set for them.
    void record(const WantedRoute& wanted, const Instruction& in, const BlockCache& blocks);

private:
    /// A table entry that must still hold these bytes.
    struct Guard {
        const u8* source = nullptr;
        u64 raw = 0;

        bool holds() const { return load_unaligned<u64>(source) == raw; }
    };

    struct Route {
        Key key;
        u64 epoch = 0;
        std::array<Guard, 3> guards;      // Of the code, the stack and the gate, or repeats.
        const u8* inner_stack = nullptr;  // In the TSS, for a transfer to an inner level.
        const BlockCache* blocks = nullptr;
        CpuMode mode{};
        u32 max_target = 0;
        std::optional<u32> gate_offset;
        u32 kept_flags = 0;
        u32 loaded_flags = 0;
        u32 system_flags = 0;
        u8 slot_size = 0;
        u8 frame_size = 0;  // The bytes that a call or an interrupt pushes.
        u8 parameter_size = 0;
        bool switches_stack = false;
        bool changes_views = false;       // The host registers of DS and ES change.
        std::array<Segment, 4> segments;  // ES, CS, SS and DS, on arrival.
        std::array<u8*, 3> segment_hosts{};
        u8* linear_view = nullptr;
        decltype(JitState::tlb) tlb{};
        SegmentChecks code_checks;
        SegmentChecks stack_checks;
    };

    /// A transfer that is being replayed. `esp` and `eflags` go from the old values to the new.
    struct Transit {
        Key key;
        u32 esp = 0;
        u32 eflags = 0;
        u32 target = 0;
        u32 popped_flags = 0;
        std::span<const u8> frame;  // For a return, the top of the stack.
    };

    static constexpr unsigned kSlotBits = 9;

    // transfer_cache.cpp
    static unsigned slot_of(const Key& key) {
        constexpr u32 kGoldenRatio = 0x9E3779B9;
        return (key.site * kGoldenRatio + key.selector) * kGoldenRatio >> (32 - kSlotBits);
    }
    u32 register_value(Reg reg, RegisterSet wide) const;
    std::span<u8> plain_bytes(const Segment& segment, const SegmentChecks& checks, u32 offset,
                              u32 max_offset, u32 max_size, CpuMode mode, Access access);
    bool read_operand(const Site& site, Transit& transit);
    bool read_return_address(const Instruction& in, Transit& transit);
    bool is_usable(const Route& route, const Key& key) const;
    template <typename Slot>
    bool push_frame(const Site& site, const Route& route, Transit& transit);
    template <typename Slot>
    bool pop_frame(const Instruction& in, const Route& route, Transit& transit);
    void enter_v86_mode(const Route& route, const u8* selectors);
    void load_segments(const Route& route);
    void load_registers(const Route& route, RegisterSet wide, const Transit& transit);

    // transfer_routes.cpp
    const u8* named_descriptor(const Instruction& in, u16 selector);
    void want_route(const Instruction& in, const Key& key);
    bool describe_gate(const Instruction& in, const WantedRoute& wanted, Route& route);
    bool describe_frame(const Instruction& in, const WantedRoute& wanted, Route& route);
    bool guard_segments(Route& route);

    /// The flags that a route passes on or loads without depending on them.
    static constexpr u32 kFreeFlags = flag::kArithmetic | flag::kInterrupt | flag::kDirection;

    Cpu& cpu_;
    CpuState& state_;
    JitState& jit_state_;
    SystemTables& tables_;
    std::optional<WantedRoute> wanted_;
    std::array<std::unique_ptr<Route>, 1U << kSlotBits> routes_;
};

}  // namespace turbo86::jit
