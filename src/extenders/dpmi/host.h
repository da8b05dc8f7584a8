#pragma once

#include "dos/dos.h"
#include "extenders/dpmi/control_calls.h"
#include "extenders/dpmi/descriptor_calls.h"
#include "extenders/dpmi/dos_translation.h"
#include "extenders/dpmi/interrupts.h"
#include "extenders/dpmi/real_mode_calls.h"

namespace turbo86::dpmi {

/// A DPMI 0.9 host. Clients run in ring 3 with IOPL 3 and without paging, so that neither ports
/// nor the interrupt flag trap, and a linear address is a physical one. Real mode is the real
/// thing: a mode switch is C++ that rewrites the CPU's registers at a hypercall.
///
/// This class starts and removes clients, and routes each hypercall to the part that serves it.
class Host final : private DosListener {
public:
    Host(Guest& guest, ServiceRom& rom, Dos& dos, extenders::ExtendedMemory& memory);
    Host(const Host&) = delete;
    Host& operator=(const Host&) = delete;

private:
    /// What must hold when a hypercall is reached: the mode, and whether there is a client.
    enum class Needs : u8 { Nothing, RealMode, RealClient, ProtectedClient };

    bool has(Needs needs) const;
    template <typename Service>
    u16 add_hypercall(ServiceRom& rom, const char* name, Needs needs, Service service);
    void add_entry_points(ServiceRom& rom);
    bool serve_multiplex();
    void serve_dpmi_call();
    std::optional<Status> dispatch(u16 number);
    void finish_call();

    void start_client();
    bool set_up(Client& fresh, ModeRegisters& registers);
    void remove(Client& ended);
    void process_crashed(u16 psp) override;
    void process_ending(u16 psp, bool stays_resident) override;

    Guest& guest_;
    Dos& dos_;
    extenders::ExtendedMemory& memory_;
    EntryPoints entries_{};
    Clients clients_;
    DescriptorTables tables_{guest_};
    ClientCpu cpu_{guest_, clients_, tables_};
    CallStack calls_{guest_, entries_, clients_, cpu_};
    InterruptVectors vectors_{guest_, entries_, clients_, cpu_, calls_};
    DescriptorCalls descriptor_calls_{guest_, clients_, tables_, cpu_};
    MemoryCalls memory_calls_{guest_, memory_, clients_, cpu_};
    SelectorBlockCalls selector_blocks_{guest_,  dos_, memory_,      clients_,
                                        tables_, cpu_, memory_calls_};
    RealModeCalls real_mode_calls_{guest_, entries_, clients_, tables_, cpu_, calls_, vectors_};
    ControlCalls control_calls_{guest_, clients_, tables_, cpu_, vectors_};
    CallTranslator translator_{guest_, clients_, tables_, cpu_, vectors_};
    DosTranslator dos_translator_{guest_,   clients_,         tables_,    cpu_,
                                  vectors_, selector_blocks_, translator_};
    BiosTranslator bios_translator_{guest_, entries_, clients_, tables_,
                                    cpu_,   calls_,   vectors_, translator_};
    Interrupts interrupts_{guest_, entries_, clients_, cpu_, calls_, vectors_, bios_translator_};
};

}  // namespace turbo86::dpmi
