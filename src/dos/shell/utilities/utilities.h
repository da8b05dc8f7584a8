#pragma once

#include "dos/shell/utilities/choice.h"
#include "dos/shell/utilities/filters.h"
#include "dos/shell/utilities/tree_utilities.h"
#include "dos/shell/utilities/xcopy.h"

// DOS's external commands. Each is a stub on the private drive, which programs can find and start
// like any other program. The stub's process is a shell that runs the utility's one task.

namespace turbo86::dos {

class Shell;

struct Utility {
    std::string_view file_name;
    /// Runs the utility, or pushes its task.
    void (*start)(Shell& shell, std::string_view tail);
    u8 usage_error_level;  ///< The exit code if the utility fails before it has a task.
    std::string_view usage;
};

std::span<const Utility> all_utilities();
/// Takes a name with or without its extension. Returns null if no utility has it.
const Utility* find_utility(std::string_view name);
/// Returns null unless `number` is what a utility's stub has in BX.
const Utility* utility_with_number(u16 number);

void add_utility_stubs(FileSystem& files);
/// Whether `path` is that of a stub on the private drive.
bool is_utility_stub(const FileSystem& files, const Path& path);
/// Whether the file at `path` is a copy of a stub.
bool holds_utility_stub(CommandContext& context, const Path& path);

}  // namespace turbo86::dos
