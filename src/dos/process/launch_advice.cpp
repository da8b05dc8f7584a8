#include "dos/process/launch_advice.h"

#include <fmt/core.h>

#include <deque>

#include "dos/process/launch_context.h"
#include "dos/process/program_search.h"
#include "dos/text.h"
#include "support/file_kind.h"
#include "support/host_path.h"
#include "support/nearest_word.h"
#include "support/printable.h"
#include "support/read_file.h"

namespace turbo86::dos {
namespace {

std::string without_extension(const std::string& name) {
    return name.substr(0, name.size() - extension_of(name).size());
}

/// The programs in a host folder, by their names alone unless `typed` has an extension too.
void add_programs_in(const std::string& folder, const std::string& typed,
                     std::vector<std::string>& names) {
    for (const std::string& name : list_folder(folder)) {
        if (!is_program_extension(extension_of(name))) continue;
        names.push_back(extension_of(typed).empty() ? without_extension(name) : name);
    }
}

/// The host folder behind a DOS path, unless that is on the private drive or does not exist.
std::optional<std::string> host_folder_of(const LaunchContext& context, std::string_view dos_path) {
    const auto path = context.files.resolve(dos_path, Naming::Long);
    if (!path || path->drive == context.files.private_root().drive) return std::nullopt;
    const auto place = context.files.locate_existing(*path);
    if (!place) return std::nullopt;
    return place->drive->host_folder() + '/' + place->node.host_path();
}

/// Searches the mounts, nearest folders first, and returns the DOS path of the program's folder.
std::optional<std::string> folder_with_program(const LaunchContext& context,
                                               const std::string& name) {
    std::deque<std::pair<std::string, std::string>> folders;  // The host path and the DOS path.
    for (const Mount& mount : context.config.mounts) {
        folders.emplace_back(mount.folder, fmt::format("{}:", mount.drive));
    }
    // A mount may be the user's whole home folder.
    constexpr std::size_t kMaxEntries = 5000;
    for (std::size_t entries = 0; !folders.empty() && entries < kMaxEntries; folders.pop_front()) {
        const auto [host, dos] = folders.front();
        for (const std::string& entry : list_folder(host, kMaxEntries)) {
            ++entries;
            if (is_program_extension(extension_of(entry)) &&
                (is_namesake(entry, name) || is_namesake(without_extension(entry), name))) {
                return dos.ends_with(':') ? dos + '\\' : dos;
            }
            if (!entry.starts_with('.'))
                folders.emplace_back(fmt::format("{}/{}", host, entry),
                                     fmt::format("{}\\{}", dos, entry));
        }
    }
    return std::nullopt;
}

/// Looks for MOV AH or MOV AX shortly before an INT 21h, which chance seldom puts into data.
bool calls_dos(std::string_view code) {
    constexpr std::size_t kReach = 10;
    for (std::size_t at = code.find("\xCD\x21"); at != code.npos;
         at = code.find("\xCD\x21", at + 1)) {
        const std::size_t reach = std::min(at, kReach);
        if (code.substr(at - reach, reach).find_first_of("\xB4\xB8") != code.npos) return true;
    }
    return false;
}

}  // namespace

std::string advice_on_missing_program(const LaunchContext& context, const std::string& program) {
    const std::size_t name_at = program.find_last_of("/\\:") + 1;
    const std::string folder = program.substr(0, name_at);
    const std::string name = program.substr(name_at);
    if (program.size() > 1 && program[1] == ':' &&
        !context.files.has_drive(ascii_upper(program[0]) - 'A')) {
        return fmt::format("; drive {0}: is not mounted, so try --mount {0}=DIR",
                           ascii_upper(program[0]));
    }
    if (folder.empty() && name.find(' ') != name.npos) {
        return "; give the program and its arguments as separate words, or use COMMAND /C";
    }
    if (const auto found = folder_with_program(context, name)) {
        return printable(fmt::format(
            "; there is one in {0}, so give its path, or try --env 'PATH={0}'", *found));
    }

    std::vector<std::string> searched{folder.empty() ? "." : folder};
    if (folder.empty()) {
        for (std::string& entry : split(context.environment.get("PATH").value_or(""), ";")) {
            searched.push_back(std::move(entry));
        }
    }
    std::vector<std::string> names;
    if (folder.ends_with('/')) add_programs_in(folder, name, names);
    for (const std::string& dos_path : searched) {
        if (const auto host = host_folder_of(context, dos_path))
            add_programs_in(*host, name, names);
    }
    if (folder.empty())
        names.insert(names.end(), {"COMMAND", "COPY", "DIR", "ECHO", "TYPE", "XCOPY"});
    const std::optional<std::string> nearest = nearest_word(name, names);
    return nearest ? printable(fmt::format("; did you mean {}{}?", folder, *nearest)) : "";
}

std::optional<std::string> data_file_defect(const std::string& host_path) {
    const FileKind kind = kind_of_file(host_path);
    const std::string what = fmt::format("it is {}, not a DOS program", describe(kind));
    if (kind == FileKind::DiskImage) return what + "; try --boot " + printable(host_path);
    if (kind == FileKind::RomImage) return what + "; try --rom " + printable(host_path);
    if (kind == FileKind::Object) return what + "; link it first";
    if (kind == FileKind::Archive) return what + "; unpack it first";

    // Assemblers give a flat binary no extension, or .BIN, so those names need less proof.
    constexpr std::size_t kTooShortToJudge = 128;
    const std::string code = read_start_of_file(host_path, Image::kMaxComBytes).value_or("");
    const std::string extension = extension_of(host_path);
    const auto holds = [&](const char* bytes) { return code.find(bytes) != code.npos; };
    const bool is_flat_binary =
        (extension.empty() || extension == ".BIN") &&
        (code.size() <= kTooShortToJudge || holds("\xCD\x20") || holds("\xCD\x10"));
    if (is_flat_binary || calls_dos(code)) return std::nullopt;
    return "it looks like data, not a DOS program; name the program that reads it first, or if it "
           "is a program, rename it to .COM";
}

}  // namespace turbo86::dos
