#include "dos/process/host_paths.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "dos/process/launch_context.h"
#include "dos/text.h"
#include "support/host_path.h"
#include "support/printable.h"

namespace turbo86::dos {
namespace {

bool exists_on_host(const std::string& path) { return access(path.c_str(), F_OK) == 0; }

bool has_slash(std::string_view text) { return text.find('/') != text.npos; }

/// The places in `item` at which a path may start, the likeliest first.
std::vector<std::size_t> possible_path_starts(std::string_view item) {
    constexpr std::size_t kMaxOptionLetters = 3;
    constexpr std::size_t kMinBareName = 3;
    std::vector<std::size_t> starts{0};
    if (item.starts_with('@')) starts.push_back(1);
    const bool is_option = item.starts_with('-') || item.starts_with('/');
    // A colon marks a value only in an option. Elsewhere it belongs to a drive or a URL.
    const std::size_t mark = item.find_first_of(is_option ? "=:/" : "=/", 1);
    if (mark != item.npos && item[mark] != '/') {
        const bool is_drive = item[mark] == ':' && item.find('\\') != item.npos;
        if (!is_drive) starts.push_back(mark + 1);
    } else if (is_option) {
        // A file named `c` in the current folder does not show that `-wc` holds a path.
        const bool has_folder = has_slash(item.substr(1)) || item.ends_with('.');
        for (std::size_t letters = 1; letters <= (has_folder ? kMaxOptionLetters : 1); ++letters) {
            if (letters >= item.size() || !is_letter(item[letters])) break;
            if (has_folder || item.size() - 2 >= kMinBareName) starts.push_back(letters + 1);
        }
    }
    return starts;
}

std::string joined_by_backslashes(std::span<const std::string> names) {
    std::string text;
    for (const std::string& name : names) text += (text.empty() ? "" : "\\") + name;
    return text;
}

}  // namespace

HostPaths::HostPaths(const ArgumentContext& context, Naming naming)
    : context_(context), naming_(naming) {
    for (const Mount& mount : context.config.mounts) {
        if (const auto root = real_folder_path(mount.folder)) {
            mounts_.push_back({static_cast<u8>(ascii_upper(mount.drive) - 'A'), *root});
        }
    }
}

std::string HostPaths::translate(const std::string& argument) const {
    // A separator may also be part of a file's name.
    const bool is_list =
        argument.find_first_of(",;+") != argument.npos && !exists_on_host(argument);
    std::string result;
    for (std::size_t start = 0; start < argument.size();) {
        const std::size_t end = std::min(
            is_list ? argument.find_first_of(",;+", start) : argument.npos, argument.size());
        const std::string item = argument.substr(start, end - start);
        result += translate_item(item).value_or(item) + argument.substr(end, 1);
        start = end + 1;
    }
    return result;
}

std::optional<std::string> HostPaths::translate_item(const std::string& item) const {
    for (const std::size_t start : possible_path_starts(item)) {
        if (const auto path = dos_path(item.substr(start))) return item.substr(0, start) + *path;
    }
    return std::nullopt;
}

std::optional<HostPaths::Location> HostPaths::locate_on_host(const std::string& text) {
    if (text.empty() || (!has_slash(text) && !exists_on_host(text))) return std::nullopt;
    std::vector<std::string> parts = split(text, "/");
    std::string reached = text.starts_with('/') ? "/" : "";
    std::size_t folders = 0;
    for (; folders < parts.size() && real_folder_path(reached + parts[folders]); ++folders) {
        reached += parts[folders] + '/';
    }
    if (folders == 0 && has_slash(text) &&
        !(text.starts_with('/') && exists_on_host(text) && parts.size() == 1)) {
        return std::nullopt;
    }
    parts.erase(parts.begin(), parts.begin() + folders);
    const std::optional<std::string> folder = real_folder_path(reached);
    if (!folder) return std::nullopt;
    return Location{*folder, std::move(parts)};
}

/// The current drive if it holds the folder, and otherwise the mount that gives the shortest path.
const HostPaths::MountedFolder* HostPaths::mount_holding(const std::string& folder) const {
    const MountedFolder* best = nullptr;
    for (const MountedFolder& mount : mounts_) {
        if (!folder.starts_with(mount.root)) continue;
        if (mount.drive == context_.files.current_drive()) return &mount;
        if (best == nullptr || mount.root.size() > best->root.size()) best = &mount;
    }
    return best;
}

/// The name by which the guest finds each part. One that is good as it is keeps its letter case.
std::vector<std::string> HostPaths::guest_names(const MountedFolder& mount,
                                                const std::vector<std::string>& parts,
                                                Naming naming) const {
    Drive& drive = *context_.files.drive(mount.drive);
    std::vector<std::string> names;
    std::string reached;
    for (const std::string& part : parts) {
        names.push_back(part);
        const auto parent = drive.open_host_folder(reached);
        reached = join_host_path(reached, part);
        if (!parent || !exists_on_host(mount.root + reached)) continue;
        const std::string name = drive.guest_name(*parent, part, naming);
        const std::string plain =
            context_.code_page.upper(context_.code_page.from_utf8_lossy(part));
        if (!name.empty() && context_.code_page.upper(name) != plain) {
            names.back() = context_.code_page.to_utf8(name);
        }
    }
    return names;
}

std::optional<std::string> HostPaths::dos_path(const std::string& text) const {
    const std::optional<Location> location = locate_on_host(text);
    if (!location) return std::nullopt;
    const MountedFolder* const mount = mount_holding(location->folder);
    if (mount == nullptr) {
        // A switch such as /tmp or /lib may happen to name something in the host's root.
        if (has_slash(text.substr(1)) || (!text.starts_with('/') && location->rest.size() == 1)) {
            context_.notifier.once(printable(fmt::format(
                "{} is outside the mounts, so the program cannot reach it; try --mount X={}", text,
                location->folder)));
        }
        return std::nullopt;
    }

    std::vector<std::string> parts = split(location->folder.substr(mount->root.size()), "/");
    parts.insert(parts.end(), location->rest.begin(), location->rest.end());
    // A relative path stays relative where it can, as the command tail is short.
    const std::vector<std::string> aliases = guest_names(*mount, parts, Naming::Short);
    const std::vector<std::string>& current = context_.files.current_directory(mount->drive).parts;
    const auto is_same = [&](const std::string& alias, const std::string& name) {
        return context_.code_page.upper(context_.code_page.from_utf8_lossy(alias)) ==
               context_.code_page.upper(name);
    };
    const bool is_relative = !text.starts_with('/') &&
                             mount->drive == context_.files.current_drive() &&
                             std::ranges::mismatch(aliases, current, is_same).in2 == current.end();
    const std::size_t first = is_relative ? current.size() : 0;

    // A program that is given a name with a space must know quotes, and so knows long names too.
    const bool has_space =
        std::any_of(parts.begin() + first, parts.end(),
                    [](const std::string& part) { return part.find(' ') != part.npos; });
    const bool keeps_long_names =
        naming_ == Naming::Long || (has_space && context_.config.long_names);
    const std::vector<std::string> names =
        keeps_long_names ? guest_names(*mount, parts, Naming::Long) : aliases;
    std::string path = joined_by_backslashes(std::span(names).subspan(first));
    if (!is_relative) {
        path = fmt::format("{}:\\{}", drive_letter(mount->drive), path);
    } else if (path.empty()) {
        path = ".";
    } else if (text.starts_with("./")) {
        path = ".\\" + path;  // Without it, the path could run into the letters of an option.
    }
    return text.ends_with('/') && !path.ends_with('\\') ? path + '\\' : path;
}

}  // namespace turbo86::dos
