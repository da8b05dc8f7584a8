#pragma once

#include <optional>

#include "extenders/dpmi/client.h"
#include "extenders/dpmi/client_cpu.h"
#include "extenders/dpmi/status.h"
#include "extenders/dpmi/tables.h"
#include "services/guest.h"

namespace turbo86::dpmi {

/// INT 31h's calls 00xxh, which manage the descriptors of the LDT.
class DescriptorCalls {
public:
    DescriptorCalls(Guest& guest, Clients& clients, DescriptorTables& tables, ClientCpu& cpu)
        : guest_(guest), clients_(clients), tables_(tables), cpu_(cpu) {}

    /// Serves a call on the client's registers. Gives nothing if there is no such call.
    std::optional<Status> serve(u16 number);

private:
    std::optional<SegmentDescriptor> named_descriptor();
    template <typename Change>
    Status change_descriptor(Change change);
    Status give_selector(std::optional<u16> selector);
    Status allocate_descriptors();
    Status allocate_specific_descriptor();
    Status free_descriptor();
    Status describe_segment();
    Status get_selector_step();
    Status get_base();
    Status set_base();
    Status set_limit();
    Status set_rights();
    Status create_alias();
    Status get_descriptor();
    Status set_descriptor();

    Guest& guest_;
    Clients& clients_;
    DescriptorTables& tables_;
    ClientCpu& cpu_;
};

}  // namespace turbo86::dpmi
