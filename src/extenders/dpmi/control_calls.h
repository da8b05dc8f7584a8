#pragma once

#include <optional>

#include "extenders/dpmi/client.h"
#include "extenders/dpmi/client_cpu.h"
#include "extenders/dpmi/status.h"
#include "extenders/dpmi/tables.h"
#include "extenders/dpmi/vectors.h"
#include "services/guest.h"

namespace turbo86::dpmi {

/// INT 31h's calls for vectors, the version, the interrupt flag, watchpoints and the coprocessor.
class ControlCalls {
public:
    ControlCalls(Guest& guest, Clients& clients, DescriptorTables& tables, ClientCpu& cpu,
                 InterruptVectors& vectors)
        : guest_(guest), clients_(clients), tables_(tables), cpu_(cpu), vectors_(vectors) {}

    /// Clears the debug registers whose bits are set in `which`.
    void clear_watchpoints(Client& client, u8 which);
    /// Serves a call on the client's registers. Gives nothing if there is no such call.
    std::optional<Status> serve(u16 number);

private:
    Status get_real_vector();
    Status put_real_vector();
    Status give_handler(Address handler);
    std::optional<Address> offered_handler();
    Status get_exception_handler();
    Status put_exception_handler();
    Status get_vector();
    Status put_vector();
    Status get_version();
    Status get_capabilities();
    Status get_interrupt_state();
    Status set_interrupt_state();
    Status set_watchpoint();
    Status use_watchpoint();
    Status get_coprocessor_status();
    Status set_coprocessor_emulation();

    Guest& guest_;
    Clients& clients_;
    DescriptorTables& tables_;
    ClientCpu& cpu_;
    InterruptVectors& vectors_;
};

}  // namespace turbo86::dpmi
