#pragma once

#include <map>
#include <memory>

#include "dos/config.h"
#include "dos/files/drive.h"
#include "dos/files/private_folder.h"
#include "dos/kernel/tables.h"
#include "dos/text.h"

namespace turbo86::dos {

/// A node and the drive that it is on.
struct Place {
    Drive* drive = nullptr;
    Node node;
};

/// The drives with their current directories: turns what a program writes into a place.
class FileSystem {
public:
    static constexpr std::string_view kShellName = "COMMAND.COM";

    /// Throws Error if a folder cannot be mounted, or if the start folder is not on a drive.
    /// `events` lets a timeout or a signal end a wait for another run.
    FileSystem(const DosConfig& config, const CodePage& code_page, Tables& tables,
               std::string_view shell_image, HostEvents* events);

    const CodePage& code_page() const { return context_.code_page; }
    HostEvents& events() { return context_.events; }
    Claims& claims() { return context_.claims; }
    std::multiset<FileIdentity>& shared_openings() { return context_.shared_openings; }
    TextFiles& text_files() { return context_.text_files; }

    bool has_drive(unsigned drive) const {
        return drive < kDriveCount &&
               (drives_[drive] || substitutions_[drive] || drive == private_drive_);
    }
    /// The mounted folder behind a drive letter, or null if the letter is unused.
    Drive* drive(unsigned drive);
    u8 current_drive() const;
    void select_drive(u8 drive);
    /// Converts from the numbering in which 0 is the current drive and 1 is A:.
    Result<u8> numbered_drive(u8 number) const;

    /// Makes an unused drive letter stand for a folder, as SUBST does. Fails with InvalidDrive if
    /// the letter is in use, and with PathNotFound if there is no such folder.
    DosError substitute(u8 drive, const Path& folder);
    /// Fails with InvalidDrive if the letter is not substituted, and with CurrentDirectory if it
    /// is the current drive.
    DosError remove_substitution(u8 drive);
    /// The folder that a drive letter stands for, if it is substituted.
    std::optional<Path> substitution(u8 drive) const;
    /// `path` with a substituted drive letter replaced by its folder.
    Path true_path(const Path& path) const;

    /// Adds a read-only file to the private drive. It is written only when the guest first looks
    /// for it, so `name` and `bytes` must outlive the file system.
    void add_private_file(std::string_view name, std::string_view bytes);
    /// The root of this run's own drive, which holds COMMAND.COM and temporary files. Its host
    /// folder is made when the guest first looks at it.
    Path private_root() const { return {private_drive_, {}}; }
    Path shell_path() const { return private_root().child(std::string(kShellName)); }
    bool is_shell(const Path& path) const {
        return ascii_upper(path.text()) == shell_path().text();
    }
    /// The DOS path of a host file. One outside the mounts appears, alone, on the private drive.
    Path path_of_host_file(const std::string& host_path);

    const Path& current_directory(u8 drive) const { return directories_[drive]; }
    DosError change_directory(const Path& path);

    /// Makes a path absolute. With Naming::Short, only the root may end in a backslash.
    Result<Path> resolve(std::string_view text, Naming naming) const;
    /// Succeeds for a missing file too, as long as its folder exists.
    Result<Place> locate(const Path& path);
    Result<Place> locate_existing(const Path& path);
    bool is_file(const Path& path);
    bool is_folder(const Path& path);
    /// Whether the last part of the path is a symbolic link, which remove_file() can remove.
    bool is_link(const Path& path);
    /// Gives each name of an existing path as the classic or the long-name calls show it.
    Result<Path> respell(const Path& path, Naming naming);

    /// Opens a program or a batch file. It ignores sharing modes and converts no line ends.
    Result<HostFile> open_to_read(const Place& place, const Path& path);
    /// The bytes of a file as the host has them. Fails with NotEnoughMemory if there are too many.
    Result<std::string> read_whole(const Path& path, u64 max_bytes);
    // report_opened() and report_missing() tell the FileListeners.
    void report_opened(const Path& path, const HostFile& file) const;
    void report_missing(const Path& path) const;

    /// A number for the name of a temporary file: at least `minimum`, and above all earlier ones,
    /// so that a program that makes many does not try the same names again.
    u32 take_temporary_number(u32 minimum) {
        return last_temporary_number_ = std::max(minimum, last_temporary_number_ + 1);
    }

    /// The label and the serial number of a drive that exists. The serial number is always set.
    Volume volume(u8 drive);
    /// Gives the drive a label, or with nothing takes it away.
    DosError set_label(u8 drive, std::optional<PackedName> label);
    DosError set_serial_number(u8 drive, u32 serial);

    /// Makes the guest see `stamp` as the time of a file, or the host's time again if it is empty.
    /// A guest whose clock is not the host's sees its own time on what it writes, while the host
    /// keeps the true time for make.
    void show_as_written_at(FileIdentity file, std::optional<Stamp> stamp);
    FileFacts as_guest_sees(FileFacts facts) const;

    Result<u8> attributes(const Path& path);
    DosError set_attributes(const Path& path, u8 attributes);
    DosError set_written(const Path& path, UnixTime when);
    DosError remove_file(const Path& path);
    DosError make_folder(const Path& path);
    DosError remove_folder(const Path& path);
    DosError rename(const Path& from, const Path& to);

private:
    void open_private_drive();
    std::optional<Path> find_host_path(const std::string& real_path, bool wants_folder);
    void enter_start_folder(const std::string& folder);
    void publish_directory(u8 drive);
    bool is_current_directory(const Path& path);

    DriveContext context_;
    const std::vector<FileListener*> listeners_;
    Tables& tables_;
    PrivateFolder private_folder_;
    u8 private_drive_ = kDriveCount - 1;
    std::string outside_program_;  // A host path.
    std::string outside_program_name_;
    std::array<std::unique_ptr<Drive>, kDriveCount> drives_;
    std::array<Path, kDriveCount> directories_;
    std::array<std::optional<Path>, kDriveCount> substitutions_;
    std::map<FileIdentity, Stamp> guest_stamps_;
    u32 last_temporary_number_ = 0;
};

}  // namespace turbo86::dos
