#include "devices/disk_image.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <optional>

#include "support/error.h"

namespace turbo86 {
namespace {

using Sector = DiskImage::Sector;

constexpr DiskGeometry kCommonFloppy{80, 2, 18};
constexpr DiskGeometry kLargestFloppy{80, 2, 36};
constexpr DiskGeometry kFloppyFormats[] = {
    {40, 1, 8},  {40, 1, 9},    {40, 2, 8},  {40, 2, 9},  {80, 2, 8},     {80, 2, 9},
    {80, 2, 15}, kCommonFloppy, {80, 2, 21}, {82, 2, 21}, kLargestFloppy,
};

bool has_boot_signature(const Sector& sector) { return sector[510] == 0x55 && sector[511] == 0xAA; }

constexpr u8 kShortJump = 0xEB;

/// The floppies of the first years have no signature, and begin with a jump or a CLI.
bool starts_like_boot_code(const Sector& sector) {
    constexpr u8 kNearJump = 0xE9;
    constexpr u8 kCli = 0xFA;
    return sector[0] == kShortJump || sector[0] == kNearJump || sector[0] == kCli;
}

/// Returns the geometry that the BIOS parameter block of a FAT floppy gives, if it is plausible.
std::optional<DiskGeometry> described_floppy(const Sector& sector) {
    enum BpbField { SectorSize = 0x0B, TotalSectors = 0x13, SectorsPerTrack = 0x18, Heads = 0x1A };
    const auto word = [&](BpbField field) -> u32 { return load_unaligned<u16>(&sector[field]); };
    const u32 total = word(TotalSectors);
    const u32 sectors = word(SectorsPerTrack);
    const u32 heads = word(Heads);
    if (word(SectorSize) != DiskImage::kSectorSize || heads < 1 || heads > 2 || sectors < 1 ||
        sectors > 63 || total == 0 || total > kLargestFloppy.total_sectors() ||
        total % (heads * sectors) != 0) {
        return std::nullopt;
    }
    return DiskGeometry{total / (heads * sectors), heads, sectors};
}

struct PartitionEntry {
    u8 status;
    std::array<u8, 3> first_place;
    u8 type;
    std::array<u8, 3> last_place;  // Head, then sector and cylinder as INT 13h packs them.
    u32 first_sector;
    u32 sector_count;

