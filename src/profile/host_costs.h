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

    /// Wraps the system's services, timers, ports and idling.
    explicit HostCosts(System& system);

    void switch_to(Account account) { switch_to(accounts_[account]); }

    /// The dearest first.
    std::vector<HostCost> costs();

private:
    struct Tally {
        u64 cycles = 0;
        u64 calls = 0;
    };
    class Charged;
    /// A gate, and AH if that picks the function.
    using ServiceKey = std::pair<const ServiceRom::Gate*, int>;

    void switch_to(Tally& tally);
    void charge_to(Account account, std::function<void()>& action);

    u32 in(u16 port, unsigned size) override;
    void out(u16 port, unsigned size, u32 value) override;

    PortSpace& ports_;
    std::array<Tally, AccountCount> accounts_;
    std::map<ServiceKey, Tally> services_;
    Tally* current_ = &accounts_[Interpreter];
    u64 last_cycles_;
    u64 first_cycles_;
    Nanoseconds first_time_ = host_time();
};

}  // namespace turbo86::profile
