#include "dos/process/launch.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>
#include <cerrno>

#include "dos/kernel.h"
#include "dos/process/arguments.h"
#include "dos/process/launch_advice.h"
#include "dos/shell/commands.h"
#include "dos/text.h"
#include "support/file_kind.h"
#include "support/printable.h"

namespace turbo86::dos {
namespace {

constexpr std::array<std::string_view, 3> kProgramExtensions{".COM", ".EXE", ".BAT"};

std::optional<Path> find_with_extension(Kernel& kernel, const std::string& name) {
    const std::string given = extension_of(name);
    if (!given.empty() && !is_program_extension(given)) return std::nullopt;
    for (const std::string_view extension : kProgramExtensions) {
        const std::string whole = given.empty() ? name + std::string(extension) : name;
        const auto path = kernel.files.resolve(whole, Naming::Long);
        if (!path) break;
        if (kernel.files.is_shell(*path) || kernel.files.is_file(*path)) return *path;
        kernel.files.report_missing(*path);
        if (!given.empty()) break;
    }
    return std::nullopt;
}

Error cannot_run(const std::string& program, std::string_view reason) {
    return Error(fmt::format("cannot run {}: {}", program, reason), ExitStatus::CannotRun);
}

/// Returns nothing if there is no such host file, and throws if there is one that cannot be read.
std::optional<Image> open_host_program(const std::string& program) {
    HostDescriptor file(open(program.c_str(), O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC));
    if (!file.is_open()) {
        if (errno == ENOENT || errno == ENOTDIR || errno == ENAMETOOLONG) return std::nullopt;
        throw cannot_run(program, std::strerror(errno));
    }
    const auto facts = facts_of(file.get());
    if (!facts) throw cannot_run(program, "it is not a regular file");
    if (facts->is_folder) throw cannot_run(program, "it is a folder");
    return Image(std::move(file), facts->size, program);
}

/// Why the file is not what the user meant to run, or nothing. A raw image is too big for a COM
/// file, but what it is makes the better message.
std::optional<std::string> defect_of(const Image& image, std::string_view extension) {
    std::optional<std::string> defect = image.defect_as_command(extension);
    if (image.is_exe() || is_program_extension(extension)) return defect;
    const FileKind kind = kind_of_file(image.host_path());
    if (defect &&
        (kind == FileKind::Other || kind == FileKind::Program || kind == FileKind::LinkerMap))
        return defect;
    return data_file_defect(image.host_path());
}

TailReader tail_reader_of(Kernel& kernel, const Path& program) {
    if (extension_of(program.leaf()) == ".BAT") return TailReader::BatchFile;
    if (kernel.files.is_shell(program)) return TailReader::Shell;
    return is_utility_stub(kernel.files, program) ? TailReader::ShellCommand : TailReader::Program;
}

/// Stands in for the COMMAND.COM that would have started the program: programs look for its
/// environment, and its handles are inherited.
void create_root_process(Kernel& kernel) {
    constexpr u16 kSpareEnvironmentBytes = 256;
    constexpr u16 kStackParagraphs = 0x10;
    const std::string variables = kernel.environment.block_for(kernel.files.shell_path().text());
    const Arena::Outcome block =
        kernel.arena.allocate(Psp::kParagraphs + kStackParagraphs, Mcb::kSystem);
    const u16 root = block.segment;
    const Arena::Outcome environment =
        kernel.arena.allocate(paragraphs_for(variables.size() + kSpareEnvironmentBytes), root);
    if (failed(block.error) || failed(environment.error)) {
        throw Error("the environment does not fit into conventional memory");
    }
    kernel.arena.header(root).owner() = root;
    kernel.arena.header(root).name() = {'C', 'O', 'M', 'M', 'A', 'N', 'D'};
    kernel.guest.write_bytes(segment_start(environment.segment), as_bytes(variables));

    build_psp(kernel, root, root + Psp::kParagraphs + kStackParagraphs, root);
    kernel.swappable().psp() = kernel.root_psp = root;
    kernel.psp().environment() = environment.segment;
    kernel.psp().saved_stack() = {Psp::kSize + kStackParagraphs * kParagraph * 3 / 4, root};
    kernel.guest.write_bytes(kernel.psp().own_handles().address(), OpenFiles::kStandardEntries);
}

void start(Kernel& kernel, const std::string& program, const Image& image,
           const Invocation& invocation) {
    create_root_process(kernel);
    const auto process = load_process(kernel, image, invocation, kernel.entries.run_is_over);
    if (process) return enter_process(kernel.guest, *process);
    if (process.error() == DosError::BadEnvironment) {
        throw cannot_run(program, "its arguments and environment are larger than DOS's 32 KiB");
    }
    if (process.error() != DosError::NotEnoughMemory)
        throw cannot_run(program, "it cannot be read");
    const u32 needed = Psp::kParagraphs + image.paragraphs() +
                       (image.is_exe() ? image.header().least_extra_paragraphs : 0);
    const u32 free = kernel.arena.allocate(Arena::kEverything, Mcb::kSystem).largest;
    throw cannot_run(
        program, fmt::format("it is too big: it needs {} KiB of conventional memory, "
                             "and {} KiB are free",
                             (needed * kParagraph + kKiB - 1) / kKiB, free * kParagraph / kKiB));
}

}  // namespace

std::string extension_of(std::string_view name) {
    const std::size_t at = name.find_last_of(".\\/:");
    return at != name.npos && name[at] == '.' ? ascii_upper(name.substr(at)) : "";
}

bool is_program_extension(std::string_view extension) {
    return std::ranges::find(kProgramExtensions, extension) != kProgramExtensions.end();
}

std::optional<Path> find_program(Kernel& kernel, const Environment& environment,
                                 std::string_view name) {
    const std::string wanted(trim(name, "\""));
    if (wanted.empty() || has_wildcards(wanted)) return std::nullopt;
    if (auto found = find_with_extension(kernel, wanted)) return found;
    const std::size_t leaf_at = wanted.find_last_of("\\/:") + 1;
    if (leaf_at == 0) {
        for (const std::string& folder : split(environment.get("PATH").value_or(""), ";")) {
            const std::string prefix = std::string(trim(folder, " \"")) + '\\';
            auto found = find_with_extension(kernel, prefix + wanted);
            if (found && !is_utility_stub(kernel.files, *found)) return found;
        }
        // The built-in utilities come after all of the user's programs, whatever PATH holds.
        if (const Utility* const utility = find_utility(wanted)) {
            return kernel.files.private_root().child(std::string(utility->file_name));
        }
    }
    const std::string leaf = ascii_upper(wanted.substr(leaf_at));
    if (leaf == "COMMAND" || leaf == FileSystem::kShellName) return kernel.files.shell_path();
    // DOS cuts a name that is too long, so PREPROCESSOR runs PREPROCE.EXE.
    const auto cut = shorten_name(leaf);
    if (!cut || cut->size() >= trim_end(leaf, ".").size()) return std::nullopt;
    return find_program(kernel, environment, wanted.substr(0, leaf_at) + *cut);
}

Environment first_environment(const Kernel& kernel) {
    const std::string private_root = kernel.files.private_root().text();
    Environment environment;
    environment.set("COMSPEC", kernel.files.shell_path().text());
    environment.set("PATH", private_root);
    // Tools name their temporary files as if they were alone on the machine.
    environment.set("TEMP", private_root);
    environment.set("TMP", private_root);
    for (const std::string& setting : kernel.config.environment) {
        const std::string text = kernel.code_page.from_utf8_lossy(setting, CodePage::kUnmapped);
        const std::size_t equals = text.find('=');
        if (equals == 0 || equals == text.npos) {
            throw Error(fmt::format("the variable '{}' is not NAME=VALUE", setting));
        }
        if (kernel.code_page.lacks_some_of(setting)) {
            kernel.guest.bus().notices.once(fmt::format(
                "the variable '{}' has characters that code page {} lacks; try --code-page",
                printable(setting), kernel.code_page.number()));
        }
        environment.set(text.substr(0, equals), text.substr(equals + 1));
    }
    if (environment.is_too_large()) {
        throw Error("the environment is larger than DOS's 32 KiB");
    }
    return environment;
}

void launch_shell(Kernel& kernel, std::string_view arguments) {
    Invocation invocation{.path = kernel.files.shell_path(), .environment = kernel.environment};
    invocation.set_arguments(kernel, "COMMAND", arguments);
    start(kernel, std::string(FileSystem::kShellName), Image(kShellImage), invocation);
}

void launch_program(Kernel& kernel, const std::string& program,
                    std::span<const std::string> arguments) {
    // A bare name is looked up by DOS's rules first, so that HELLO finds HELLO.EXE beside a host
    // program `hello`.
    const std::string name = kernel.code_page.from_utf8_lossy(program);
    std::optional<Image> image;
    std::optional<Path> path;
    if (program.find('/') != program.npos) image = open_host_program(program);
    if (!image) path = find_program(kernel, kernel.environment, name);
    if (!image && !path) {
        if (find_command(name) != nullptr) {
            return launch_shell(
                kernel,
                " /C " + name + command_tail(kernel, TailReader::ShellCommand, name, arguments));
        }
        image = open_host_program(program);
    }
    if (image) path = kernel.files.path_of_host_file(program);
    if (!path) {
        throw Error(fmt::format("cannot run {}: there is no such program{}", program,
                                advice_on_missing_program(kernel, program)),
                    ExitStatus::NotFound);
    }

    const std::string extension = extension_of(path->leaf());
    if (!image) {
        auto opened = open_image(kernel, *path);
        if (!opened) throw cannot_run(program, "it cannot be read");
        image = std::move(*opened);
    }
    const TailReader reader = tail_reader_of(kernel, *path);
    const std::string command = path->leaf().substr(0, path->leaf().size() - extension.size());
    const std::string tail = command_tail(kernel, reader, command, arguments);
    if (reader == TailReader::BatchFile) {
        return launch_shell(kernel, " /C " + program_path(kernel, *path).text() + tail);
    }
    if (const auto defect = defect_of(*image, extension)) throw cannot_run(program, *defect);

    Invocation invocation{.path = *path, .environment = kernel.environment};
    if (!invocation.set_arguments(kernel, path->leaf(), tail) && !image->host_path().empty()) {
        kernel.warn_of_cut_tail(path->leaf(), tail.size());
    }
    start(kernel, program, *image, invocation);
}

}  // namespace turbo86::dos
