#pragma once

#include <optional>

#include "extenders/dpmi/client.h"
#include "extenders/dpmi/client_cpu.h"
#include "extenders/dpmi/status.h"
#include "extenders/extended_memory.h"
#include "services/guest.h"

namespace turbo86::dpmi {

/// INT 31h's calls 05xxh-08xxh, which hand out blocks of extended memory by handle.
class MemoryCalls {
public:
    MemoryCalls(Guest& guest, extenders::ExtendedMemory& memory, Clients& clients, ClientCpu& cpu)
        : guest_(guest), memory_(memory), clients_(clients), cpu_(cpu) {}

    /// Returns null if no client has the block.
    MemoryBlock* find_block(u32 handle);
    /// Allocates a block for the current client. Null if there is no room.
    MemoryBlock* add_block(u32 size);
    void remove_block(u32 handle);
    Status change_size(MemoryBlock* block, u32 size);
    /// Serves a call on the client's registers. Gives nothing if there is no such call.
    std::optional<Status> serve(u16 number);

private:
    MemoryBlock* record_block(std::optional<u32> start, u32 size);
    Status give_block(const MemoryBlock* block);
    Status check_pages();
    Status get_free_memory();
    Status allocate_block();
    Status free_block();
    Status resize_block();
    Status describe_block();
    Status allocate_linear_block();
    Status resize_linear_block();
    Status get_page_attributes();
    Status set_page_attributes();
    Status get_page_size();
    Status map_physical();

    Guest& guest_;
    extenders::ExtendedMemory& memory_;
    Clients& clients_;
    ClientCpu& cpu_;
    u32 last_handle_ = 0;
};

}  // namespace turbo86::dpmi
