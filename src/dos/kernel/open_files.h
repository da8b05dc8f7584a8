#pragma once

#include <deque>
#include <functional>

#include "dos/console/console_driver.h"
#include "dos/console/host_console.h"
#include "dos/files/file_buffers.h"
#include "dos/files/file_system.h"
#include "dos/files/standard_devices.h"
#include "dos/kernel/clock.h"

namespace turbo86::dos {

/// The open mode, as 3Dh takes it.
namespace open_mode {
constexpr u16 kRead = 0x00;
constexpr u16 kWrite = 0x01;
constexpr u16 kReadWrite = 0x02;
constexpr u16 kAccessBits = 0x07;
constexpr u16 kCompatible = 0x00;
constexpr u16 kDenyAll = 0x10;
constexpr u16 kDenyWrite = 0x20;
constexpr u16 kDenyRead = 0x30;
constexpr u16 kDenyNone = 0x40;
constexpr u16 kSharingBits = 0x70;
constexpr u16 kNotInherited = 0x80;
constexpr u16 kWriteThrough = 0x4000;  ///< Only 6Ch can ask for this.
}  // namespace open_mode

/// What to do if the file is there, and if it is not, as 6Ch takes it.
namespace open_action {
constexpr u8 kOpen = 0x01;
constexpr u8 kReplace = 0x02;
constexpr u8 kCreate = 0x10;
}  // namespace open_action

/// The device information word of 4400h.
namespace device_bit {
constexpr u16 kRaw = 0x0020;
constexpr u16 kNotAtEnd = 0x0040;
constexpr u16 kNotWritten = 0x0040;  ///< The same bit, for a file.
constexpr u16 kDevice = 0x0080;
}  // namespace device_bit

struct CharacterDevice {
    std::string name;
    DeviceKind kind = DeviceKind::Null;
    u16 attributes = 0;
    FarPointer header;
};

enum class FileTransfer : u8 { None, Read, Write };

/// The contents of one of the TextFiles, as the guest reads them.
struct TextView {
    std::optional<std::string> bytes;  ///< Nothing if they are the host's own.
    u64 host_size = 0;
    FileTime host_written = 0;  ///< With host_size, the version that `bytes` were made from.
};

/// An entry of the system file table. Changes that a program makes to its copy have no effect.
struct OpenFile {
    u8 index = 0;
    u32 references = 0;
    u16 mode = 0;
    const CharacterDevice* device = nullptr;  ///< Null for a disk file.
    std::optional<Channel> channel;           ///< For the host's streams.
    bool is_raw = false;
    bool is_for_fcb = false;  ///< No handle reaches it, whatever a program puts in its table.

    Path path;  ///< Where a disk file was opened, without a substituted drive.
    HostFile host;
    FileIdentity identity;
    u8 drive = 0;
    u32 position = 0;
    u32 known_size = 0;
    bool was_written = false;
    bool had_short_write = false;         ///< A write has failed or come up short since the open.
    std::optional<u32> last_writing_fcb;  ///< The FCB's linear address.
    bool follows_guest_clock = false;
    bool after_return = false;
    std::optional<Stamp> stamp;  ///< Once it is set, writes do not change it.
    std::vector<FileRange> locks;
    OtherOpenings others;
    std::optional<TextView> text;
    bool concerns_claims = false;
    FileTransfer last_transfer = FileTransfer::None;

    ReadBuffer read_buffer;
    WriteBuffer write_buffer;
    WriteLease write_lease;
    Nanoseconds checked_at = 0;  ///< The coarse_host_time() of the last look_for_others().
    u32 block_size = 0;
    unsigned small_writes = 0;     ///< The writes that a lease would have spared.
    bool is_size_current = false;  ///< known_size holds until the buffers are dropped.
    bool is_open_twice = false;    ///< This run has opened it again, and one of the two writes.

    bool can_read() const { return (mode & open_mode::kAccessBits) != open_mode::kWrite; }
    bool can_write() const { return (mode & open_mode::kAccessBits) != open_mode::kRead; }
    bool is_console() const { return device != nullptr && device->kind == DeviceKind::Console; }
    SharingMode sharing_mode() const;
    /// Gives pending bytes to the host, and forgets what was read from it.
    void drop_buffers();
    void end_write_lease();
};

struct OpenRequest {
    Path path;
    u16 mode = open_mode::kRead;
    u8 action = open_action::kOpen;
    u8 attributes = 0;
};

/// What an open has done, numbered as 6Ch reports it.
enum class OpenOutcome : u8 { Opened = 1, Created, Replaced };
enum class SeekOrigin : u8 { Start, Here, End };

/// The files and devices that are open, whichever process has a handle for them.
class OpenFiles {
public:
    /// The entries behind the first program's handles: CON three times, AUX and PRN.
    static constexpr std::array<u8, 5> kStandardEntries{1, 3, 4, 0, 2};

    OpenFiles(Tables& tables, FileSystem& files, ConsoleDriver& console, HostConsole& host_console,
              DosClock& clock, Notices& notices, std::function<void(u8)> send_to_com1);
    OpenFiles(const OpenFiles&) = delete;
    OpenFiles& operator=(const OpenFiles&) = delete;
    ~OpenFiles();

