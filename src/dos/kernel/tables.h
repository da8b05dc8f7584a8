#pragma once

#include <optional>

#include "dos/config.h"
#include "dos/files/path.h"
#include "dos/kernel/views.h"

namespace turbo86::dos {

// Every drive claims the geometry of the largest FAT16 volume, whose size fits a signed long.
constexpr u16 kBytesPerSector = 512;
constexpr u16 kSectorsPerCluster = 64;
constexpr u16 kMaxClusters = 0xFFF0;
constexpr u16 kReservedSectors = 1;
constexpr u8 kFatCount = 2;
constexpr u16 kSectorsPerFat = 256;
constexpr u16 kRootEntries = 512;
constexpr u16 kFirstRootSector = kReservedSectors + kFatCount * kSectorsPerFat;
constexpr u16 kFirstDataSector = kFirstRootSector + kRootEntries * 32 / kBytesPerSector;
constexpr u8 kFixedDiskMedia = 0xF8;

/// The serial number of a drive that no program has given one.
constexpr u32 volume_serial(u8 drive) { return 0x8086'0000 + drive; }

/// DOS's data segment. Each table lies where DOS 5 has it or points to it. Programs step through
/// the tables by sizes that depend on the version, so below 4.00 they have the layouts of DOS 3.3.
class Tables {
public:
    static constexpr u16 kSegment = 0x0080;
    static constexpr unsigned kFileCount = 255;
    static constexpr FarPointer kListOfLists{0x0026, kSegment};
    static constexpr FarPointer kSwappableData{0x0320, kSegment};
    static constexpr u16 kSwapAlwaysBytes = 0x001A;
    static constexpr u16 kSwapInDosBytes = 0x078C;
    static constexpr u16 kFirstMcb = kSegment + 0x0530;
    static constexpr FarPointer kNulDriver{0x0048, kSegment};

    explicit Tables(Guest& guest, DosVersion version = {});

    SwappableData swappable() const { return {guest_, kSwappableData.linear()}; }
    FarPointer file_entry(u8 index) const;
    SftEntry file(u8 index) const { return {guest_, file_entry(index).linear()}; }
    static FarPointer drive_parameters(u8 drive);
    FarPointer media_byte(u8 drive) const;

    void add_drive(u8 drive);
    /// Fills in the current directory structure of a drive letter. For a substituted letter,
    /// `root` is the folder that it stands for, and `true_path` begins with that folder.
    void set_current_directory(u8 drive, const Path& true_path, const std::optional<Path>& root);
    void clear_current_directory(u8 drive);
    /// Links a character device into the driver chain after NUL, and gives the address of its
    /// header.
    FarPointer add_driver(std::string_view name, u16 attributes);
    void set_upper_memory(u16 first_mcb, bool is_linked);

private:
    void add_file_tables();
    bool has_dos3_layout() const { return version_.major_number < 4; }
    void write_current_directory(u8 drive, std::span<const u8> entry);

    Guest& guest_;
    DosVersion version_;
    unsigned driver_count_ = 0;
};

}  // namespace turbo86::dos
