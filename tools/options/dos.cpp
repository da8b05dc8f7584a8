#include <fmt/core.h>

#include "dos/text.h"
#include "support/error.h"
#include "support/host_path.h"
#include "tools/config_options.h"
#include "tools/options/options.h"

namespace turbo86 {
namespace {

const std::string& checked_variable(const std::string& variable) {
    if (variable.starts_with('=') || variable.find('=') == variable.npos) {
        throw Error(fmt::format("the variable '{}' is not NAME=VALUE", variable));
    }
    return variable;
}

std::string rebase_mount(const std::string& mount, const std::string& folder) {
    const std::size_t path_at = mount.find('=') + 1;
    if (path_at == 0 || mount.substr(path_at) == ":ro") return mount;  // parse_mount() refuses it.
    return mount.substr(0, path_at) + rebase_path(mount.substr(path_at), folder);
}

/// What is no host folder beside the config file is left to be read as a DOS path.
std::string rebase_start_folder(const std::string& start, const std::string& folder) {
    if (start.empty() || start.find_first_of(":\\") != start.npos) return start;
    return real_path(rebase_path(start, folder)).value_or(start);
}

}  // namespace

void add_dos_options(CommandLine& line, Settings& settings) {
    DosConfig& dos = settings.dos;
    line.option("--env", "NAME=VALUE", "set a variable; the host's are not passed on",
                [&](const std::string& variable) {
                    dos.environment.push_back(checked_variable(variable));
                })
        .repeats(Option::Repeat::ByKey);
    line.option("--mount", "D=DIR[:ro]", "make a folder a drive (C: is the current folder)",
                [&](const std::string& mount) { dos.mounts.push_back(parse_mount(mount)); })
        .repeats(Option::Repeat::ByKey)
        .rebased_by(rebase_mount);
    line.option("--dos-version", "X.YY", "the version that DOS reports (default 5.00)",
                [&](const std::string& version) { dos.version = parse_dos_version(version); });
    line.option("--conventional", "KIB", "offer less than 640 KiB; MASM 1.x needs 512",
                [&](const std::string& kib) {
                    dos.conventional_kib = parse_integer(kib, DosConfig::kMinConventionalKib,
                                                         DosConfig::kMaxConventionalKib);
                });
    line.option("--code-page", "N", "the guest's character set (default 437)",
                [&](const std::string& page) { dos.code_page = parse_integer(page, 1, 0xFFFF); });
    line.flag("--utf8", "piped and redirected text is UTF-8 with LF, both ways", dos.utf8_text);
    line.flag("--no-long-names", "withhold the long-name calls (INT 21h, 71xxh)",
              [&] { dos.long_names = false; });
    line.option("--start", "DIR", "the guest's current folder, as a DOS or a host path",
                dos.start_folder)
        .rebased_by(rebase_start_folder);
    line.option("--text-files", "GLOB,...", "files with these names read as if LF were CR LF",
                [&](const std::string& globs) {
                    for (std::string& glob : dos::split(globs, ","))
                        dos.text_files.push_back(std::move(glob));
                })
        .repeats();
    line.flag("--lower-case", "give new files small letters on the host", dos.lower_case);
    line.flag("--host-paths", "turn host paths among the arguments into DOS paths", dos.host_paths);
}

}  // namespace turbo86
