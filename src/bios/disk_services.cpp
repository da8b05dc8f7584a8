// INT 13h, and booting.

#include <fmt/core.h>

#include <algorithm>

#include "bios/context.h"
#include "devices/disk_image.h"
#include "support/error.h"

namespace turbo86::bios {
namespace {

constexpr u8 kFirstHardDisk = 0x80;
constexpr u16 kHardDiskParametersOffset = 0xE401;

enum class DiskStatus : u8 {
    Ok = 0x00,
    BadCommand = 0x01,
    SectorNotFound = 0x04,
    BadMedia = 0x0C,
    NotReady = 0x80,
    WriteFault = 0xCC,
};

enum class DiskOperation : u8 { Read, Write, Verify };

DiskImage* find_disk(const BiosContext& bios, u8 drive) {
    unsigned index = drive % kFirstHardDisk;
    for (DiskImage* disk : bios.disks) {
        if (disk->is_floppy() == (drive < kFirstHardDisk) && index-- == 0) return disk;
    }
    return nullptr;
}

u8 count_disks(const BiosContext& bios, bool floppies) {
    return std::ranges::count(bios.disks, floppies, &DiskImage::is_floppy);
}

/// Returns the type of the drive for a floppy, as the CMOS memory encodes it.
u8 floppy_drive_type(const DiskImage* disk) {
    enum : u8 { None, Type360, Type1200, Type720, Type1440, Type2880 };
    if (disk == nullptr) return None;
    const auto [cylinders, heads, sectors] = disk->geometry();
    if (cylinders < 60) return Type360;
    return sectors < 15 ? Type720 : sectors < 18 ? Type1200 : sectors < 36 ? Type1440 : Type2880;
}

BiosVariable<u8> disk_status_field(u8 drive) {
    return drive < kFirstHardDisk ? bda::kFloppyStatus : bda::kHardDiskStatus;
}

/// One call on a drive that exists.
struct DiskCall {
    BiosContext& bios;
    Guest& guest;
    DiskImage& disk;
    u8 answer = 0;  ///< AH after a success.

    /// Transfers up to `count` sectors, and leaves the number that were done in `count`.
    DiskStatus move(DiskOperation transfer, u64 first, u16& count, u32 buffer) const {
        const u16 wanted = count;
        for (count = 0; count < wanted; ++count, buffer += DiskImage::kSectorSize) {
            DiskImage::Sector sector;
            if (first >= disk.sector_count() || !disk.read(first + count, sector))
                return DiskStatus::SectorNotFound;
            if (transfer == DiskOperation::Read) guest.write_bytes(buffer, sector);
            if (transfer != DiskOperation::Write) continue;
            guest.read_bytes(buffer, sector);
            if (!disk.write(first + count, sector)) return DiskStatus::WriteFault;
        }
        return DiskStatus::Ok;
    }

    /// The first sector of the track that CX and DH name.
    std::optional<u32> track_start() const {
        const DiskGeometry& geometry = disk.geometry();
        const u32 cylinder = guest.ch() | (guest.cl() & 0xC0) << 2;
        if (cylinder >= geometry.cylinders || guest.dh() >= geometry.heads) return std::nullopt;
        return (cylinder * geometry.heads + guest.dh()) * geometry.sectors;
    }

