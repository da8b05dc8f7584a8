#pragma once

#include <map>
#include <set>
#include <vector>

#include "dos/files/host_file.h"

namespace turbo86::dos {

/// The files of --text-files, whose LF line ends the guest reads as CR LF.
class TextFiles {
public:
    /// A longer file is read as it is, because the converted text is held in memory.
    static constexpr u64 kMaxBytes = 64 * kMiB;

    explicit TextFiles(const std::vector<std::string>& globs);

    bool is_in_use() const { return !globs_.empty(); }
    /// `path` is the host's, relative to the mount.
    bool selects(const std::string& path) const;

    /// The bytes that the guest reads of a selected file. Nothing if they are the host's own: the
    /// file has no bare LF, holds a zero byte and so is no text, or was written by this run.
    Result<std::optional<std::string>> convert(const HostFile& file);
    /// The size that convert() found for this very version of the file, if it has seen it.
    std::optional<u64> known_size(const FileFacts& facts) const;

    /// A program must read back exactly what it has written, so the file is no longer converted.
    void note_written(FileIdentity file) { written_.insert(file); }
    void note_removed(FileIdentity file);

private:
    struct Measured {
        u64 host_size = 0;
        FileTime written = 0;
        u64 guest_size = 0;
    };

    std::vector<std::string> globs_;
    std::map<FileIdentity, Measured> sizes_;
    std::set<FileIdentity> written_;
};

}  // namespace turbo86::dos