    u64 end() const { return u64{first_sector} + sector_count; }
};

std::vector<PartitionEntry> partitions_of(const Sector& sector) {
    constexpr unsigned kTableOffset = 0x1BE;
    std::vector<PartitionEntry> used;
    if (!has_boot_signature(sector)) return used;
    for (const auto& entry : load_unaligned<std::array<PartitionEntry, 4>>(&sector[kTableOffset])) {
        if ((entry.status & 0x7F) != 0) return {};  // These bytes are no partition table.
        if (entry.type != 0 && entry.first_sector != 0 && entry.sector_count != 0)
            used.push_back(entry);
    }
    return used;
}

/// Returns the geometry under which a partition's CHS and LBA ends agree, or else the usual one.
DiskGeometry hard_disk_geometry(const std::vector<PartitionEntry>& partitions, u64 count) {
    const auto with = [count](u32 heads, u32 sectors) {
        const u64 cylinders = (count + heads * sectors - 1) / (heads * sectors);
        return DiskGeometry{static_cast<u32>(std::min<u64>(cylinders, 1024)), heads, sectors};
    };
    const DiskGeometry usual = with(count <= 1024 * 16 * 63 ? 16 : 255, 63);
    for (const PartitionEntry& entry : partitions) {
        const auto [head, packed, cylinder_low] = entry.last_place;
        const u32 sector = packed & 0x3F;
        const u32 cylinder = cylinder_low | (packed & 0xC0) << 2;
        for (const DiskGeometry& guess :
             {usual, with(255, 63), with(head + 1, std::max(sector, 1U)), with(32, 63),
              with(64, 63), with(128, 63), with(64, 32)}) {
            if ((cylinder * guess.heads + head) * guess.sectors + sector == entry.end() &&
                head < guess.heads && sector <= guess.sectors) {
                return guess;
            }
        }
    }
    return usual;
}

}  // namespace

DiskImage::DiskImage(std::string path, Writes writes, Notices& notices)
    : path_(std::move(path)), writes_(writes), notices_(notices) {
    const u64 size = open_file();
    if (size == 0) refuse("the image is empty");
    if (size % kSectorSize != 0) {
        refuse(fmt::format("its size, {} bytes, is not a whole number of 512-byte sectors", size));
    }
    sector_count_ = size / kSectorSize;
    Sector first;
    if (!read(0, first)) refuse(std::strerror(errno));
    choose_format(first);
}

void DiskImage::refuse(const std::string& reason) const {
    throw Error(fmt::format("{}: {}", path_, reason), ExitStatus::CannotRun);
}

u64 DiskImage::open_file() {
    const int access = writes_ == Writes::GoToFile ? O_RDWR : O_RDONLY;
    file_ = HostDescriptor(::open(path_.c_str(), access | O_CLOEXEC | O_NONBLOCK));
    if (!file_.is_open() && errno == ENOENT) {
        throw Error(fmt::format("{}: no such disk image", path_), ExitStatus::NotFound);
    }
    struct stat status {};
    if (!file_.is_open() || fstat(file_.get(), &status) != 0) refuse(std::strerror(errno));
    if (!S_ISREG(status.st_mode)) refuse("a disk image must be a regular file");
    return status.st_size;
}

void DiskImage::choose_format(const Sector& first) {
    const auto require_sectors = [this](u64 needed, const char* according_to) {
        if (needed <= sector_count_) return;
        refuse(fmt::format("the image is cut off: it has {} bytes, and its {} needs {}",
                           sector_count_ * kSectorSize, according_to, needed * kSectorSize));
    };
    const auto* standard =
        std::ranges::find(kFloppyFormats, sector_count_, &DiskGeometry::total_sectors);
    const bool is_standard = standard != std::end(kFloppyFormats);
    const auto described = described_floppy(first);
    const auto partitions = partitions_of(first);
    floppy_ = is_standard ||
              (sector_count_ < kLargestFloppy.total_sectors() && (described || partitions.empty()));
    if (!floppy_) {
        for (const PartitionEntry& entry : partitions)
            require_sectors(entry.end(), "partition table");
        geometry_ = hard_disk_geometry(partitions, sector_count_);
        return;
    }
    // A lone boot sector is common, and its parameters describe the disk that it is meant for.
    if (described && sector_count_ > 1) require_sectors(described->total_sectors(), "boot sector");
    if (described) {
        geometry_ = *described;
    } else if (is_standard) {
        geometry_ = *standard;
    } else {
        geometry_ = sector_count_ < kCommonFloppy.total_sectors() ? kCommonFloppy : kLargestFloppy;
        notices_.once(
            fmt::format("{}: {} bytes is no floppy's size; taking it as the start of a {} KiB one",
                        path_, sector_count_ * kSectorSize, geometry_.total_sectors() / 2));
    }
    sector_count_ = std::max<u64>(sector_count_, geometry_.total_sectors());
}

void DiskImage::require_boot_code() const {
    Sector first{};
    read(0, first);
    if (!has_boot_signature(first) && !(floppy_ && starts_like_boot_code(first))) {
        refuse("no boot code: the first sector does not end in 55h AAh");
    }
    const unsigned entry = first[0] == kShortJump && first[1] < 0x80 ? 2 + first[1] : 0;
    if (load_unaligned<u64>(&first[entry]) == 0)
        refuse("no boot code: the first sector has zeros in its place");
}

bool DiskImage::read(u64 number, Sector& to) const {
    if (number >= sector_count_) return false;
    if (const auto found = changed_.find(number); found != changed_.end()) {
        to = found->second;
        return true;
    }
    to = {};
    return pread(file_.get(), to.data(), kSectorSize, number * kSectorSize) >= 0;
}

bool DiskImage::write(u64 number, const Sector& from) {
    if (number >= sector_count_) return false;
    if (writes_ == Writes::KeptInMemory) {
        if (changed_.empty()) {
            notices_.once(fmt::format(
                "{}: the guest's changes last only for this run; --write-images keeps them",
                path_));
        }
        changed_[number] = from;
        return true;
    }
    if (pwrite(file_.get(), from.data(), kSectorSize, number * kSectorSize) == kSectorSize)
        return true;
    notices_.once(fmt::format("{}: cannot write: {}", path_, std::strerror(errno)));
    return false;
}

}  // namespace turbo86
