#pragma once

#include "extenders/dpmi/client.h"
#include "extenders/dpmi/client_cpu.h"
#include "extenders/dpmi/continuation.h"
#include "extenders/dpmi/selector_block_calls.h"
#include "extenders/dpmi/tables.h"
#include "extenders/dpmi/translation.h"
#include "extenders/dpmi/vectors.h"
#include "services/guest.h"

namespace turbo86::dpmi {

/// The default handler of INT 21h in protected mode.
class DosTranslator {
public:
    DosTranslator(Guest& guest, Clients& clients, DescriptorTables& tables, ClientCpu& cpu,
                  InterruptVectors& vectors, SelectorBlockCalls& selector_blocks,
                  CallTranslator& translator)
        : guest_(guest),
          clients_(clients),
          tables_(tables),
          cpu_(cpu),
          vectors_(vectors),
          selector_blocks_(selector_blocks),
          translator_(translator) {}

    void serve_dos_call();

    // These three go on with a call when real mode has returned.
    void start_search();
    void continue_transfer(const then::ContinueTransfer& step, const ModeRegisters& result);
    void finish_exec(const ModeRegisters& result);

private:
    void refuse_fcb();
    void give_address(Address address);
    Address offered_address() const;
    void set_dos_vector();
    void get_dos_vector();
    void set_dta();
    void get_dta();
    void terminate();
    void country_information();
    void search();
    void transfer_from(u32 done);
    void execute();
    void get_table();
    void get_drive_table();
    void get_psp();
    void pass_psp();
    void manage_memory();
    void transfer();

    Guest& guest_;
    Clients& clients_;
    DescriptorTables& tables_;
    ClientCpu& cpu_;
    InterruptVectors& vectors_;
    SelectorBlockCalls& selector_blocks_;
    CallTranslator& translator_;
};

}  // namespace turbo86::dpmi
