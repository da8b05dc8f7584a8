#pragma once

#include <unordered_map>

#include "dos/kernel/open_files.h"

namespace turbo86::dos {

/// The files behind FCBs. Programs from CP/M copy FCBs, leave them open and use them after a close,
/// so an FCB holds only the number of a path, and its file is opened again whenever need be.
class FcbFiles {
public:
    explicit FcbFiles(OpenFiles& open_files) : open_files_(open_files) {}

    /// Gives the number that the FCB is to hold, which is never 0.
    Result<u32> open(const Path& path, u8 action, u8 attributes, u16 owner);
    Result<OpenFile*> file(u32 number, u16 owner);
    DosError close(u32 number);
    void close_all_of(u16 owner);

private:
    struct Held {
        u32 number = 0;
        u16 owner = 0;
        OpenFile* file = nullptr;
    };

    /// Returns null if the file is not open at the moment.
    OpenFile* take(u32 number);
    void close_unattended(u32 number);
    Result<OpenFile*> hold(u32 number, u8 action, u8 attributes, u16 owner);

    OpenFiles& open_files_;
    std::vector<Path> paths_;
    std::unordered_map<std::string, u32> numbers_;
    std::vector<Held> held_;  // The oldest first.
};

}  // namespace turbo86::dos
