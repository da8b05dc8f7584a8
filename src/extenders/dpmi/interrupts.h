#pragma once

#include <optional>

#include "extenders/dpmi/bios_translation.h"
#include "extenders/dpmi/call_stack.h"
#include "extenders/dpmi/client.h"
#include "extenders/dpmi/client_cpu.h"
#include "extenders/dpmi/entry_points.h"
#include "extenders/dpmi/vectors.h"
#include "services/guest.h"
#include "services/service_rom.h"

namespace turbo86::dpmi {

/// Delivers interrupts and exceptions to the current client. Most vectors of the IDT lead straight
/// to its handler or to the host's default one. Those of exceptions and IRQs lead to ring 0, where
/// the host tells the two apart and changes stacks.
class Interrupts {
public:
    Interrupts(Guest& guest, const EntryPoints& entries, Clients& clients, ClientCpu& cpu,
               CallStack& calls, InterruptVectors& vectors, BiosTranslator& bios_translator)
        : guest_(guest),
          entries_(entries),
          clients_(clients),
          cpu_(cpu),
          calls_(calls),
          vectors_(vectors),
          bios_translator_(bios_translator) {}

    /// Serves the stub of any vector, in either mode.
    ServiceResult serve_interrupt();
    /// Serves the default handler of an exception, which in most cases ends the client.
    void serve_unhandled_exception();
    /// Serves the return from a client's exception handler.
    void finish_exception();

private:
    struct Emulated {
        bool done = false;  ///< EIP is past the instruction.
        bool halts = false;
        /// The vector of an INT instruction, which is still to be delivered.
        std::optional<u8> interrupt = std::nullopt;
    };

    Emulated emulate_privileged(u32 error_code);
    void take_hardware_interrupt(u8 vector);
    void take_software_interrupt(u8 vector);
    void take_exception(u8 number, u32 error_code);
    void return_to_outer_frame(unsigned width);
    ServiceResult serve_ring0(u8 vector);

    Guest& guest_;
    const EntryPoints& entries_;
    Clients& clients_;
    ClientCpu& cpu_;
    CallStack& calls_;
    InterruptVectors& vectors_;
    BiosTranslator& bios_translator_;
};

}  // namespace turbo86::dpmi
