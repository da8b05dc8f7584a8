#pragma once

#include <optional>

#include "dos/dos.h"
#include "extenders/dpmi/client.h"
#include "extenders/dpmi/client_cpu.h"
#include "extenders/dpmi/memory_calls.h"
#include "extenders/dpmi/status.h"
#include "extenders/dpmi/tables.h"
#include "extenders/extended_memory.h"
#include "services/guest.h"

namespace turbo86::dpmi {

/// The calls for memory that comes with selectors: INT 31h's 01xxh for conventional memory, and INT
/// 21h's 48h-4Ah for extended memory.
class SelectorBlockCalls {
public:
    SelectorBlockCalls(Guest& guest, Dos& dos, extenders::ExtendedMemory& memory, Clients& clients,
                       DescriptorTables& tables, ClientCpu& cpu, MemoryCalls& memory_calls)
        : guest_(guest),
          dos_(dos),
          memory_(memory),
          clients_(clients),
          tables_(tables),
          cpu_(cpu),
          memory_calls_(memory_calls) {}

    Status allocate_selector_block();
    Status free_selector_block();
    Status resize_selector_block();
    /// Serves a call on the client's registers. Gives nothing if there is no such call.
    std::optional<Status> serve(u16 number);

private:
    u32 tile_count(u32 size) const;
    void describe_tiles(const TiledBlock& block, u32 start, u32 size);
    TiledBlock* add_tiles(u32 start, u32 size, u32 handle);
    TiledBlock* find_tiles(u16 selector);
    bool set_tile_count(TiledBlock& block, u32 count);
    void remove_tiles(TiledBlock& block);
    Status dos_status(const Dos::MemoryResult& result);
    Status free_tiled_block(u16 selector);
    Status resize_tiled_block(u16 selector, u32 size);
    u32 wanted_bytes() const;
    Status no_selector_block();
    Status allocate_dos_block();
    Status free_dos_block();
    Status resize_dos_block();

    Guest& guest_;
    Dos& dos_;
    extenders::ExtendedMemory& memory_;
    Clients& clients_;
    DescriptorTables& tables_;
    ClientCpu& cpu_;
    MemoryCalls& memory_calls_;
};

}  // namespace turbo86::dpmi
