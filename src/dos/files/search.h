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
    u64 end : 22 = 0;  ///< Newer files are left out, or a renaming loop would never end.
};
static_assert(sizeof(SearchCursor) == 8);

struct Search {
    u8 drive = 0;
    NamePattern pattern;
    u8 attributes =
        0;  ///< Hidden files, system files, folders and the label show only if set here.
    SearchCursor cursor;

    /// The last part of `path` is the pattern.
    Result<Found> first(FileSystem& files, const Path& path);
    Result<Found> next(FileSystem& files);
};

/// Whether a search with these attributes looks for the volume label and nothing else.
bool seeks_only_label(u8 attributes);

/// Every matching file and folder, without `.` and `..`. Fails if there is none.
Result<std::vector<Found>> find_all(FileSystem& files, const Path& path, u8 attributes);

}  // namespace turbo86::dos