    void add_device(std::string_view name);
    /// Null if the path names no device.
    const CharacterDevice* find_device(const Path& path);

    /// Null if the entry is free.
    OpenFile* at(u8 index);
    Result<OpenFile*> open(const OpenRequest& request, OpenOutcome* outcome = nullptr);
    void add_reference(OpenFile& file);
    /// Drops a reference. The host may only now say that written data was lost: the caller passes
    /// that error on to the program or the user.
    DosError close(OpenFile& file);
    /// Like close(), where no program can see an error. finish() reports it.
    void close_unattended(OpenFile& file);
    /// Closes what is still open at the end of a run, and ends the run's claims. Throws Error if
    /// written data were lost and no program was told.
    void finish();

    /// Fails with MustWait or Break on the console.
    Result<std::size_t> read(OpenFile& file, std::span<u8> to);
    /// Reads a disk file and leaves its position alone. A file ends at 4 GiB at the latest.
    Result<std::size_t> peek(OpenFile& file, std::span<u8> to);
    /// A short count means a full disk. Writing nothing cuts the file at its position.
    Result<std::size_t> write(OpenFile& file, std::span<const u8> from);
    Result<u32> seek(OpenFile& file, i32 offset, SeekOrigin origin);
    /// Prepares to append: seeks to the end of the file, or to a Ctrl-Z that is its last byte.
    void seek_to_end_of_text(OpenFile& file);
    u32 size(OpenFile& file);
    /// What the host knows of a disk file, once it has all that was written. Nothing for a device.
    std::optional<FileFacts> facts_on_host(const OpenFile& file);
    /// Gives the host all that was written, and forgets what was read. This must come before any
    /// use of OpenFile::host from outside.
    void flush_buffers();

    /// Whether the guest sees a device; a host stream that is no terminal looks like a file.
    bool looks_like_device(const OpenFile& file);
    u16 device_information(const OpenFile& file);
    Stamp stamp(const OpenFile& file);
    DosError set_stamp(OpenFile& file, Stamp stamp);
    /// Dates a file as a write would.
    DosError touch(OpenFile& file);
    /// Returns once what was written to a disk file is on the disk.
    DosError commit(OpenFile& file);

    DosError lock(OpenFile& file, FileRange range);
    DosError unlock(OpenFile& file, FileRange range);

private:
    void register_device(std::string_view name, DeviceKind kind, u16 attributes);
    OpenFile* free_entry();
    void open_device(OpenFile& file, const CharacterDevice& device, u16 mode);
    DosError open_disk_file(OpenFile& file, const OpenRequest& request, OpenOutcome& outcome);
    DosError create_label(OpenFile& file, const OpenRequest& request);
    void attach(OpenFile& file, OpenedFile opened);
    void detach(const OpenFile& file);
    void release(OpenFile& file);
    DosError drop_reference(OpenFile& file);
    void publish(const OpenFile& file, const PackedName& name);
    bool violates_sharing(FileIdentity identity, const SharingMode& mode) const;
    bool is_locked_by_another(const OpenFile& file, FileRange range) const;
    bool is_locked(OpenFile& file, std::size_t count);
    void note_transfer(OpenFile& file, FileTransfer transfer);
    void note_change(const OpenFile& file);
    void move_to(OpenFile& file, u32 position);
    void set_known_size(OpenFile& file, u32 size);
    Result<std::size_t> read_device(OpenFile& file, std::span<u8> to);
    /// False if a host stream has refused it.
    bool write_device(OpenFile& file, std::span<const u8> from);
    Result<std::size_t> write_anywhere(OpenFile& file, std::span<const u8> from);
    Result<std::size_t> write_disk_file(OpenFile& file, std::span<const u8> from);
    /// Empties a file as a create would. False if it must be cut in place, as after a rename.
    Result<bool> create_anew(OpenFile& file);

    // These are in buffered_transfers.cpp.
    void look_for_others(OpenFile& file);
    /// The short way for a read that goes on where the last left off. False if it does not apply.
    bool read_from_buffer(OpenFile& file, std::span<u8> to) const;
    Result<std::size_t> read_at_position(OpenFile& file, std::span<u8> to);
    Result<std::size_t> write_at_position(OpenFile& file, std::span<const u8> from);
    bool take_write_lease(OpenFile& file);
    /// Gives the pending bytes of every file to the host. Leases and what was read stay.
    void write_back_all();

    // These are in text_transfers.cpp.
    DosError refresh_text(OpenFile& file);
    Result<std::size_t> append_text(OpenFile& file, std::string& text, std::span<const u8> from);
    DosError store_text(OpenFile& file, const std::string& text);

    Tables& tables_;
    FileSystem& files_;
    ConsoleDriver& console_;
    HostConsole& host_console_;
    DosClock& clock_;
    Notices& notices_;
    std::function<void(u8)> send_to_com1_;
    std::deque<CharacterDevice> devices_;
    std::deque<OpenFile> entries_;
    bool has_had_locks_ = false;
    bool has_used_buffers_ = false;    // If not, flush_buffers() has nothing to do.
    bool has_pending_writes_ = false;  // If not, write_back_all() has nothing to do.
    std::string unreported_loss_;
};

}  // namespace turbo86::dos
