#pragma once

#include <optional>

#include "dos/config.h"
#include "dos/files/path.h"
#include "dos/kernel/views.h"

namespace turbo86::dos {

// Every drive claims the geometry of the largest FAT16 volume, whose size fits a signed long.
constexpr u16 kBytesPerSector = 512;
constexpr u16 kSectorsPerCluster = 64;
constexpr u16 kMostClusters = 0xFFF0;
constexpr u8 kFixedDiskMedia = 0xF8;

constexpr u32 volume_serial(u8 drive) { return 0x8086'0000 + drive; }

/// DOS's data segment, with each table where DOS 5 has it or says that it is.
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
    static FarPointer file_entry(u8 index);
    SftEntry file(u8 index) const { return {guest_, file_entry(index).linear()}; }
    static FarPointer drive_parameters(u8 drive);
    static FarPointer media_byte(u8 drive);

    void add_drive(u8 drive);
    /// Fills in the current directory structure of a drive letter. For a substituted letter,
    /// `root` is the folder that it stands for, and `true_path` begins with that folder.
    void set_current_directory(u8 drive, const Path& true_path, const std::optional<Path>& root);
    void clear_current_directory(u8 drive);
    /// Links a character device in after NUL, and gives its header.
    FarPointer add_driver(std::string_view name, u16 attributes);
    void set_upper_memory(u16 first_mcb, bool is_linked);

private:
    void add_file_tables();

    Guest& guest_;
    DosVersion version_;
    unsigned driver_count_ = 0;
};

}  // namespace turbo86::dos
