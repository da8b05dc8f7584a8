#pragma once

#include "dos/calls/calls.h"

// DOS checks the form of a name before it looks for the file, and its calls differ in what they
// return for a malformed one: opening and creating give error 2, and the others error 3.

namespace turbo86::dos {

enum class PathUse : u8 { Open, Entry, Search };

/// Corrects the error of a classic call that has failed on `path`, which may be an error itself.
/// The call comes first, because here it also finds long names, which DOS would call malformed.
inline DosError error_for_path(DosError error, const Result<Path>& path, PathUse use) {
    const DosError malformed =
        use == PathUse::Open ? DosError::FileNotFound : DosError::PathNotFound;
    if (!path) return error == DosError::FileNotFound ? malformed : error;
    const bool is_missing = error == DosError::FileNotFound || error == DosError::PathNotFound ||
                            error == DosError::NoMoreFiles;
    if (!is_missing || path->naming != Naming::Short || path->is_root()) return error;
    const std::string& leaf = path->parts.back();
    const bool is_well_formed = shorten_name(trim_end(leaf, ":")).has_value() &&
                                (use == PathUse::Search || !has_wildcards(leaf));
    return is_well_formed ? error : malformed;
}

/// Like on_path(), with DOS's error for a malformed name.
template <auto Serve, PathUse Use, typename Context>
DosError on_checked_path(Context& context) {
    const auto path = path_argument(context.guest, context.files, Ds, context.guest.dx());
    // Through the server call, every name may have wildcards.
    const PathUse use =
        context.call.is_server_call && Use == PathUse::Entry ? PathUse::Search : Use;
    return error_for_path(path ? Serve(context, *path) : path.error(), path, use);
}

}  // namespace turbo86::dos
