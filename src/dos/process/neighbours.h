#pragma once

#include <optional>
#include <set>

#include "dos/config.h"

namespace turbo86::dos {

/// A program outside the mounts appears alone on the private drive, without the overlays and data
/// files that lie beside it on the host. This notices when the guest misses one of those.
class NeighbourWatch final : public FileListener {
public:
    /// `program` is as the user named it. Only a host path can lie outside the mounts.
    void watch(const std::string& program, std::vector<Mount> mounts);

    /// What to tell the user at the end of the run, if the guest never found such a file.
    std::optional<std::string> advice() const;

    void file_opened(std::string_view name, int descriptor) override;
    void file_missing(std::string_view name) override;

private:
    std::string program_;  // Empty while nothing is watched.
    std::vector<Mount> mounts_;
    // Both hold names in capitals.
    std::set<std::string> missed_;
    std::set<std::string> opened_;
};

}  // namespace turbo86::dos
