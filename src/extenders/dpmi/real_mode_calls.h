#pragma once

#include <optional>
#include <vector>

#include "extenders/dpmi/call_stack.h"
#include "extenders/dpmi/client.h"
#include "extenders/dpmi/client_cpu.h"
#include "extenders/dpmi/continuation.h"
#include "extenders/dpmi/entry_points.h"
#include "extenders/dpmi/status.h"
#include "extenders/dpmi/tables.h"
#include "extenders/dpmi/vectors.h"
#include "services/guest.h"

namespace turbo86::dpmi {

/// INT 31h's calls 03xxh, by which a client calls real mode and is called from there.
class RealModeCalls {
public:
    RealModeCalls(Guest& guest, const EntryPoints& entries, Clients& clients,
                  DescriptorTables& tables, ClientCpu& cpu, CallStack& calls,
                  InterruptVectors& vectors)
        : guest_(guest),
          entries_(entries),
          clients_(clients),
          tables_(tables),
          cpu_(cpu),
          calls_(calls),
          vectors_(vectors) {}

    /// Serves the real-mode address of a callback.
    void serve_callback();
    void store_registers(const then::StoreRegisters& step, const ModeRegisters& result);
    void leave_callback(const then::LeaveCallback& step, const ModeRegisters& result);
    void free_callbacks_of(ClientId owner);
    /// Serves a call on the client's registers. Gives nothing if there is no such call.
    std::optional<Status> serve(u16 number);

private:
    /// A real-mode address that leads to a client's procedure.
    struct Callback {
        ClientId owner = kNoClient;
        Address procedure;
        Address registers;
        u16 stack_selector = 0;
    };

    Status call_with_registers(RealCall kind, std::optional<u8> vector);
    u16 callback_offset(std::size_t index) const;
    Status give_routines(u16 real, u16 protected_mode);
    Status simulate_interrupt();
    Status call_far_procedure();
    Status call_interrupt_procedure();
    Status allocate_callback();
    Status free_callback();
    Status get_state_routines();
    Status get_raw_switches();

    Guest& guest_;
    const EntryPoints& entries_;
    Clients& clients_;
    DescriptorTables& tables_;
    ClientCpu& cpu_;
    CallStack& calls_;
    InterruptVectors& vectors_;
    std::vector<Callback> callbacks_;
};

}  // namespace turbo86::dpmi
