#include "profile/host_costs.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbo86::profile {
namespace {

u64 host_cycles() { return __builtin_ia32_rdtsc(); }

bool takes_function_in_ah(std::string_view hypercall) {
    for (const char* name : {"INT 10h", "INT 13h", "INT 14h", "INT 15h", "INT 16h", "INT 17h",
                             "INT 1Ah", "INT 21h", "INT 2Fh", "INT 67h"}) {
        if (hypercall == name) return true;
    }
    return false;
}

}  // namespace

/// Charges a tally for as long as it lives.
class HostCosts::ScopedCharge {
public:
    ScopedCharge(HostCosts& costs, Charge& tally) : costs_(costs), before_(*costs.current_) {
        costs.switch_to(tally);
    }
    ~ScopedCharge() { costs_.switch_to(before_); }

private:
    HostCosts& costs_;
    Charge& before_;
};

HostCosts::HostCosts(System& system)
    : guest_(system.guest()),
      ports_(*system.cpu().ports),
      last_cycles_(host_cycles()),
      first_cycles_(last_cycles_) {
    system.cpu().ports = this;
}

void HostCosts::start_charge(const ServiceRom::Hypercall& hypercall) {
    const int function = takes_function_in_ah(hypercall.name) ? int{guest_.ah()} : -1;
    Charge& tally = services_[{&hypercall, function}];
    ++tally.calls;
    start_charge(tally);
}

void HostCosts::start_charge(Charge& tally) {
    before_charge_ = current_;
    switch_to(tally);
}

void HostCosts::switch_to(Charge& tally) {
    const u64 now = host_cycles();
    current_->cycles += now - std::min(now, last_cycles_);
    last_cycles_ = now;
    current_ = &tally;
}

u32 HostCosts::in(u16 port, unsigned size) {
    const ScopedCharge charged(*this, accounts_[Devices]);
    return ports_.in(port, size);
}

void HostCosts::out(u16 port, unsigned size, u32 value) {
    const ScopedCharge charged(*this, accounts_[Devices]);
    ports_.out(port, size, value);
}

std::vector<HostCost> HostCosts::costs() {
    switch_to(*current_);
    const double seconds_per_cycle = static_cast<double>(host_time() - first_time_) / kSecond /
                                     static_cast<double>(last_cycles_ - first_cycles_ + 1);
    std::vector<HostCost> costs;
    const auto add = [&](std::string name, const Charge& tally) {
        const double seconds = static_cast<double>(tally.cycles) * seconds_per_cycle;
        costs.push_back({std::move(name), seconds, tally.calls});
    };
    constexpr const char* kNames[] = {"translated code", "interpreter", "translation", "devices",
                                      "idle"};
    for (unsigned account = 0; account < AccountCount; ++account) {
        add(kNames[account], accounts_[account]);
    }
    for (const auto& [key, tally] : services_) {
        const auto [hypercall, function] = key;
        add(function < 0 ? hypercall->name : fmt::format("{}/{:02X}h", hypercall->name, function),
            tally);
    }
    std::ranges::stable_sort(costs, std::greater(), &HostCost::seconds);
    return costs;
}

}  // namespace turbo86::profile
