#pragma once

#include <memory>

#include "dos/files/host_tree.h"

namespace turbo86::dos {

/// A folder in which other runs may be at work, held open so that its names can be locked.
struct SharedFolder {
    FileIdentity identity;
    HostFile file;
    Folder entries;            ///< Borrows the descriptor of `file`.
    bool had_company = false;  ///< Another run was at work here when this one began.

    /// Lets other runs see, until `file` is closed, that this run changes the folder.
    void announce_presence();
    bool has_company() const;
};

/// Keeps other runs from creating, deleting or renaming a name for the few system calls that it
/// takes to look at a file and act on it.
class NameLock {
public:
    NameLock() = default;
    /// An empty `name` locks every name of the folder. If a stopped process holds the lock, this
    /// goes on without it after a second.
    NameLock(std::shared_ptr<SharedFolder> folder, std::string_view name);
    NameLock(NameLock&&) = default;
    NameLock& operator=(NameLock&& other) noexcept;
    ~NameLock();

private:
    std::shared_ptr<SharedFolder> folder_;
    FileRange bytes_;
};

/// Why a file that a run has created no longer has its name.
enum class Displacement : u8 { None, Replaced, Deleted };

/// Takes its name from a file that another run has claimed, and records why in the file, for that
/// run to see. False if the file stays where it is.
bool set_aside(const Folder& folder, const std::string& name, const HostFile& file,
               Displacement reason);
/// None also for a file that a host program has deleted or replaced.
Displacement displacement_of(const FileFacts& facts);
/// Removes what set_aside() has recorded, if it was killed before it took the name.
void clear_displacement(const HostFile& file, const FileFacts& facts);
/// Gives the contents of a file that was set aside a name that is free. The host cannot link a
/// nameless file again, so the result is a copy.
Result<HostFile> put_back(const HostFile& file, const Folder& folder, const std::string& name);

}  // namespace turbo86::dos
