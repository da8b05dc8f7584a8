#include "profile/symbol_files.h"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>

#include "support/host_path.h"
#include "support/printable.h"
#include "support/read_file.h"

namespace turbo86::profile {
namespace {

constexpr std::size_t kMaxSymbolFileBytes = std::size_t{256} * kMiB;

std::string stem_of(const std::string& path) {
    const std::string name = name_part(path);
    return name.substr(0, name.rfind('.'));
}

/// The path of PROGRAM.MAP, in any letter case, beside the program. Empty if there is none.
std::string map_beside(const std::string& program) {
    const std::string folder = folder_part(program);
    for (const std::string& name : list_folder(folder)) {
        if (is_namesake(name, stem_of(program) + ".map")) return folder + name;
    }
    return "";
}

std::optional<std::string> read_symbol_file(const std::string& path, Notices& notices) {
    std::optional<std::string> contents = read_whole_file(path, kMaxSymbolFileBytes);
    if (!contents) {
        notices.once(fmt::format("cannot read {}: {}", printable(path), std::strerror(errno)));
    }
    return contents;
}

SymbolTable read_map(const std::string& path, Notices& notices) {
    const std::optional<std::string> contents = read_symbol_file(path, notices);
    if (!contents) return {};
    SymbolTable table = parse_map(*contents);
    if (table.problem_line != 0) {
        notices.once(
            fmt::format("{}: line {}: {}", printable(path), table.problem_line, table.problem));
    }
    return table;
}

void warn_if_stale(const std::string& map_path, const CodeModule& program, Notices& notices) {
    // A linker may close the map a moment before the program, and FAT rounds times to 2 seconds.
    constexpr time_t kSlackSeconds = 2;
    struct stat map {};
    struct stat image {};
    if (stat(map_path.c_str(), &map) == 0 && stat(program.host_path.c_str(), &image) == 0 &&
        map.st_mtime + kSlackSeconds < image.st_mtime) {
        notices.once(
            fmt::format("{} is older than {}, so its names may be wrong; link again to renew it",
                        printable(map_path), program.name));
    }
}

}  // namespace

void check_maps_early(const std::vector<std::string>& map_paths, Notices& notices) {
    for (const std::string& path : map_paths) {
        // A pipe can be read only once.
        struct stat status {};
        if (stat(path.c_str(), &status) != 0 || !S_ISFIFO(status.st_mode)) read_map(path, notices);
    }
}

std::vector<ModuleSymbols> read_symbols(const std::vector<CodeModule>& modules,
                                        const std::vector<std::string>& map_paths,
                                        Notices& notices) {
    const auto is_file = [](const CodeModule& module) { return !module.host_path.empty(); };
    std::vector<std::string> paths(modules.size());
    for (const std::string& path : map_paths) {
        auto module = std::ranges::find_if(modules, [&](const CodeModule& it) {
            return is_file(it) && is_namesake(stem_of(it.host_path), stem_of(path));
        });
        if (module == modules.end()) module = std::ranges::find_if(modules, is_file);
        if (module == modules.end() || !paths[module - modules.begin()].empty()) {
            notices.once(fmt::format("{} is for no program that has run", printable(path)));
        } else {
            paths[module - modules.begin()] = path;
        }
    }

    std::vector<ModuleSymbols> all(modules.size());
    for (std::size_t i = 0; i < modules.size(); ++i) {
        if (!is_file(modules[i])) continue;
        const std::string& program = modules[i].host_path;
        auto& [table, path] = all[i];
        path = paths[i];
        // COFF symbols come before a map beside the program, as they have static functions too.
        if (path.empty()) table = parse_coff(read_symbol_file(program, notices).value_or(""));
        if (path.empty() && table.symbols.empty()) path = map_beside(program);
        if (path.empty()) continue;
        table = read_map(path, notices);
        if (!table.symbols.empty()) warn_if_stale(path, modules[i], notices);
    }
    return all;
}

}  // namespace turbo86::profile
