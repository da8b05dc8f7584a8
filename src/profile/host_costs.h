#pragma once

#include <map>
#include <string>

#include "machine/system.h"
#include "profile/profile.h"

namespace turbo86::profile {

/// Splits the host's time among what the host does, by the time-stamp counter.
class HostCosts final : private PortSpace {
public:
    enum Account : u8 { EmittedCode, Interpreter, Translation, Devices, Idle, AccountCount };

    /// Puts itself between the CPU and the ports, to charge port accesses to Devices.
    explicit HostCosts(System& system);

    void switch_to(Account account) { switch_to(accounts_[account]); }

    /// Charges the time until end_charge() to an account or a service. These calls do not nest.
    void start_charge(Account account) { start_charge(accounts_[account]); }
    void start_charge(const ServiceRom::Hypercall& hypercall);
    void end_charge() { switch_to(*before_charge_); }

    /// Returns the costs, the largest first.
    std::vector<HostCost> costs();

private:
    struct Charge {
        u64 cycles = 0;
        u64 calls = 0;
    };
    class ScopedCharge;
    /// A hypercall, and AH if that picks the function.
    using ServiceKey = std::pair<const ServiceRom::Hypercall*, int>;

    void switch_to(Charge& tally);
    void start_charge(Charge& tally);

    u32 in(u16 port, unsigned size) override;
    void out(u16 port, unsigned size, u32 value) override;

    Guest& guest_;
    PortSpace& ports_;
    std::array<Charge, AccountCount> accounts_;
    std::map<ServiceKey, Charge> services_;
    Charge* current_ = &accounts_[Interpreter];
    Charge* before_charge_ = current_;
    u64 last_cycles_;
    u64 first_cycles_;
    Nanoseconds first_time_ = host_time();
};

}  // namespace turbo86::profile
