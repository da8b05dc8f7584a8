// The calls on whole drives.
#include "dos/calls/calls.h"

namespace turbo86::dos {
namespace {

using DriveCall = DosCall<DriveCallContext>;

constexpr u8 kNoSuchDrive = 0xFF;

#pragma pack(push, 1)
struct MediaId {
    u16 level = 0;
    u32 serial = 0;
    PackedName label{};
    std::array<char, 8> file_system{'F', 'A', 'T', '1', '6', ' ', ' ', ' '};
};
#pragma pack(pop)

void reset_disks(DriveCallContext& context) {
    context.files.events().flush_buffers();
    context.host_output.flush();
}

void select_drive(DriveCallContext& context) {
    context.files.select_drive(context.guest.dl());
    context.guest.al() = kDriveCount;
}

void get_current_drive(DriveCallContext& context) {
    context.guest.al() = context.files.current_drive();
}

u8 true_drive(DriveCallContext& context, u8 drive) {
    return context.files.true_path({drive, {}}).drive;
}

struct Clusters {
    u16 total = 0;
    u16 free = 0;
};

Result<Clusters> count_clusters(DriveCallContext& context, u8 drive_number) {
    const auto number = context.files.numbered_drive(drive_number);
    const Drive* const drive = number ? context.files.drive(*number) : nullptr;
    if (drive == nullptr) return DosError::InvalidDrive;
    const auto clusters = [](u64 bytes) {
        return static_cast<u16>(
            std::min<u64>(bytes / kBytesPerSector / kSectorsPerCluster, kMaxClusters));
    };
    const DiskSpace space = drive->space();
    return Clusters{clusters(space.total_bytes), clusters(space.free_bytes)};
}

void report_allocation(DriveCallContext& context, u8 drive_number) {
    Guest& guest = context.guest;
    const auto clusters = count_clusters(context, drive_number);
    guest.al() = clusters ? kSectorsPerCluster : kNoSuchDrive;
    if (!clusters) return;
    guest.cx() = kBytesPerSector;
    guest.dx() = clusters->total;
    return_pointer(guest, Ds, guest.bx(),
                   context.tables.media_byte(
                       true_drive(context, *context.files.numbered_drive(drive_number))));
}

void get_default_allocation(DriveCallContext& context) { report_allocation(context, 0); }

void get_allocation(DriveCallContext& context) { report_allocation(context, context.guest.dl()); }

DosError report_parameters(DriveCallContext& context, u8 drive_number) {
    const auto drive = context.files.numbered_drive(drive_number);
    if (drive)
        return_pointer(context.guest, Ds, context.guest.bx(),
                       Tables::drive_parameters(true_drive(context, *drive)));
    return drive.error();
}

DosError get_default_parameters(DriveCallContext& context) { return report_parameters(context, 0); }

DosError get_parameters(DriveCallContext& context) {
    return report_parameters(context, context.guest.dl());
}

void get_free_space(DriveCallContext& context) {
    Guest& guest = context.guest;
    const auto clusters = count_clusters(context, guest.dl());
    guest.ax() = clusters ? kSectorsPerCluster : 0xFFFF;
    if (!clusters) return;
    guest.bx() = clusters->free;
    guest.cx() = kBytesPerSector;
    guest.dx() = clusters->total;
}

void build_parameters(DriveCallContext& context) {
    unsupported(context, "a new drive parameter block");
}

DosError serial_number(DriveCallContext& context) {
    if (context.guest.al() > 1) return DosError::InvalidFunction;
    return context.guest.al() == 0 ? report_media_id(context) : set_media_id(context);
}

constexpr auto kDriveCalls = std::to_array<DriveCall>({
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

DosError report_media_id(DriveCallContext& context) {
    Guest& guest = context.guest;
    const auto drive = context.files.numbered_drive(guest.bl());
    if (!drive) return drive.error();
    const Volume volume = context.files.volume(*drive);
    guest.write<MediaId>(guest.far(Ds, guest.dx()).linear(),
                         {.serial = volume.serial.value_or(0),
                          .label = volume.label.value_or(pack_name("NO NAME"))});
    return DosError::None;
}

DosError set_media_id(DriveCallContext& context) {
    Guest& guest = context.guest;
    const auto drive = context.files.numbered_drive(guest.bl());
    if (!drive) return drive.error();
    return context.files.set_serial_number(
        *drive, guest.read<MediaId>(guest.far(Ds, guest.dx()).linear()).serial);
}

CallTable<DriveCallContext> drive_calls() { return kDriveCalls; }

}  // namespace turbo86::dos
