// The IOCTL calls, 44xxh.
#include "dos/calls/calls.h"

namespace turbo86::dos {
namespace {

using IoctlCall = DosCall<IoctlCallContext>;

DosError get_device_information(IoctlCallContext& context, OpenFile& file) {
    context.guest.ax() = context.guest.dx() = context.open_files.device_information(file);
    return DosError::None;
}

DosError set_device_information(IoctlCallContext& context, OpenFile& file) {
    if (context.guest.dh() != 0) return DosError::InvalidData;
    // A host stream may look like a file, but programs set the mode of handle 1 without asking.
    if (file.device == nullptr) return DosError::InvalidFunction;
    file.is_raw = (context.guest.dl() & device_bit::kRaw) != 0;
    context.tables.file(file.index).device_information() =
        context.open_files.device_information(file);
    return DosError::None;
}

DosError refuse(IoctlCallContext& /*context*/, OpenFile& /*file*/) {
    return DosError::InvalidFunction;
}

DosError get_input_status(IoctlCallContext& context, OpenFile& file) {
    bool is_ready = file.device == nullptr && file.position < context.open_files.size(file);
    if (file.is_console()) {
        // For a file "not ready" means the end, so a pipe that is only slow must not say it.
        const InputState state = context.console.poll(file.channel, InputNeed::Status);
        is_ready = context.open_files.looks_like_device(file) ? state == InputState::Ready
                                                              : state != InputState::Ended;
    }
    context.guest.al() = is_ready ? 0xFF : 0;
    return DosError::None;
}

DosError get_output_status(IoctlCallContext& context, OpenFile& /*file*/) {
    context.guest.al() = 0xFF;
    return DosError::None;
}

DosError is_handle_remote(IoctlCallContext& context, OpenFile& file) {
    context.guest.dx() = context.open_files.device_information(file) & 0xFF;
    return DosError::None;
}

template <DosError (*Serve)(IoctlCallContext&)>
DosError on_drive(IoctlCallContext& context) {
    const auto drive = context.files.numbered_drive(context.guest.bl());
    return drive ? Serve(context) : drive.error();
}

DosError refuse_on_drive(IoctlCallContext& /*context*/) { return DosError::InvalidFunction; }

DosError is_removable(IoctlCallContext& context) {
    constexpr u16 kFixed = 1;
    context.guest.ax() = kFixed;
    return DosError::None;
}

DosError is_drive_remote(IoctlCallContext& context) {
    constexpr u16 kLocalWithRemovableQuery = 0x0802;
    constexpr u16 kSubstituted = 0x8000;
    const u8 drive = *context.files.numbered_drive(context.guest.bl());
    context.guest.dx() =
        kLocalWithRemovableQuery | (context.files.substitution(drive) ? kSubstituted : 0);
    return DosError::None;
}

DosError get_drive_map(IoctlCallContext& context) {
    context.guest.al() = 0;  // The drive has only this letter.
    return DosError::None;
}

#pragma pack(push, 1)
/// What 440Dh gives for CL=60h after the caller's own first byte: a fixed disk, with its BIOS
/// parameter block.
struct DeviceParameters {
    static constexpr u16 kSectorsPerTrack = 63;
    static constexpr u16 kHeads = 128;
    static constexpr u32 kSectors = kFirstDataSector + u32{kMaxClusters} * kSectorsPerCluster;

    u8 device_type = 5;
    u16 is_fixed = 1;
    u16 cylinders = kSectors / kSectorsPerTrack / kHeads + 1;
    u8 media_type = 0;
    u16 bytes_per_sector = kBytesPerSector;
    u8 sectors_per_cluster = kSectorsPerCluster;
    u16 reserved_sectors = kReservedSectors;
    u8 fat_count = kFatCount;
    u16 root_entries = kRootEntries;
    u16 small_sector_count = 0;
    u8 media = kFixedDiskMedia;
    u16 sectors_per_fat = kSectorsPerFat;
    u16 sectors_per_track = kSectorsPerTrack;
    u16 heads = kHeads;
    u32 hidden_sectors = kSectorsPerTrack;
    u32 sector_count = kSectors;
};
#pragma pack(pop)

/// The block at DS:DX begins with a byte of options, which stays as it is.
u32 after_options(Guest& guest) { return (guest.far(Ds, guest.dx()) + 1).linear(); }

DosError get_device_parameters(IoctlCallContext& context) {
    context.guest.write<DeviceParameters>(after_options(context.guest), {});
    return DosError::None;
}

DosError get_access_flag(IoctlCallContext& context) {
    constexpr u8 kAccessAllowed = 1;
    context.guest.write<u8>(after_options(context.guest), kAccessAllowed);
    return DosError::None;
}

// CL selects these.
constexpr auto kGenericDriveRequests = std::to_array<IoctlCall>({
    {0x46, shared<set_media_id>},
    {0x47, do_nothing},  // Set the access flag.
    {0x60, get_device_parameters},
    {0x66, shared<report_media_id>},
    {0x67, get_access_flag},
});

/// Finds the request that CH and CL ask for. Returns null unless it is for a disk and is served.
const IoctlCall* find_drive_request(Guest& guest) {
    constexpr u8 kDiskCategory = 0x08;
    const auto* const found =
        std::ranges::find(kGenericDriveRequests, u8{guest.cl()}, &IoctlCall::number);
    return guest.ch() == kDiskCategory && found != kGenericDriveRequests.end() ? found : nullptr;
}

DosError generic_drive_request(IoctlCallContext& context) {
    const IoctlCall* const request = find_drive_request(context.guest);
    return request != nullptr ? request->serve(context)
                              : unsupported(context, "the tracks of a drive");
}

DosError query_drive_request(IoctlCallContext& context) {
    if (find_drive_request(context.guest) == nullptr) return DosError::InvalidFunction;
    context.guest.ax() = 0;
    return DosError::None;
}

constexpr auto kIoctlSubfunctions = std::to_array<IoctlCall>({
    {0x00, on_handle<get_device_information>},
    {0x01, on_handle<set_device_information>},
    {0x02, on_handle<refuse>},
    {0x03, on_handle<refuse>},
    {0x04, on_drive<refuse_on_drive>},
    {0x05, on_drive<refuse_on_drive>},
    {0x06, on_handle<get_input_status>},
    {0x07, on_handle<get_output_status>},
    {0x08, on_drive<is_removable>},
    {0x09, on_drive<is_drive_remote>},
    {0x0A, on_handle<is_handle_remote>},
    {0x0B, do_nothing},  // The retries after a sharing violation.
    {0x0C, on_handle<refuse>},
    {0x0D, on_drive<generic_drive_request>},
    {0x0E, on_drive<get_drive_map>},
    {0x0F, on_drive<get_drive_map>},
    {0x10, on_handle<refuse>},
    {0x11, on_drive<query_drive_request>},
});

DosError control_device(IoctlCallContext& context) {
    return serve_subfunction(context, kIoctlSubfunctions);
}

constexpr auto kIoctlCalls = std::to_array<IoctlCall>({{0x44, control_device}});

}  // namespace

CallTable<IoctlCallContext> ioctl_calls() { return kIoctlCalls; }

}  // namespace turbo86::dos
