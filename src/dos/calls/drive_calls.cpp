// The calls on whole drives.
#include "dos/calls/media_id.h"

namespace turbo86::dos {
namespace {

constexpr u8 kNoSuchDrive = 0xFF;

#pragma pack(push, 1)
struct MediaId {
    u16 level = 0;
    u32 serial = 0;
    PackedName label{};
    std::array<char, 8> file_system{'F', 'A', 'T', '1', '6', ' ', ' ', ' '};
};
#pragma pack(pop)

void reset_disks(Kernel& kernel) { kernel.host_console.output.flush(); }

void select_drive(Kernel& kernel) {
    kernel.files.select_drive(kernel.guest.dl());
    kernel.guest.al() = kDriveCount;
}

void get_current_drive(Kernel& kernel) { kernel.guest.al() = kernel.files.current_drive(); }

u8 true_drive(Kernel& kernel, u8 drive) { return kernel.files.true_path({drive, {}}).drive; }

struct Clusters {
    u16 total = 0;
    u16 free = 0;
};

Result<Clusters> count_clusters(Kernel& kernel, u8 drive_number) {
    const auto number = kernel.files.numbered_drive(drive_number);
    const Drive* const drive = number ? kernel.files.drive(*number) : nullptr;
    if (drive == nullptr) return DosError::InvalidDrive;
    const auto clusters = [](u64 bytes) {
        return static_cast<u16>(
            std::min<u64>(bytes / kBytesPerSector / kSectorsPerCluster, kMaxClusters));
    };
    const DiskSpace space = drive->space();
    return Clusters{clusters(space.total_bytes), clusters(space.free_bytes)};
}

void report_allocation(Kernel& kernel, u8 drive_number) {
    Guest& guest = kernel.guest;
    const auto clusters = count_clusters(kernel, drive_number);
    guest.al() = clusters ? kSectorsPerCluster : kNoSuchDrive;
    if (!clusters) return;
    guest.cx() = kBytesPerSector;
    guest.dx() = clusters->total;
    return_pointer(
        guest, Ds, guest.bx(),
        kernel.tables.media_byte(true_drive(kernel, *kernel.files.numbered_drive(drive_number))));
}

void get_default_allocation(Kernel& kernel) { report_allocation(kernel, 0); }

void get_allocation(Kernel& kernel) { report_allocation(kernel, kernel.guest.dl()); }

DosError report_parameters(Kernel& kernel, u8 drive_number) {
    const auto drive = kernel.files.numbered_drive(drive_number);
    if (drive)
        return_pointer(kernel.guest, Ds, kernel.guest.bx(),
                       Tables::drive_parameters(true_drive(kernel, *drive)));
    return drive.error();
}

DosError get_default_parameters(Kernel& kernel) { return report_parameters(kernel, 0); }

DosError get_parameters(Kernel& kernel) { return report_parameters(kernel, kernel.guest.dl()); }

void get_free_space(Kernel& kernel) {
    Guest& guest = kernel.guest;
    const auto clusters = count_clusters(kernel, guest.dl());
    guest.ax() = clusters ? kSectorsPerCluster : 0xFFFF;
    if (!clusters) return;
    guest.bx() = clusters->free;
    guest.cx() = kBytesPerSector;
    guest.dx() = clusters->total;
}

void build_parameters(Kernel& kernel) { unsupported(kernel, "a new drive parameter block"); }

DosError serial_number(Kernel& kernel) {
    if (kernel.guest.al() > 1) return DosError::InvalidFunction;
    return kernel.guest.al() == 0 ? report_media_id(kernel) : set_media_id(kernel);
}

constexpr auto kDriveCalls = std::to_array<Call>({
    {0x0D, reset_disks},
    {0x0E, select_drive},
    {0x19, get_current_drive},
    {0x1B, get_default_allocation},
    {0x1C, get_allocation},
    {0x1F, get_default_parameters, Reply::Status},
    {0x32, get_parameters, Reply::Status},
    {0x36, get_free_space},
    {0x53, build_parameters},
    {0x69, serial_number},
});

}  // namespace

DosError report_media_id(Kernel& kernel) {
    Guest& guest = kernel.guest;
    const auto drive = kernel.files.numbered_drive(guest.bl());
    if (!drive) return drive.error();
    const Volume volume = kernel.files.volume(*drive);
    guest.write<MediaId>(guest.far(Ds, guest.dx()).linear(),
                         {.serial = volume.serial.value_or(0),
                          .label = volume.label.value_or(pack_name("NO NAME"))});
    return DosError::None;
}

DosError set_media_id(Kernel& kernel) {
    Guest& guest = kernel.guest;
    const auto drive = kernel.files.numbered_drive(guest.bl());
    if (!drive) return drive.error();
    return kernel.files.set_serial_number(
        *drive, guest.read<MediaId>(guest.far(Ds, guest.dx()).linear()).serial);
}

CallTable drive_calls() { return kDriveCalls; }

}  // namespace turbo86::dos
