#pragma once

#include <variant>
#include <vector>

#include "jit/jit.h"
#include "verify/snapshot.h"

// A recording is all that a CPU is given during a stretch of a run, so that either engine can go
// through it again with no machine around. Lockstep and the fuzzer both make them.

namespace turbo86::verify {

/// Something other than the CPU writes to the backing store.
struct Write {
    u32 backing = 0;
    std::vector<u8> bytes;
};

/// The physical memory map, as PhysicalMemory::regions() gives it. In a replay, the Replayer
/// answers for all devices.
struct MemoryMap {
    std::vector<MappedRegion> regions;

    static MemoryMap of(const PhysicalMemory& memory);
    bool operator==(const MemoryMap&) const = default;
};

enum class CpuInput : u8 { A20, Intr, ExitRequest };

/// One of the CPU's input lines changes.
struct SetLine {
    CpuInput line = CpuInput::A20;
    bool level = false;
};

/// While on, the device takes stores to 64 KiB from `physical` straight into the backing store,
/// and offers that to the CPU as MemoryDevice::direct_stores.
struct DirectStores {
    static constexpr u32 kSize = MemoryDevice::kDirectSize;

    bool on = false;
    u32 physical = 0;
    u32 backing = 0;
};

/// One call of Engine::run, with a limit this far ahead.
struct Run {
    u64 ticks = 0;
};

/// The run loop delivers a hardware interrupt.
struct Interrupt {
    u8 vector = 0;
};

using Change = std::variant<Write, MemoryMap, SetLine, DirectStores>;
using Step = std::variant<Run, Interrupt, Snapshot, Change>;

enum class IoChannel : u8 { Port, Device };

/// One access that leaves the CPU for a port or a memory-mapped device.
struct IoTransfer {
    IoChannel channel = IoChannel::Port;
    bool is_write = false;
    u8 size = 0;
    u32 address = 0;
    u32 value = 0;

    bool operator==(const IoTransfer&) const = default;
};

/// A change that a device makes while it is being accessed.
struct Reaction {
    u64 access = 0;  ///< The number of the access on its channel, from 0.
    Change change;
};

/// How the devices on one channel behave.
struct Script {
    /// The values that reads return. Later reads get a hash of the address.
    std::vector<u32> inputs;
    std::vector<Reaction> reactions;  ///< In order of access.
};

/// What memory holds where nothing has been written.
enum class Background : u8 { Zeros, Noise };

/// The configuration that a pair of engines is built with.
struct Setup {
    CpuConfig cpu;
    u32 ram_bytes = 0;
    u32 backing_bytes = 0;
    Background background = Background::Zeros;
    JitOptions jit;
    /// An ExitInjector keeps stopping the subject, which is then resumed.
    bool disturbed = false;
};

/// The state in which a recording begins.
struct Start {
    Snapshot processor;
    MemoryMap map;
    bool a20 = true;
    bool intr = false;
    DirectStores direct_stores;
    std::vector<Write> memory;
};

struct Recording {
    Setup setup;
    Start start;
    std::vector<Step> steps;
    std::array<Script, 2> scripts;  ///< Indexed by Channel.

    Script& script(IoChannel channel) { return scripts[static_cast<unsigned>(channel)]; }
};

}  // namespace turbo86::verify
