#pragma once

#include <array>
#include <map>
#include <string>

#include "support/host_descriptor.h"
#include "support/notices.h"
#include "support/types.h"

namespace turbo86 {

struct DiskGeometry {
    u32 cylinders = 0;
    u32 heads = 0;
    u32 sectors = 0;  ///< Sectors per track.

    u32 total_sectors() const { return cylinders * heads * sectors; }
    bool operator==(const DiskGeometry&) const = default;
};

/// A raw image of a floppy or a hard disk, which its size and first sector tell apart.
class DiskImage {
public:
    static constexpr u32 kSectorSize = 512;
    using Sector = std::array<u8, kSectorSize>;

    enum class Writes : u8 { KeptInMemory, GoToFile };

    /// Throws Error if the file cannot be a disk.
    DiskImage(std::string path, Writes writes, Notices& notices);

    const std::string& path() const { return path_; }
    bool is_floppy() const { return floppy_; }
    const DiskGeometry& geometry() const { return geometry_; }
    u64 sector_count() const { return sector_count_; }
    /// Throws Error unless the first sector holds code.
    void require_boot_code() const;

    /// read() and write() return false past the end of the disk, or if the host fails.
    bool read(u64 number, Sector& to) const;
    bool write(u64 number, const Sector& from);

private:
    [[noreturn]] void refuse(const std::string& reason) const;
    u64 open_file();
    void choose_format(const Sector& first);

    std::string path_;
    Writes writes_;
    Notices& notices_;
    HostDescriptor file_;
    bool floppy_ = false;
    DiskGeometry geometry_;
    u64 sector_count_ = 0;
    std::map<u64, Sector> changed_;
};

}  // namespace turbo86
