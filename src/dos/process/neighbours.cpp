#include "dos/process/neighbours.h"

#include <fmt/core.h>

#include <algorithm>

#include "dos/text.h"
#include "support/host_path.h"
#include "support/printable.h"

namespace turbo86::dos {
namespace {

void remember_name(std::set<std::string>& names, std::string_view name) {
    constexpr std::size_t kMaxNames = 4096;
    if (names.size() < kMaxNames) names.insert(ascii_upper(name));
}

}  // namespace

void NeighbourWatch::watch(const std::string& program, std::vector<Mount> mounts) {
    // A bare name is in the host's current folder, which is mounted unless C: is elsewhere.
    const bool has_current_folder = std::ranges::count(mounts, ".", &Mount::folder) != 0;
    if (has_current_folder && program.find('/') == program.npos) return;
    program_ = program;
    mounts_ = std::move(mounts);
}

void NeighbourWatch::file_opened(std::string_view name, int /*descriptor*/) {
    if (!program_.empty()) remember_name(opened_, name);
}

void NeighbourWatch::file_missing(std::string_view name) {
    if (!program_.empty()) remember_name(missed_, name);
}

std::optional<std::string> NeighbourWatch::advice() const {
    if (missed_.empty() || !real_path(program_)) return std::nullopt;
    const std::string folder = real_folder_path(folder_part(program_)).value_or("");
    const auto holds_program = [&](const Mount& mount) {
        const std::optional<std::string> root = real_folder_path(mount.folder);
        return root && folder.starts_with(*root);
    };
    if (std::ranges::any_of(mounts_, holds_program)) return std::nullopt;

    char free_drive = 'D';
    while (std::ranges::count(mounts_, free_drive, &Mount::drive) != 0) ++free_drive;
    for (const std::string& name : list_folder(folder)) {
        const std::string capitals = ascii_upper(name);
        if (!missed_.contains(capitals) || opened_.contains(capitals) ||
            name == name_part(program_))
            continue;
        return printable(fmt::format(
            "the program looked for {0}, which lies beside it but outside the mounts; try --mount "
            "{1}={2}:ro, and if need be --env 'PATH={1}:\\'",
            name, free_drive, folder));
    }
    return std::nullopt;
}

}  // namespace turbo86::dos
