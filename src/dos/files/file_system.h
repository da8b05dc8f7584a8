#pragma once

#include <map>
#include <memory>

#include "dos/config.h"
#include "dos/files/drive.h"
#include "dos/files/private_folder.h"
#include "dos/kernel/tables.h"
#include "dos/text.h"

namespace turbo86::dos {

/// A node with the drive that it is on.
struct Place {
    Drive* drive = nullptr;
    Node node;
};

/// The drives with their current directories: turns what a program writes into a place.
class FileSystem {
public:
    static constexpr std::string_view kShellName = "COMMAND.COM";

    /// Throws Error if a folder cannot be mounted.
    FileSystem(const DosConfig& config, const CodePage& code_page, Tables& tables,
               std::string_view shell_image);

    const CodePage& code_page() const { return code_page_; }

    bool has_drive(unsigned drive) const {
        return drive < kDriveCount &&
               (drives_[drive] || substitutions_[drive] || drive == private_drive_);
    }
    /// The mounted folder behind a drive letter, or null if the letter is unused.
    Drive* drive(unsigned drive);
    u8 current_drive() const;
    void select_drive(u8 drive);
    /// From the numbering in which 0 is the current drive and 1 is A:.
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
    /// at that drive, so `name` and `bytes` must outlive the file system.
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

    Result<Path> resolve(std::string_view text, Naming naming) const;
    /// The file may be missing, but not its folder.
    Result<Place> locate(const Path& path);
    Result<Place> locate_existing(const Path& path);
    bool is_file(const Path& path);
    bool is_folder(const Path& path);
    /// The same place, with each name as the calls of one kind show it.
    Result<Path> respell(const Path& path, Naming naming);

    /// While the guest's clock is not the host's, what it writes bears its own time in its eyes.
    /// The host keeps the true time, for make. Nothing as `stamp` ends that.
    void show_as_written_at(FileIdentity file, std::optional<Stamp> stamp);
    FileFacts as_guest_sees(FileFacts facts) const;

    Result<u8> attributes(const Path& path);
    DosError set_attributes(const Path& path, u8 attributes);
    DosError set_times(const Path& path, UnixTime accessed, UnixTime written);
    DosError remove_file(const Path& path);
    DosError make_folder(const Path& path);
    DosError remove_folder(const Path& path);
    DosError rename(const Path& from, const Path& to);

private:
    void open_private_drive();
    void publish_directory(u8 drive);
    bool is_current_directory(const Path& path);

    const CodePage& code_page_;
    Tables& tables_;
    std::vector<std::pair<std::string_view, std::string_view>> private_files_;  // Name and bytes.
    std::unique_ptr<PrivateFolder> private_folder_;
    u8 private_drive_ = kDriveCount - 1;
    std::string outside_program_;  // A host path.
    std::string outside_program_name_;
    std::array<std::unique_ptr<Drive>, kDriveCount> drives_;
    std::array<Path, kDriveCount> directories_;
    std::array<std::optional<Path>, kDriveCount> substitutions_;
    std::map<FileIdentity, Stamp> guest_stamps_;
};

}  // namespace turbo86::dos
