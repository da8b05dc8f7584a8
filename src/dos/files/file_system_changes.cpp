// What a FileSystem does to files, folders and volumes that are named by DOS paths.
#include "dos/file_listener.h"
#include "dos/files/file_system.h"

namespace turbo86::dos {

void FileSystem::report_opened(const Path& path, const HostFile& file) const {
    for (FileListener* listener : listeners_) listener->file_opened(path.leaf(), file.descriptor());
}

void FileSystem::report_missing(const Path& path) const {
    for (FileListener* listener : listeners_) listener->file_missing(path.leaf());
}

Result<HostFile> FileSystem::open_to_read(const Place& place, const Path& path) {
    if (place.node.is_folder()) return DosError::AccessDenied;
    auto file = place.drive->open_to_inspect(place.node);
    if (file) report_opened(path, *file);
    if (file.error() == DosError::FileNotFound) report_missing(path);
    return file;
}

Result<std::string> FileSystem::read_whole(const Path& path, u64 max_bytes) {
    const auto place = locate(path);
    if (!place) return place.error();
    const auto file = open_to_read(*place, path);
    if (!file) return file.error();
    return file->read_all(max_bytes);
}

Volume FileSystem::volume(u8 drive) {
    Drive* const mounted = this->drive(drive);
    Volume result = mounted != nullptr ? mounted->volume() : Volume{};
    if (!result.serial) result.serial = volume_serial(true_path({drive, {}}).drive);
    return result;
}

DosError FileSystem::set_label(u8 drive, std::optional<PackedName> label) {
    Drive* const mounted = this->drive(drive);
    if (mounted == nullptr) return DosError::InvalidDrive;
    return mounted->set_volume({label, mounted->volume().serial});
}

DosError FileSystem::set_serial_number(u8 drive, u32 serial) {
    Drive* const mounted = this->drive(drive);
    if (mounted == nullptr) return DosError::InvalidDrive;
    return mounted->set_volume({mounted->volume().label, serial});
}

void FileSystem::show_as_written_at(FileIdentity file, std::optional<Stamp> stamp) {
    if (stamp) {
        guest_stamps_[file] = *stamp;
    } else {
        guest_stamps_.erase(file);
    }
}

FileFacts FileSystem::as_guest_sees(FileFacts facts) const {
    const auto found = guest_stamps_.find(facts.identity);
    if (found != guest_stamps_.end()) facts.written = found->second.to_host();
    return facts;
}

DosError FileSystem::set_written(const Path& path, UnixTime when) {
    const auto place = locate_existing(path);
    if (!place) return place.error();
    show_as_written_at(place->node.facts.value_or(FileFacts{}).identity, std::nullopt);
    return place->drive->set_written(place->node, when);
}

Result<u8> FileSystem::attributes(const Path& path) {
    const auto place = locate_existing(path);
    if (place.error() == DosError::FileNotFound) report_missing(path);
    if (!place) return place.error();
    const Node& node = place->node;
    return place->drive->attributes(node.folder, node.name, node.facts.value_or(FileFacts{}));
}

DosError FileSystem::set_attributes(const Path& path, u8 attributes) {
    const auto place = locate_existing(path);
    if (!place) return place.error();
    const u8 refused =
        file_attribute::kVolumeLabel | (place->node.is_folder() ? 0 : file_attribute::kDirectory);
    if ((attributes & refused) != 0) return DosError::AccessDenied;
    if (place->drive->is_in_shared_use(place->node)) return DosError::SharingViolation;
    return place->drive->set_attributes(place->node, attributes);
}

DosError FileSystem::remove_file(const Path& path) {
    const auto place = locate(path);
    return place ? place->drive->remove_file(place->node) : place.error();
}

DosError FileSystem::make_folder(const Path& path) {
    const auto place = locate(path);
    return place ? place->drive->make_folder(place->node) : place.error();
}

DosError FileSystem::remove_folder(const Path& path) {
    if (is_current_directory(path)) return DosError::CurrentDirectory;
    const auto place = locate(path);
    return place ? place->drive->remove_folder(place->node) : place.error();
}

DosError FileSystem::rename(const Path& from, const Path& to) {
    if (drive(from.drive) != drive(to.drive)) return DosError::NotSameDevice;
    const auto source = locate_existing(from);
    if (!source) return source.error();
    auto target = locate(to);
    if (!target) return target.error();
    if (source->node.is_folder() && is_current_directory(from)) return DosError::CurrentDirectory;

    if (to.naming == Naming::Long && target->node.host_path() == source->node.host_path()) {
        // Only the letter case changes, or an alias becomes the name.
        target->node.name = source->drive->new_host_name(trim_end(to.leaf(), ". "));
        if (target->node.name == source->node.name) return DosError::None;
        target->node.facts.reset();
    }
    return source->drive->rename(source->node, target->node);
}

}  // namespace turbo86::dos
