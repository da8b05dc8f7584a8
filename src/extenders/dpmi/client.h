#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "extenders/dpmi/descriptor.h"
#include "services/guest.h"

namespace turbo86::dpmi {

/// Names a client for as long as the machine runs. No client has the number 0.
using ClientId = u32;
constexpr ClientId kNoClient = 0;

constexpr unsigned kVectorCount = 256;
constexpr unsigned kExceptionCount = 32;
constexpr u32 kCoprocessorBits = cr0::kMonitorCoprocessor | cr0::kEmulateCoprocessor;

/// The conventional memory that a client gives the host when it starts, by offset.
namespace private_data {
constexpr u16 kStackTop = 0x1000;  ///< The top of the stack for calls to real mode.
constexpr u16 kDta = kStackTop;
constexpr u16 kDtaBytes = 0x80;
constexpr u16 kBuffer = kDta + kDtaBytes;  ///< Holds the data that translated calls point at.
constexpr u16 kBufferBytes = 0x1400;
constexpr u16 kBytes = kBuffer + kBufferBytes;
}  // namespace private_data

/// The extended memory that the host keeps for a client, by offset.
namespace client_area {
constexpr u32 kIdtBytes = kVectorCount * sizeof(GateDescriptor);
constexpr u32 kBytes = 16 * kKiB;
constexpr u32 kLockedStackBytes = kBytes - kIdtBytes;
}  // namespace client_area

/// Extended memory that a client has allocated.
struct MemoryBlock {
    u32 handle;
    u32 start;
    u32 size;
};

/// Selectors that cover a block of memory, one for each 64 KiB if the client is a 16-bit one.
struct TiledBlock {
    u16 selector;
    u32 count;
    u16 paragraph;  ///< Of conventional memory.
    u32 handle;     ///< Of extended memory, or 0.
};

/// A real-mode vector that the host has taken, to pass its interrupts up to a client.
struct PassUp {
    u8 vector;
    FarPointer original;
    bool is_in_chain;  ///< False once the vector has been given back.
};

/// One program that has entered protected mode.
struct Client {
    ClientId id = kNoClient;
    unsigned width = 2;  ///< The bytes of an offset and of a stack slot.
    u16 psp = 0;
    u16 psp_selector = 0;
    u16 environment = 0;  ///< The segment, whose place in the PSP a selector has taken.
    u16 private_segment = 0;
    u32 area = 0;
    bool is_resident = false;
    std::size_t first_call = 0;             ///< The depth of the CallStack at its start.
    std::vector<PassUp> pass_ups_at_start;  ///< To be put back if it crashes.

    /// Where the next call to real mode starts its stack.
    u16 real_stack = private_data::kStackTop;
    u16 locked_stack = 0;
    /// The handlers that are running on the locked stack, or have moved on from it.
    u32 locked_stack_users = 0;
    /// SS:ESP as it was when the client last left protected mode.
    Address protected_stack;
    u32 coprocessor_bits = 0;  ///< EM and MP, which are in CR0 while it runs.

    std::array<Address, kVectorCount> vectors;
    std::array<Address, kExceptionCount> exceptions;
    std::map<u32, MemoryBlock> blocks;       ///< By handle, and so the newest is last.
    std::map<u16, TiledBlock> tiled_blocks;  ///< By selector.
    u8 watchpoints = 0;                      ///< A bit for each debug register.
    Address dta;
    Address mouse_handler;
};

/// The clients that exist, and which of them is running.
class Clients {
public:
    /// Oldest first.
    const std::vector<std::unique_ptr<Client>>& all() const { return clients_; }
    /// Returns null if there is no such client.
    Client* find(ClientId id) const;

    bool has_current() const { return current_ != kNoClient; }
    Client& current() const { return *find(current_); }
    void make_current(ClientId id) { current_ = id; }

    Client& add();
    /// Destroys a client, after which the newest is the current one.
    void remove(ClientId id);

private:
    std::vector<std::unique_ptr<Client>> clients_;
    ClientId current_ = kNoClient;
    ClientId last_id_ = kNoClient;
};

}  // namespace turbo86::dpmi
