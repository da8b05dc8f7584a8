#pragma once

#include <functional>
#include <span>
#include <string>

#include "cpu/cpu.h"
#include "cpu/engine.h"
#include "cpu/model_names.h"

namespace turbo86::verify {

/// A copy of Cpu::last_exception that can be compared.
struct LastException {
    bool raised = false;
    u8 vector = 0;
    u16 cs = 0;
    u32 eip = 0;
    u32 error_code = 0;
    u32 address = 0;

    bool operator==(const LastException&) const = default;
};

/// All the state of a processor that lasts from one instruction to the next.
struct Snapshot {
    CpuState state;
    FpuImage fpu;
    FpuPointers fpu_pointers;
    LastException exception;
    u64 instructions = 0;
    u64 ticks = 0;

    static Snapshot of(Cpu& cpu);
    void restore(Cpu& cpu) const;

    bool operator==(const Snapshot&) const = default;
};

/// Whether snapshots of the two would be equal, without taking them.
bool have_same_state(Cpu& one, Cpu& other, bool with_counters);

/// One named number of a Snapshot. The names are those of reports, traces and reproducers.
struct SnapshotField {
    std::string name;
    u16 offset;
    u8 size;
    u8 largest_byte;  ///< The limit for each byte: less than FFh for a bool or a privilege level.

    std::span<const u8> in(const Snapshot& snapshot) const {
        return {reinterpret_cast<const u8*>(&snapshot) + offset, size};
    }
    std::span<u8> in(Snapshot& snapshot) const {
        return {reinterpret_cast<u8*>(&snapshot) + offset, size};
    }
    bool differs(const Snapshot& one, const Snapshot& other) const {
        return std::memcmp(in(one).data(), in(other).data(), size) != 0;
    }
    /// Formats the field in hexadecimal, at full width.
    std::string text(const Snapshot& snapshot) const;
};

std::span<const SnapshotField> snapshot_fields();

/// The ways of running that translated code tells apart.
enum class ExecutionMode : u8 { Real, Virtual8086, Protected16, Protected32 };
constexpr unsigned kExecutionModeCount = 4;

ExecutionMode mode_of(const CpuState& state);
using turbo86::name_of;
std::string_view name_of(ExecutionMode mode);
std::string_view name_of(Stop stop);

}  // namespace turbo86::verify
