#include "dos/shell/command_context.h"

#include <fmt/core.h>

#include <algorithm>

#include "dos/shell/shells.h"
#include "dos/text.h"

namespace turbo86::dos {
namespace {

std::string_view error_text(DosError error) {
    switch (error) {
        case DosError::FileNotFound:
        case DosError::NoMoreFiles: return "File not found";
        case DosError::PathNotFound: return "Path not found";
        case DosError::TooManyOpenFiles: return "Too many open files";
        case DosError::ArenaTrashed: return "Memory allocation error";
        case DosError::NotEnoughMemory: return "Too big to fit in memory";
        case DosError::BadEnvironment: return "Out of environment space";
        case DosError::BadFormat: return "Not a DOS program";
        case DosError::InvalidDrive: return "Invalid drive specification";
        case DosError::CurrentDirectory: return "Attempt to remove current directory";
        case DosError::NotSameDevice: return "Not the same drive";
        case DosError::GeneralFailure: return "General failure";
        case DosError::SharingViolation: return "Sharing violation";
        case DosError::LockViolation: return "Lock violation";
        case DosError::DiskFull: return "Insufficient disk space";
        case DosError::FileExists: return "File exists";
        default: return "Access denied";
    }
}

}  // namespace

CommandContext::CommandContext(const ShellContext& context, Shells& shells)
    : files(context.files),
      open_files(context.open_files),
      handles(context.handles),
      input(context.input),
      console(context.console),
      code_page(context.code_page),
      dos_(context),
      shells_(shells) {}

// The variables stay in guest memory, where programs that set their parent's look for them.
Environment CommandContext::environment() const {
    return *Environment::read(dos_.guest, dos_.processes.psp().environment());
}

bool CommandContext::is_first_program() const {
    return dos_.processes.psp().parent() == dos_.processes.root_psp();
}

Nanoseconds CommandContext::now() const { return dos_.guest.bus().scheduler.now(); }

std::array<u8, 256> CommandContext::collation() const {
    const u32 after_size_word = dos_.country.collating_table.linear() + sizeof(u16);
    return dos_.guest.read<std::array<u8, 256>>(after_size_word);
}

Result<Path> CommandContext::resolve_quietly(std::string_view text) const {
    const std::string bare = without_quotes(text);
    const auto path = files.resolve(bare, Naming::Long);
    if (!path) return path.error();
    if (is_slash(bare.back()) && files.is_file(*path)) return DosError::PathNotFound;
    return with_naming(bare.size() == text.size() ? with_cut_names(*path) : *path);
}

Result<Path> CommandContext::resolve(std::string_view text) {
    auto path = resolve_quietly(text);
    if (!path) complain(path.error(), text);
    return path;
}

Path CommandContext::with_cut_names(Path path) const {
    Path reached{path.drive, {}, Naming::Long};
    for (std::string& part : path.parts) {
        if (!is_short_name(part) && !has_wildcards(part)) {
            const auto cut = shorten_name(part);
            if (cut && !files.locate_existing(reached.child(part)) &&
                files.locate_existing(reached.child(*cut))) {
                part = *cut;
            }
        }
        reached.parts.push_back(part);
    }
    return path;
}

Path CommandContext::with_naming(Path path) const {
    const bool is_short = !dos_.config.long_names || is_short_name(path.leaf());
    path.naming = is_short ? Naming::Short : Naming::Long;
    return path;
}

bool CommandContext::names_folder(std::string_view text) const {
    const auto path = resolve_quietly(text);
    return path && files.is_folder(*path);
}

std::optional<Arguments> CommandContext::parse_arguments(std::string_view text,
                                                         std::string_view switches,
                                                         std::size_t min_operands,
                                                         std::size_t max_operands) {
    Arguments arguments(text);
    if (const auto unknown = arguments.unknown_switch(switches)) {
        complain("Invalid switch - " + *unknown);
    } else if (arguments.operands.size() < min_operands) {
        complain("Required parameter missing");
    } else if (arguments.operands.size() > max_operands) {
        complain("Too many parameters - " + arguments.operands[max_operands]);
    } else {
        return arguments;
    }
    return std::nullopt;
}

bool CommandContext::print(std::string_view text) {
    if (handles.print(kStandardOutput, text)) return true;
    // A host stream that refuses output ends the run with a message of its own.
    OpenFile* const file = handles.file(kStandardOutput);
    if (file == nullptr || file->device != nullptr) return false;
    file->had_short_write = false;  // The end of the redirection need not report it again.
    if (status.has_reported_loss) return false;
    complain(DosError::DiskFull, file->path.text());
    note_loss();
    return false;
}

bool CommandContext::prints_to_user() const {
    const OpenFile* const file = handles.file(kStandardOutput);
    return file != nullptr && file->is_console() && open_files.looks_like_device(*file);
}

void CommandContext::complain(std::string_view message) {
    status.has_failed = true;
    handles.print(kStandardError, std::string(message) + "\r\n");
}

void CommandContext::complain(DosError error, std::string_view subject) {
    complain(fmt::format("{} - {}", error_text(error), subject));
}

void CommandContext::notice(const std::string& message) { dos_.notifier.once(message); }

void CommandContext::note_loss() {
    status.has_reported_loss = true;
    status.error_level = std::max<u8>(status.error_level, 1);
    shells_.note_loss();
}

}  // namespace turbo86::dos
