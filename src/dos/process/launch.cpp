#include "dos/process/launch.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>
#include <cerrno>

#include "dos/process/arguments.h"
#include "dos/process/launch_advice.h"
#include "dos/process/program_search.h"
#include "dos/shell/commands.h"
#include "dos/text.h"
#include "support/file_kind.h"
#include "support/printable.h"

namespace turbo86::dos {
namespace {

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

TailReader tail_reader_of(const LaunchContext& context, const Path& program) {
    if (extension_of(program.leaf()) == ".BAT") return TailReader::BatchFile;
    if (context.files.is_shell(program)) return TailReader::Shell;
    return is_utility_stub(context.files, program) ? TailReader::ShellCommand : TailReader::Program;
}

/// Stands in for the COMMAND.COM that would have started the program: programs look for its
/// environment, and its handles are inherited.
void create_root_process(const LaunchContext& context) {
    constexpr u16 kSpareEnvironmentBytes = 256;
    constexpr u16 kStackParagraphs = 0x10;
    const std::string variables = context.environment.block_for(context.files.shell_path().text());
    const Arena::Allocation block =
        context.arena.allocate(Psp::kParagraphs + kStackParagraphs, Mcb::kSystem);
    const u16 root = block.segment;
    const Arena::Allocation environment =
        context.arena.allocate(paragraphs_for(variables.size() + kSpareEnvironmentBytes), root);
    if (failed(block.error) || failed(environment.error)) {
        throw Error("the environment does not fit into conventional memory");
    }
    context.arena.header(root).owner() = root;
    context.arena.header(root).name() = {'C', 'O', 'M', 'M', 'A', 'N', 'D'};
    context.guest.write_bytes(segment_start(environment.segment), as_bytes(variables));

    context.processes.build_psp(root, root + Psp::kParagraphs + kStackParagraphs, root);
    context.processes.set_root(root);
    context.processes.psp().environment() = environment.segment;
    context.processes.psp().saved_stack() = {Psp::kSize + kStackParagraphs * kParagraph * 3 / 4,
                                             root};
    context.guest.write_bytes(context.processes.psp().own_handles().address(),
                              OpenFiles::kStandardEntries);
}

void start(const LaunchContext& context, const std::string& program, const Image& image,
           const Invocation& invocation) {
    create_root_process(context);
    const auto process =
        context.processes.load_process(image, invocation, context.entries.run_is_over);
    if (process) return enter_process(context.guest, *process);
    if (process.error() == DosError::BadEnvironment) {
        throw cannot_run(program, "its arguments and environment are larger than DOS's 32 KiB");
    }
    if (process.error() != DosError::NotEnoughMemory)
        throw cannot_run(program, "it cannot be read");
    const u32 needed = Psp::kParagraphs + image.paragraphs() +
                       (image.is_exe() ? image.header().min_extra_paragraphs : 0);
    const u32 free = context.arena.allocate(Arena::kEverything, Mcb::kSystem).largest;
    throw cannot_run(
        program, fmt::format("it is too big: it needs {} KiB of conventional memory, "
                             "and {} KiB are free",
                             (needed * kParagraph + kKiB - 1) / kKiB, free * kParagraph / kKiB));
}

}  // namespace

Environment first_environment(const ArgumentContext& context) {
    const std::string private_root = context.files.private_root().text();
    Environment environment;
    environment.set("COMSPEC", context.files.shell_path().text());
    environment.set("PATH", private_root);
    // Tools name their temporary files as if they were alone on the machine.
    environment.set("TEMP", private_root);
    environment.set("TMP", private_root);
    for (const std::string& setting : context.config.environment) {
        const std::string text = context.code_page.from_utf8_lossy(setting, CodePage::kUnmapped);
        const std::size_t equals = text.find('=');
        if (equals == 0 || equals == text.npos) {
            throw Error(fmt::format("the variable '{}' is not NAME=VALUE", setting));
        }
        if (context.code_page.lacks_some_of(setting)) {
            context.notifier.once(fmt::format(
                "the variable '{}' has characters that code page {} lacks; try --code-page",
                printable(setting), context.code_page.number()));
        }
        environment.set(text.substr(0, equals), text.substr(equals + 1));
    }
    if (environment.is_too_large()) {
        throw Error("the environment is larger than DOS's 32 KiB");
    }
    return environment;
}

void launch_shell(const LaunchContext& context, std::string_view arguments) {
    Invocation invocation{.path = context.files.shell_path(), .environment = context.environment};
    invocation.set_arguments(context.code_page, "COMMAND", arguments);
    start(context, std::string(FileSystem::kShellName), Image(kShellImage), invocation);
}

void launch_program(const LaunchContext& context, const std::string& program,
                    std::span<const std::string> arguments) {
    // A bare name is looked up by DOS's rules first, so that HELLO finds HELLO.EXE beside a host
    // program `hello`.
    const std::string name = context.code_page.from_utf8_lossy(program);
    std::optional<Image> image;
    std::optional<Path> path;
    if (program.find('/') != program.npos) image = open_host_program(program);
    if (!image) path = find_program(context.files, context.environment, name);
    if (!image && !path) {
        if (find_command(name) != nullptr) {
            return launch_shell(
                context,
                " /C " + name + command_tail(context, TailReader::ShellCommand, name, arguments));
        }
        image = open_host_program(program);
    }
    if (image) path = context.files.path_of_host_file(program);
    if (!path) {
        throw Error(fmt::format("cannot run {}: there is no such program{}", program,
                                advice_on_missing_program(context, program)),
                    ExitStatus::NotFound);
    }

    const std::string extension = extension_of(path->leaf());
    if (!image) {
        auto opened = context.processes.open_image(*path);
        if (!opened) throw cannot_run(program, "it cannot be read");
        image = std::move(*opened);
    }
    const TailReader reader = tail_reader_of(context, *path);
    const std::string command = path->leaf().substr(0, path->leaf().size() - extension.size());
    const std::string tail = command_tail(context, reader, command, arguments);
    if (reader == TailReader::BatchFile) {
        return launch_shell(context, " /C " + context.processes.program_path(*path).text() + tail);
    }
    if (const auto defect = defect_of(*image, extension)) throw cannot_run(program, *defect);

    Invocation invocation{.path = *path, .environment = context.environment};
    if (!invocation.set_arguments(context.code_page, path->leaf(), tail) &&
        !image->host_path().empty()) {
        warn_of_cut_tail(context.notifier, context.code_page, path->leaf(), tail.size());
    }
    start(context, program, *image, invocation);
}

}  // namespace turbo86::dos
