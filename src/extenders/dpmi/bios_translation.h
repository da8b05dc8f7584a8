#pragma once

#include "extenders/dpmi/call_stack.h"
#include "extenders/dpmi/client.h"
#include "extenders/dpmi/client_cpu.h"
#include "extenders/dpmi/continuation.h"
#include "extenders/dpmi/entry_points.h"
#include "extenders/dpmi/tables.h"
#include "extenders/dpmi/translation.h"
#include "extenders/dpmi/vectors.h"
#include "services/guest.h"

namespace turbo86::dpmi {

/// The default handlers of the interrupts other than 21h and 31h in protected mode.
class BiosTranslator {
public:
    BiosTranslator(Guest& guest, const EntryPoints& entries, Clients& clients,
                   DescriptorTables& tables, ClientCpu& cpu, CallStack& calls,
                   InterruptVectors& vectors, CallTranslator& translator)
        : guest_(guest),
          entries_(entries),
          clients_(clients),
          tables_(tables),
          cpu_(cpu),
          calls_(calls),
          vectors_(vectors),
          translator_(translator) {}

    /// Serves an interrupt whose caller's registers are back in the CPU.
    void translate_or_reflect(u8 vector);
    /// Serves Windows' extension, by which Borland's loader gets to write descriptors itself.
    void serve_vendor_call();
    /// Passes an event from the mouse driver up to the newest client that has a handler.
    void serve_mouse_event();
    void give_mouse_handler(const then::GiveMouseHandler& step, const ModeRegisters& result);

private:
    bool serve_protected_multiplex();
    void set_mouse_handler(bool gives_previous);

    Guest& guest_;
    const EntryPoints& entries_;
    Clients& clients_;
    DescriptorTables& tables_;
    ClientCpu& cpu_;
    CallStack& calls_;
    InterruptVectors& vectors_;
    CallTranslator& translator_;
};

}  // namespace turbo86::dpmi
