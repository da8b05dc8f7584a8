#include "dos/kernel/tables.h"

#include <algorithm>
#include <limits>

#include "services/opcodes.h"
#include "support/error.h"

namespace turbo86::dos {
namespace {

constexpr FarPointer kEndOfChain{0xFFFF, 0xFFFF};
constexpr FarPointer in_data_segment(u16 offset) { return {offset, Tables::kSegment}; }

constexpr FarPointer kSwapFormat = in_data_segment(0x0004);
constexpr FarPointer kDriverEntry = in_data_segment(0x0006);
constexpr FarPointer kFirstFileTable = in_data_segment(0x00CC);
constexpr FarPointer kDriveParameters = in_data_segment(0x0AB0);
constexpr FarPointer kDirectories = in_data_segment(0x0E10);
constexpr FarPointer kFcbTable = in_data_segment(0x1700);
constexpr FarPointer kDrivers = in_data_segment(0x1800);
constexpr FarPointer kSecondFileTable = in_data_segment(0x1950);
constexpr unsigned kMaxDrivers = 18;
constexpr u16 kFilesInFirstTable = 5;
constexpr u16 kFcbCount = 4;

#pragma pack(push, 1)
struct DriverHeader {
    FarPointer next = kEndOfChain;
    u16 attributes = 0;
    u16 strategy = kDriverEntry.offset;
    u16 interrupt = kDriverEntry.offset;
    std::array<char, kStemLength> name{};
};

struct FileTableHeader {
    FarPointer next;
    u16 count;
};

/// DOS 4 widened the count of sectors in a FAT from a byte, which moved all later fields.
template <typename FatSize>
struct DriveParameters {
    u8 drive = 0;
    u8 unit = 0;
    u16 bytes_per_sector = kBytesPerSector;
    u8 last_sector_in_cluster = kSectorsPerCluster - 1;
    u8 cluster_shift = 6;
    u16 reserved_sectors = kReservedSectors;
    u8 fat_count = kFatCount;
    u16 root_entries = kRootEntries;
    u16 first_data_sector = kFirstDataSector;
    u16 last_cluster = kMaxClusters + 1;
    FatSize sectors_per_fat = std::min<u16>(kSectorsPerFat, std::numeric_limits<FatSize>::max());
    u16 first_root_sector = kFirstRootSector;
    FarPointer driver = Tables::kNulDriver;
    u8 media = kFixedDiskMedia;
    u8 not_accessed = 0;
    FarPointer next = kEndOfChain;
    u16 search_start = 2;
    u16 free_clusters = 0xFFFF;  // Unknown.
};

using Dos3DriveParameters = DriveParameters<u8>;
using Dos4DriveParameters = DriveParameters<u16>;

struct CurrentDirectory {
    std::array<char, 67> path{};
    u16 flags = 0;
    FarPointer parameters;
    std::array<u16, 3> clusters{0, 0xFFFF, 0xFFFF};
    u16 root_offset = 2;
    std::array<u8, 7> reserved{};
};
#pragma pack(pop)
static_assert(sizeof(DriverHeader) == 0x12 && sizeof(Dos4DriveParameters) == 0x21);
constexpr u16 kDos3CurrentDirectoryBytes = 0x51;
constexpr u16 kDos3FileEntryBytes = 0x35;
static_assert(sizeof(CurrentDirectory) == 0x58);
static_assert(kDrivers.offset + kMaxDrivers * sizeof(DriverHeader) <= kSecondFileTable.offset);
static_assert(kSecondFileTable.offset + sizeof(FileTableHeader) +
                  (Tables::kFileCount - kFilesInFirstTable) * SftEntry::kSize <=
              segment_start(Tables::kFirstMcb - Tables::kSegment));

class ListOfLists : public GuestStruct {
public:
    explicit ListOfLists(Guest& guest) : GuestStruct(guest, Tables::kListOfLists.linear()) {}

