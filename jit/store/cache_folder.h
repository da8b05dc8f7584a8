#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "support/host_descriptor.h"
#include "support/types.h"

namespace turbo86::jit {

/// The folder of the translation cache, which parallel runs share without locks: a file appears
/// whole, by a rename, and is never changed afterwards. Nothing here throws or reports a failure,
/// as a cache that does not work only costs time.
///
/// The files hold host code, so they are trusted only if the folder and they are the user's own and
/// private. They also carry the sticky bit, which no guest can set and which hides a file from all
/// guests. So a guest cannot prepare a cache in a mount for a later run that is pointed there.
class CacheFolder {
public:
    /// The folder that is used unless another is named. Empty if the user has no home.
    static std::string default_path();
    /// The places where this user's runs keep a cache, with or without XDG_CACHE_HOME.
    static std::vector<std::string> usual_paths();

    /// Opens the folder, and makes it if it is missing. Nothing if it cannot be trusted.
    static std::optional<CacheFolder> open(const std::string& path);
    /// Removes all cache files from the folder, if it is there. Throws Error if one stays.
    static void clear(const std::string& path);

    /// Opens a file for reading, and marks it as recently used. It is not open if there is none.
    HostDescriptor open_file(u64 key) const;
    /// Has `write(descriptor)` fill a new file, which then replaces that of `key`. `write` returns
    /// false if it fails, and so does this.
    bool replace_file(u64 key, const std::function<bool(int)>& write) const;
    /// Removes the least recently used files until the others fit in `max_bytes`.
    void trim(u64 max_bytes) const;

    /// Notes that a program has run, and returns true if that had been noted before. The notes
    /// share one small file, so programs that run only once take no room.
    bool note_run(u64 program) const;
    void forget_run(u64 program) const;

    /// The room that the folder and the notes of runs take.
    static constexpr u64 kOverheadBytes = 64 * kKiB;

private:
    explicit CacheFolder(HostDescriptor folder) : folder_(std::move(folder)) {}

    HostDescriptor open_own_file(const char* name, int flags) const;

    HostDescriptor folder_;
};

}  // namespace turbo86::jit
