#include "dos/process/program_search.h"

#include <algorithm>

#include "dos/shell/commands.h"
#include "dos/text.h"

namespace turbo86::dos {
namespace {

constexpr std::array<std::string_view, 3> kProgramExtensions{".COM", ".EXE", ".BAT"};

std::optional<Path> find_with_extension(FileSystem& files, const std::string& name) {
    const std::string given = extension_of(name);
    if (!given.empty() && !is_program_extension(given)) return std::nullopt;
    for (const std::string_view extension : kProgramExtensions) {
        const std::string whole = given.empty() ? name + std::string(extension) : name;
        const auto path = files.resolve(whole, Naming::Long);
        if (!path) break;
        if (files.is_shell(*path) || files.is_file(*path)) return *path;
        files.report_missing(*path);
        if (!given.empty()) break;
    }
    return std::nullopt;
}

}  // namespace

std::string extension_of(std::string_view name) {
    const std::size_t at = name.find_last_of(".\\/:");
    return at != name.npos && name[at] == '.' ? ascii_upper(name.substr(at)) : "";
}

bool is_program_extension(std::string_view extension) {
    return std::ranges::find(kProgramExtensions, extension) != kProgramExtensions.end();
}

std::optional<Path> find_program(FileSystem& files, const Environment& environment,
                                 std::string_view name) {
    const std::string wanted(trim(name, "\""));
    if (wanted.empty() || has_wildcards(wanted)) return std::nullopt;
    if (auto found = find_with_extension(files, wanted)) return found;
    const std::size_t leaf_at = wanted.find_last_of("\\/:") + 1;
    if (leaf_at == 0) {
        for (const std::string& folder : split(environment.get("PATH").value_or(""), ";")) {
            const std::string prefix = std::string(trim(folder, " \"")) + '\\';
            auto found = find_with_extension(files, prefix + wanted);
            if (found && !is_utility_stub(files, *found)) return found;
        }
        // The built-in utilities come after all of the user's programs, whatever PATH holds.
        if (const Utility* const utility = find_utility(wanted)) {
            return files.private_root().child(std::string(utility->file_name));
        }
    }
    const std::string leaf = ascii_upper(wanted.substr(leaf_at));
    if (leaf == "COMMAND" || leaf == FileSystem::kShellName) return files.shell_path();
    // DOS cuts a name that is too long, so PREPROCESSOR runs PREPROCE.EXE.
    const auto cut = shorten_name(leaf);
    if (!cut || cut->size() >= trim_end(leaf, ".").size()) return std::nullopt;
    return find_program(files, environment, wanted.substr(0, leaf_at) + *cut);
}

}  // namespace turbo86::dos
