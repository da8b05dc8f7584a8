#pragma once

#include "dos/files/file_system.h"

// Deleting and renaming by a pattern, as FCBs and the server call do it. `attributes` are those of
// a search. If they ask for the volume label alone, these act on the label.

namespace turbo86::dos {

/// Succeeds if any match could be deleted. Read-only files go too if `attributes` has that bit.
DosError delete_matches(FileSystem& files, const Path& pattern, u8 attributes);
/// Each wildcard in `target` keeps the character of the old name. Stops at the first failure.
DosError rename_matches(FileSystem& files, const Path& pattern, u8 attributes, const Path& target);

}  // namespace turbo86::dos
