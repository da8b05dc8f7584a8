// Drives, current directories and paths. Calls on files are in file_system_changes.cpp.
#include "dos/files/file_system.h"

#include <fmt/core.h>

#include <algorithm>

#include "dos/text.h"
#include "support/error.h"

namespace turbo86::dos {
namespace {

constexpr u8 kDefaultDrive = 2;
/// This counts the drive and the backslash. The buffer of 47h has room for no more.
constexpr std::size_t kMaxDirectoryLength = 66;
constexpr std::size_t kMaxPathDepth = 128;

/// Absolute, without links, and with a closing slash.
std::string real_folder(const std::string& path) {
    return std::string(trim_end(real_host_path(path), "/")) + '/';
}

}  // namespace

FileSystem::FileSystem(const DosConfig& config, const CodePage& code_page, Tables& tables,
                       std::string_view shell_image, HostEvents* events)
    : context_{code_page,
               *events,
               config.lower_case,
               ProtectedPaths(config.protected_files, config.hidden_folders),
               TextFiles(config.text_files),
               Claims(*events),
               {}},
      listeners_(config.file_listeners),
      tables_(tables) {
    add_private_file(kShellName, shell_image);
    for (const Mount& mount : config.mounts) {
        if (!is_letter(mount.drive)) throw Error(fmt::format("{} is no drive letter", mount.drive));
        auto& slot = drives_[ascii_upper(mount.drive) - 'A'];
        if (slot) throw Error(fmt::format("drive {}: is mounted twice", ascii_upper(mount.drive)));
        slot = std::make_unique<Drive>(
            mount.folder, mount.read_only ? DriveKind::ReadOnly : DriveKind::Writable, context_);
    }
    if (!drives_[kDefaultDrive]) {
        drives_[kDefaultDrive] = std::make_unique<Drive>(".", DriveKind::Writable, context_);
    }
    while (drives_[private_drive_]) {
        if (private_drive_-- == 0) throw Error("one drive letter must stay free for COMMAND.COM");
    }
    for (u8 drive = kDriveCount; drive-- > 0;) {
        directories_[drive].drive = drive;
        if (has_drive(drive)) tables.add_drive(drive);
    }
    select_drive(kDefaultDrive);
    if (!config.start_folder.empty()) enter_start_folder(config.start_folder);
}

// A path that could be either is first tried as the host's, which is what a shell completes.
void FileSystem::enter_start_folder(const std::string& folder) {
    const bool is_dos_path = folder.find('\\') != folder.npos || folder.find(':') == 1;
    const auto on_host = is_dos_path ? std::nullopt : facts_of_host_path(folder);
    std::optional<Path> path;
    if (on_host) path = find_host_path(real_host_path(folder), true);
    if (const auto name = code_page().from_utf8(folder); name && !path) {
        const auto resolved = resolve(*name, Naming::Long);
        if (resolved && is_folder(*resolved)) path = *resolved;
    }
    const auto refusal = [&folder](std::string_view reason) {
        return Error(fmt::format("cannot start in {}: {}", folder, reason));
    };
    if (!path && !on_host) throw refusal("there is no such folder");
    if (!path && !on_host->is_folder) throw refusal("it is not a folder");
    if (!path) throw refusal("it lies outside every drive; add one with --mount");
    if (failed(change_directory(*path))) {
        throw refusal("its DOS path is longer than 66 characters; mount a folder nearer to it");
    }
    select_drive(path->drive);
}

void FileSystem::open_private_drive() {
    if (!private_folder_.create()) return;
    if (!outside_program_.empty())
        private_folder_.add_copy(outside_program_name_, outside_program_);
    drives_[private_drive_] = std::make_unique<Drive>(private_folder_, context_);
}

void FileSystem::add_private_file(std::string_view name, std::string_view bytes) {
    private_folder_.promise_file(name, bytes);
}

DosError FileSystem::substitute(u8 drive, const Path& folder) {
    if (drive >= kDriveCount || has_drive(drive)) return DosError::InvalidDrive;
    const auto spelt = respell(true_path(folder), Naming::Short);
    if (!spelt || !is_folder(*spelt) || spelt->text().size() > kMaxDirectoryLength) {
        return DosError::PathNotFound;
    }
    substitutions_[drive] = *spelt;
    publish_directory(drive);
    return DosError::None;
}

DosError FileSystem::remove_substitution(u8 drive) {
    if (!substitution(drive)) return DosError::InvalidDrive;
    if (drive == current_drive()) return DosError::CurrentDirectory;
    substitutions_[drive].reset();
    directories_[drive].parts.clear();
    tables_.clear_current_directory(drive);
    return DosError::None;
}

std::optional<Path> FileSystem::substitution(u8 drive) const {
    return drive < kDriveCount ? substitutions_[drive] : std::nullopt;
}

Path FileSystem::true_path(const Path& path) const {
    std::optional<Path> whole = substitution(path.drive);
    if (!whole) return path;
    whole->parts.insert(whole->parts.end(), path.parts.begin(), path.parts.end());
    whole->naming = path.naming;
    return *whole;
}

void FileSystem::publish_directory(u8 drive) {
    tables_.set_current_directory(drive, true_path(directories_[drive]), substitutions_[drive]);
}

Drive* FileSystem::drive(unsigned drive) {
    if (const auto folder = substitution(std::min(drive, kDriveCount))) drive = folder->drive;
    if (drive == private_drive_ && !drives_[drive]) open_private_drive();
    return drive < kDriveCount ? drives_[drive].get() : nullptr;
}

u8 FileSystem::current_drive() const {
    const u8 drive = tables_.swappable().drive();
    return has_drive(drive) ? drive : kDefaultDrive;
}

void FileSystem::select_drive(u8 drive) {
    if (has_drive(drive)) tables_.swappable().drive() = drive;
}

Result<u8> FileSystem::numbered_drive(u8 number) const {
    const u8 drive = number == 0 ? current_drive() : number - 1;
    if (!has_drive(drive)) return DosError::InvalidDrive;
    return drive;
}

std::optional<Path> FileSystem::find_host_path(const std::string& real_path, bool wants_folder) {
    for (u8 step = 0; step < kDriveCount; ++step) {
        const u8 number = (kDefaultDrive + step) % kDriveCount;
        if (!drives_[number]) continue;
        Drive& mounted = *drives_[number];
        const std::string root = real_folder(mounted.host_folder());
        const std::string whole = real_path + '/';
        if (!whole.starts_with(root)) continue;

        Path path{number, {}};
        std::string reached;
        const std::vector<std::string> parts = split(whole.substr(root.size()), "/");
        for (const std::string& part : parts) {
            const auto parent = mounted.open_host_folder(reached);
            if (parent) path.parts.push_back(mounted.guest_name(*parent, part, Naming::Short));
            reached = join_host_path(reached, part);
        }
        if (path.parts.size() != parts.size()) continue;
        if (wants_folder ? is_folder(path) : is_file(path)) return path;
    }
    return std::nullopt;
}

Path FileSystem::path_of_host_file(const std::string& host_path) {
    const std::size_t name_at = host_path.rfind('/') + 1;
    const std::string name = host_path.substr(name_at);
    const std::string folder = real_folder(host_path.substr(0, name_at) + '.');
    if (const auto mounted = find_host_path(folder + name, false)) return *mounted;

    const std::string spelt = ascii_upper(code_page().from_utf8_lossy(name));
    const bool fits = is_short_name(spelt) && spelt == ascii_upper(name) && spelt != kShellName;
    outside_program_ = host_path;
    outside_program_name_ = fits ? spelt : hashed_alias(spelt, name, 0);
    if (drives_[private_drive_]) private_folder_.add_copy(outside_program_name_, outside_program_);
    return private_root().child(outside_program_name_);
}

Result<Path> FileSystem::resolve(std::string_view text, Naming naming) const {
    text = trim(text, naming == Naming::Long ? " \"" : " ");
    if (text.empty() && naming == Naming::Long) return DosError::PathNotFound;
    u8 drive = current_drive();
    if (text.size() >= 2 && text[1] == ':') {
        drive = ascii_upper(text[0]) - 'A';
        if (!has_drive(drive)) return DosError::PathNotFound;
        text.remove_prefix(2);
    }
    if (text.empty() && naming == Naming::Short) return DosError::FileNotFound;
    Path path = !text.empty() && is_slash(text[0]) ? Path{drive, {}} : directories_[drive];
    path.naming = naming;
    for (std::string& part : split(text, "\\/")) {
        if (part == "..") {
            if (path.is_root()) return DosError::PathNotFound;
            path.parts.pop_back();
        } else if (part != ".") {
            path.parts.push_back(std::move(part));
        }
    }
    if (path.parts.size() > kMaxPathDepth) return DosError::PathNotFound;
    if (naming == Naming::Short && is_slash(text.back()) && !path.is_root()) {
        return DosError::PathNotFound;
    }
    return path;
}

Result<Place> FileSystem::locate(const Path& path) {
    Drive* const found = drive(path.drive);
    if (found == nullptr) return DosError::PathNotFound;
    auto node = found->locate(true_path(path));
    if (!node) return node.error();
    return Place{found, std::move(*node)};
}

Result<Place> FileSystem::locate_existing(const Path& path) {
    auto place = locate(path);
    if (place && !place->node.facts) return DosError::FileNotFound;
    return place;
}

bool FileSystem::is_file(const Path& path) {
    const auto place = locate(path);
    return place && place->node.is_file();
}

bool FileSystem::is_folder(const Path& path) {
    const auto place = locate(path);
    return place && place->node.is_folder();
}

bool FileSystem::is_link(const Path& path) {
    const auto place = locate(path);
    return place && place->node.facts.value_or(FileFacts{}).is_behind_link;
}

Result<Path> FileSystem::respell(const Path& path, Naming naming) {
    Path result{path.drive, {}, naming};
    Path reached{path.drive, {}, path.naming};
    for (const std::string& part : path.parts) {
        reached.parts.push_back(part);
        const auto place = locate_existing(reached);
        if (!place) return &part == &path.parts.back() ? place.error() : DosError::PathNotFound;
        result.parts.push_back(
            place->drive->guest_name(place->node.folder, place->node.name, naming));
    }
    return result;
}

DosError FileSystem::change_directory(const Path& path) {
    const auto spelt = respell(path, Naming::Short);
    if (!spelt || !is_folder(*spelt) || true_path(*spelt).text().size() > kMaxDirectoryLength) {
        return DosError::PathNotFound;
    }
    directories_[path.drive] = *spelt;
    publish_directory(path.drive);
    return DosError::None;
}

bool FileSystem::is_current_directory(const Path& path) {
    const auto spelt = respell(true_path(path), Naming::Short);
    return spelt && !spelt->is_root() &&
           std::ranges::any_of(directories_,
                               [&](const Path& current) { return true_path(current) == *spelt; });
}

}  // namespace turbo86::dos
