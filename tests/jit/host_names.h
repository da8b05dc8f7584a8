#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cpu/cpu.h"

namespace turbo86::test {

/// One line of /proc/self/maps.
struct HostMapping {
    u64 start = 0;
    u64 end = 0;
    std::string rights;  ///< Such as "r-xs".
};

std::vector<HostMapping> host_mappings();

/// Names for the addresses in emitted code, which differ from run to run and with the layout of
/// structures.
class HostNames {
public:
    /// `some_code` is anywhere in the code cache of a JIT on `cpu`.
    HostNames(const Cpu& cpu, const u8* some_code);

    /// A field of the frame, a place in a probe area, or a stub.
    std::optional<std::string> of_address(u64 address) const;
    std::string of_cpu_field(i64 offset) const;
    bool is_code(u64 address) const { return address >= code_.start && address < code_.end; }

private:
    struct Named {
        u64 origin = 0;
        u64 size = 0;
        std::string name;
        u64 reach_below = 0;
    };

    static std::optional<std::string> look_up(const std::vector<Named>& names, u64 address);

    const Cpu& cpu_;
    HostMapping code_;
    std::vector<Named> in_arena_;
    std::vector<Named> in_cpu_;
};

}  // namespace turbo86::test