    auto first_mcb() const { return at<u16>(-2); }
    auto first_drive() const { return at<FarPointer>(0x00); }
    auto file_table() const { return at<FarPointer>(0x04); }
    auto clock_driver() const { return at<FarPointer>(0x08); }
    auto console_driver() const { return at<FarPointer>(0x0C); }
    auto largest_sector() const { return at<u16>(0x10); }
    auto directories() const { return at<FarPointer>(0x16); }
    auto fcb_table() const { return at<FarPointer>(0x1A); }
    auto block_devices() const { return at<u8>(0x20); }
    auto last_drive() const { return at<u8>(0x21); }
    auto nul_driver() const { return at<DriverHeader>(0x22); }
    auto first_driver() const { return at<FarPointer>(0x22); }
    auto buffer_count() const { return at<u16>(0x3F); }
    auto boot_drive() const { return at<u8>(0x43); }
    auto upper_memory_linked() const { return at<u8>(0x63); }
    auto first_upper_mcb() const { return at<u16>(0x66); }
    auto first_searched_mcb() const { return at<u16>(0x68); }
};

DriverHeader driver_header(std::string_view name, u16 attributes, FarPointer next) {
    DriverHeader header{.next = next, .attributes = attributes};
    std::copy_n(pack_name(name).begin(), kStemLength, header.name.begin());
    return header;
}

}  // namespace

Tables::Tables(Guest& guest, DosVersion version) : guest_(guest), version_(version) {
    constexpr u16 kNulAttributes = 0x8004;
    constexpr u8 kDriveC = 3;
    constexpr u16 kBuffers = 20;
    guest.write<u8>(kSwapFormat.linear(), has_dos3_layout() ? 0 : 1);
    guest.write<u8>(kDriverEntry.linear(), op::kRetf);

    const ListOfLists list(guest);
    list.first_mcb() = list.first_searched_mcb() = kFirstMcb;
    list.first_drive() = kEndOfChain;
    list.largest_sector() = kBytesPerSector;
    list.directories() = kDirectories;
    list.last_drive() = kDriveCount;
    list.nul_driver() = driver_header("NUL", kNulAttributes, kEndOfChain);
    list.buffer_count() = kBuffers;
    list.boot_drive() = kDriveC;
    set_upper_memory(kEndOfChain.segment, false);
    add_file_tables();
    swappable().error_drive() = 0xFF;
}

void Tables::add_file_tables() {
    const ListOfLists list(guest_);
    list.file_table() = kFirstFileTable;
    list.fcb_table() = kFcbTable;
    guest_.write<FileTableHeader>(kFirstFileTable.linear(), {kSecondFileTable, kFilesInFirstTable});
    guest_.write<FileTableHeader>(kSecondFileTable.linear(),
                                  {kEndOfChain, kFileCount - kFilesInFirstTable});
    guest_.write<FileTableHeader>(kFcbTable.linear(), {kEndOfChain, kFcbCount});
}

FarPointer Tables::file_entry(u8 index) const {
    const bool is_in_first = index < kFilesInFirstTable;
    const FarPointer table = is_in_first ? kFirstFileTable : kSecondFileTable;
    return table + sizeof(FileTableHeader) +
           (is_in_first ? index : index - kFilesInFirstTable) *
               (has_dos3_layout() ? kDos3FileEntryBytes : SftEntry::kSize);
}

FarPointer Tables::drive_parameters(u8 drive) {
    return kDriveParameters + drive * sizeof(Dos4DriveParameters);
}

FarPointer Tables::media_byte(u8 drive) const {
    return drive_parameters(drive) + (has_dos3_layout() ? offsetof(Dos3DriveParameters, media)
                                                        : offsetof(Dos4DriveParameters, media));
}

void Tables::add_drive(u8 drive) {
    const ListOfLists list(guest_);
    const auto write = [&]<typename Layout>(Layout parameters) {
        parameters.drive = parameters.unit = drive;
        parameters.next = list.first_drive();
        guest_.write<Layout>(drive_parameters(drive).linear(), parameters);
    };
    if (has_dos3_layout()) {
        write(Dos3DriveParameters{});
    } else {
        write(Dos4DriveParameters{});
    }
    list.first_drive() = drive_parameters(drive);
    list.block_devices() = std::max<u8>(list.block_devices(), drive + 1);
    set_current_directory(drive, Path{.drive = drive, .parts = {}}, std::nullopt);
}

void Tables::set_current_directory(u8 drive, const Path& true_path,
                                   const std::optional<Path>& root) {
    constexpr u16 kPhysicalDrive = 0x4000;
    constexpr u16 kSubstituted = 0x1000;
    CurrentDirectory entry{.flags = kPhysicalDrive,
                           .parameters = drive_parameters(true_path.drive)};
    if (root) entry.flags |= kSubstituted;
    if (root && !root->is_root()) entry.root_offset = root->text().size();
    true_path.text().copy(entry.path.data(), entry.path.size() - 1);
    write_current_directory(drive, {reinterpret_cast<const u8*>(&entry), sizeof entry});
}

void Tables::clear_current_directory(u8 drive) {
    write_current_directory(drive, std::array<u8, sizeof(CurrentDirectory)>{});
}

void Tables::write_current_directory(u8 drive, std::span<const u8> entry) {
    if (has_dos3_layout()) entry = entry.first(kDos3CurrentDirectoryBytes);
    guest_.write_bytes((kDirectories + drive * entry.size()).linear(), entry);
}

FarPointer Tables::add_driver(std::string_view name, u16 attributes) {
    if (driver_count_ == kMaxDrivers) throw Error("DOS has no room for another device");
    const ListOfLists list(guest_);
    const FarPointer header = kDrivers + driver_count_++ * sizeof(DriverHeader);
    guest_.write<DriverHeader>(header.linear(),
                               driver_header(name, attributes, list.first_driver()));
    list.first_driver() = header;
    if (name == "CON") list.console_driver() = header;
    if (name == "CLOCK$") list.clock_driver() = header;
    return header;
}

void Tables::set_upper_memory(u16 first_mcb, bool is_linked) {
    const ListOfLists list(guest_);
    list.first_upper_mcb() = first_mcb;
    list.upper_memory_linked() = is_linked ? 1 : 0;
}

}  // namespace turbo86::dos