    void point_at_floppy_parameters() const {
        guest.set_segment(Es, kFloppyParameters.segment);
        guest.di() = kFloppyParameters.offset;
    }
};

/// Serves the calls that move a head or a motor, or set up a controller.
DiskStatus nothing_to_do(DiskCall& /*call*/) { return DiskStatus::Ok; }

template <DiskOperation Kind>
DiskStatus transfer_by_place(DiskCall& call) {
    Guest& guest = call.guest;
    u16 count = guest.al();
    if (count == 0) return DiskStatus::BadCommand;
    const u32 sector = guest.cl() & 0x3F;
    const auto track = call.track_start();
    DiskStatus status = DiskStatus::SectorNotFound;
    if (track && sector != 0 && sector <= call.disk.geometry().sectors) {
        status = call.move(Kind, *track + sector - 1, count, guest.linear(Es, guest.bx()));
    } else {
        count = 0;
    }
    guest.al() = count;
    return status;
}

DiskStatus format_track(DiskCall& call) {
    const auto track = call.track_start();
    if (!track) return DiskStatus::SectorNotFound;
    DiskImage::Sector blank;
    blank.fill(call.disk.is_floppy() ? 0xF6 : 0);
    for (u32 i = 0; i < call.disk.geometry().sectors; ++i) {
        if (!call.disk.write(*track + i, blank)) return DiskStatus::WriteFault;
    }
    return DiskStatus::Ok;
}

/// The last cylinder and sector, as CX holds them.
u16 packed_extent(const DiskGeometry& geometry) {
    const u32 last_cylinder = geometry.cylinders - 1;
    return last_cylinder << 8 | (last_cylinder >> 2 & 0xC0) | geometry.sectors;
}

DiskStatus get_drive_parameters(DiskCall& call) {
    call.guest.al() = 0;
    call.guest.cx() = packed_extent(call.disk.geometry());
    call.guest.dh() = call.disk.geometry().heads - 1;
    call.guest.dl() = count_disks(call.bios, call.disk.is_floppy());
    if (call.disk.is_floppy()) {
        call.guest.bx() = floppy_drive_type(&call.disk);
        call.point_at_floppy_parameters();
    }
    return DiskStatus::Ok;
}

DiskStatus get_drive_type(DiskCall& call) {
    constexpr u8 kFloppyWithChangeLine = 2;
    constexpr u8 kHardDisk = 3;
    call.answer = call.disk.is_floppy() ? kFloppyWithChangeLine : kHardDisk;
    if (call.answer == kHardDisk) {
        const u32 count =
            std::min<u64>(call.disk.geometry().total_sectors(), call.disk.sector_count());
        call.guest.cx() = count >> 16;
        call.guest.dx() = count;
    }
    return DiskStatus::Ok;
}

DiskStatus set_media_for_format(DiskCall& call) {
    if (call.guest.cx() != packed_extent(call.disk.geometry())) return DiskStatus::BadMedia;
    call.point_at_floppy_parameters();
    return DiskStatus::Ok;
}

DiskStatus check_extensions(DiskCall& call) {
    constexpr u8 kVersion11 = 0x21;
    constexpr u16 kHasPacketCalls = 1;
    if (call.guest.bx() != 0x55AA) return DiskStatus::BadCommand;
    call.guest.bx() = 0xAA55;
    call.guest.cx() = kHasPacketCalls;
    call.answer = kVersion11;
    return DiskStatus::Ok;
}

template <DiskOperation Kind>
DiskStatus transfer_by_number(DiskCall& call) {
    struct Packet {
        u8 size;
        u8 reserved;
        u16 count;
        FarPointer buffer;
        u64 first_sector;
    };
    constexpr u16 kMaxSectors = 128;
    const u32 address = call.guest.linear(Ds, call.guest.si());
    auto packet = call.guest.read<Packet>(address);
    if (packet.size < sizeof packet || packet.count > kMaxSectors) return DiskStatus::BadCommand;
    const DiskStatus status =
        call.move(Kind, packet.first_sector, packet.count, packet.buffer.linear());
    call.guest.write<u16>(address + offsetof(Packet, count), packet.count);
    return status;
}

DiskStatus get_extended_parameters(DiskCall& call) {
    struct [[gnu::packed]] Parameters {
        u16 size;
        u16 flags;
        u32 cylinders;
        u32 heads;
        u32 sectors;
        u64 sector_count;
        u16 sector_size;
    };
    constexpr u16 kNoDmaLimitAndValidGeometry = 3;
    const u32 address = call.guest.linear(Ds, call.guest.si());
    if (call.guest.read<u16>(address) < sizeof(Parameters)) return DiskStatus::BadCommand;
    const auto [cylinders, heads, sectors] = call.disk.geometry();
    call.guest.write<Parameters>(
        address, {sizeof(Parameters), kNoDmaLimitAndValidGeometry, cylinders, heads, sectors,
                  call.disk.sector_count(), DiskImage::kSectorSize});
    return DiskStatus::Ok;
}

enum class Drives : u8 { All, Floppies, HardDisks };

struct DiskFunction {
    u8 number;
    Drives drives;
    DiskStatus (*run)(DiskCall&);
};

constexpr DiskFunction kDiskFunctions[] = {
    {0x00, Drives::All, nothing_to_do},
    {0x02, Drives::All, transfer_by_place<DiskOperation::Read>},
    {0x03, Drives::All, transfer_by_place<DiskOperation::Write>},
    {0x04, Drives::All, transfer_by_place<DiskOperation::Verify>},
    {0x05, Drives::All, format_track},
    {0x08, Drives::All, get_drive_parameters},
    {0x09, Drives::HardDisks, nothing_to_do},
    {0x0C, Drives::HardDisks, nothing_to_do},
    {0x0D, Drives::HardDisks, nothing_to_do},
    {0x10, Drives::HardDisks, nothing_to_do},
    {0x11, Drives::HardDisks, nothing_to_do},
    {0x14, Drives::HardDisks, nothing_to_do},
    {0x15, Drives::All, get_drive_type},
    {0x16, Drives::Floppies, nothing_to_do},
    {0x17, Drives::Floppies, nothing_to_do},
    {0x18, Drives::Floppies, set_media_for_format},
    {0x41, Drives::HardDisks, check_extensions},
    {0x42, Drives::HardDisks, transfer_by_number<DiskOperation::Read>},
    {0x43, Drives::HardDisks, transfer_by_number<DiskOperation::Write>},
    {0x44, Drives::HardDisks, transfer_by_number<DiskOperation::Verify>},
    {0x47, Drives::HardDisks, nothing_to_do},
    {0x48, Drives::HardDisks, get_extended_parameters},
};

DiskStatus call_missing_drive(BiosContext& bios) {
    enum : u8 { Reset = 0x00, GetParameters = 0x08, GetType = 0x15 };
    Guest& guest = bios.guest;
    const bool floppy = guest.dl() < kFirstHardDisk;
    if (guest.ah() == GetType || (guest.ah() == Reset && floppy)) return DiskStatus::Ok;
    if (guest.ah() != GetParameters) return floppy ? DiskStatus::NotReady : DiskStatus::BadCommand;
    guest.cx() = 0;
    guest.dx() = count_disks(bios, floppy);
    if (!floppy) return DiskStatus::BadCommand;
    guest.bx() = 0;
    return DiskStatus::Ok;
}

void disk_service(BiosContext& bios) {
    constexpr u8 kGetLastStatus = 0x01;
    Guest& guest = bios.guest;
    const u8 drive = guest.dl();
    DiskImage* disk = find_disk(bios, drive);
    const auto* function = std::ranges::find(kDiskFunctions, u8{guest.ah()}, &DiskFunction::number);
    DiskStatus status = DiskStatus::BadCommand;
    u8 answer = 0;
    if (guest.ah() == kGetLastStatus) {
        guest.al() = bios.data.get(disk_status_field(drive));
        status = static_cast<DiskStatus>(u8{guest.al()});
    } else if (disk == nullptr) {
        status = call_missing_drive(bios);
    } else if (function != std::end(kDiskFunctions) &&
               function->drives != (disk->is_floppy() ? Drives::HardDisks : Drives::Floppies)) {
        DiskCall call{bios, guest, *disk};
        status = function->run(call);
        answer = call.answer;
    }
    bios.data.set(disk_status_field(drive), static_cast<u8>(status));
    guest.ah() = status == DiskStatus::Ok ? answer : static_cast<u8>(status);
    bios.set_carry(status != DiskStatus::Ok);
}

void give_up_booting(BiosContext& bios) {
    if (bios.disks.empty()) throw Error("the program asked for ROM BASIC, and there is none");
    throw Error(
        fmt::format("{}: its boot code found no system to start", bios.disks.front()->path()),
        ExitStatus::CannotRun);
}

void describe_hard_disk(BiosContext& bios, unsigned index, const DiskGeometry& geometry) {
    constexpr std::array<u8, 2> kVectors{0x41, 0x46};
    std::array<u8, 16> table{};
    store_unaligned<u16>(table.data(), geometry.cylinders);
    table[2] = geometry.heads;
    table[14] = geometry.sectors;
    const FarPointer place{static_cast<u16>(kHardDiskParametersOffset + index * table.size()),
                           ServiceRom::kSegment};
    bios.rom.put(place.offset, table);
    bios.bus.memory.write_value(kVectors[index] * sizeof place, place);
}

void describe_in_cmos(BiosContext& bios) {
    Cmos& memory = bios.board.cmos;
    memory.write(cmos::FloppyTypes, floppy_drive_type(find_disk(bios, 0)) << 4 |
                                        floppy_drive_type(find_disk(bios, 1)));
    memory.write(cmos::Equipment, bios.data.get(bda::kEquipment) & 0xC3);
    u16 sum = 0;
    for (u8 index = cmos::FloppyTypes; index < cmos::Checksum; ++index) sum += memory.read(index);
    memory.write(cmos::Checksum, sum >> 8);
    memory.write(cmos::Checksum + 1, sum);
}

}  // namespace

void describe_disks(BiosContext& bios) {
    constexpr u16 kFloppyBits = 0x00C1;
    const unsigned floppies = count_disks(bios, true);
    if (floppies > 2) throw Error("a PC has two floppy drives at most");
    bios.data.set(bda::kEquipment, (bios.data.get(bda::kEquipment) & ~kFloppyBits) |
                                       (floppies != 0 ? 1 | (floppies - 1) << 6 : 0));
    bios.data.set(bda::kHardDiskCount, count_disks(bios, false));
    for (unsigned i = 0; i < 2; ++i) {
        if (const DiskImage* disk = find_disk(bios, kFirstHardDisk + i))
            describe_hard_disk(bios, i, disk->geometry());
    }
    const DiskImage* floppy = find_disk(bios, 0);
    const u8 sectors = floppy != nullptr ? floppy->geometry().sectors : 18;
    bios.rom.put(kFloppyParameters.offset, std::array<u8, 11>{0xDF, 0x02, 0x25, 0x02, sectors, 0x1B,
                                                              0xFF, 0x6C, 0xF6, 0x0F, 0x08});
    describe_in_cmos(bios);
}

void boot_from_disk(BiosContext& bios) {
    constexpr FarPointer kBootSector{0x7C00, 0};
    if (bios.disks.empty()) throw Error("the program restarted the machine");
    Guest& guest = bios.guest;
    // A memory manager that still has the CPU would be overwritten by the system that starts.
    if (!guest.state().is_real_mode()) return bios.bus.cpu.pulse_reset();
    const DiskImage& disk = *bios.disks.front();
    disk.require_boot_code();
    DiskImage::Sector sector{};
    disk.read(0, sector);
    bios.bus.memory.set_a20(false);
    bios.bus.memory.write(kBootSector.linear(), sector);
    for (const Seg segment : {Ds, Es, Ss}) guest.set_segment(segment, 0);
    guest.state().gpr = {};
    guest.sp() = kBootSector.offset;
    guest.dl() = disk.is_floppy() ? 0 : kFirstHardDisk;
    guest.state().set_flag(flag::kInterrupt, true);
    guest.jump(kBootSector);
}

void add_disk_services(BiosContext& bios) {
    bios.add_service(0x13, "INT 13h", disk_service);
    bios.vectors[0x40] = bios.vectors[0x13];
    bios.add_service(0x18, "INT 18h", give_up_booting);
    bios.add_service(0x19, "INT 19h", boot_from_disk);
    bios.vectors[0x1E] = kFloppyParameters;
}

}  // namespace turbo86::bios
