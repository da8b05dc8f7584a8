#pragma once

#include "dos/files/file_system.h"

namespace turbo86::dos {

/// A directory entry as a search reports it.
struct Found {
    std::string short_name;
    std::string long_name;
    u8 attributes = 0;
    FileFacts facts;
};

/// How far a search has come. It fits the eight spare bytes of a DTA, so that DOS keeps nothing
/// for a search, and programs can copy, nest and abandon them.
struct SearchCursor {
    u64 catalogue : 20 = 0;
    u64 next : 22 = 0;
    u64 end : 22 = 0;  ///< Files that come later stay out, or a renaming loop would never end.
};
static_assert(sizeof(SearchCursor) == 8);

struct Search {
    u8 drive = 0;
    PackedName pattern{};
    std::string long_pattern;  ///< In capitals. Empty for the classic calls.
    u8 attributes = 0;         ///< Hidden and system files and folders show only if named here.
    SearchCursor cursor;

    /// The last part of `path` is the pattern.
    Result<Found> first(FileSystem& files, const Path& path);
    Result<Found> next(FileSystem& files);
};

/// Every match, without `.` and `..`. Fails if there is none.
Result<std::vector<Found>> find_all(FileSystem& files, const Path& path, u8 attributes);

}  // namespace turbo86::dos
