#include "dos/shell/batch.h"

#include <fcntl.h>

#include "dos/shell/syntax.h"

namespace turbo86::dos {
namespace {

constexpr u64 kLargestBatchFile = 16 * kMiB;
/// Up to this size it is read for each line; beyond it, when its size or time has changed.
constexpr u64 kCheapToRead = 4 * kKiB;
constexpr std::size_t kSignificantLabelLength = 8;

/// A file with a byte-order mark is Unicode. Any other is in the code page, unless the user has
/// said that text is UTF-8 and it reads as such.
std::string decode_batch_file(std::string bytes, const CodePage& code_page, bool prefers_utf8) {
    if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) {
        bytes = utf16_to_utf8(bytes, bytes[0] == '\xFE');
    }
    if (bytes.starts_with(kUtf8ByteOrderMark)) {
        bytes =
            code_page.from_utf8_lossy(std::string_view(bytes).substr(kUtf8ByteOrderMark.size()));
    } else if (prefers_utf8) {
        bytes = code_page.from_utf8(bytes).value_or(bytes);
    }
    bytes.resize(std::min(bytes.find(kControlZ), bytes.size()));
    std::erase(bytes, '\0');
    return bytes;
}

std::string_view label_name(std::string_view text) {
    text = trim_start(text, " \t:");
    return take_word(text);
}

}  // namespace

DosError Batch::reload(Kernel& kernel) {
    const auto place = kernel.files.locate_existing(path_);
    if (!place) return place.error();
    const FileFacts facts = place->node.facts.value_or(FileFacts{});
    if (facts.size > kLargestBatchFile) return DosError::NotEnoughMemory;
    if (loaded_ && facts.size > kCheapToRead && facts.size == loaded_->size &&
        facts.written == loaded_->written) {
        return DosError::None;
    }
    const auto file = place->drive->open(place->node, O_RDONLY);
    if (!file) return file.error();
    std::string bytes(facts.size, '\0');
    const auto count = read_at(file->get(), 0, as_buffer(bytes));
    if (!count) return count.error();
    bytes.resize(*count);
    text_ = decode_batch_file(std::move(bytes), kernel.code_page, kernel.config.utf8_text);
    loaded_ = facts;
    return DosError::None;
}

std::string_view Batch::take_line(std::size_t& position) const {
    const std::string_view rest = std::string_view(text_).substr(position);
    const std::string_view line = rest.substr(0, rest.find_first_of("\r\n"));
    position += line.size() + (rest.substr(line.size()).starts_with("\r\n") ? 2 : 1);
    return trim_start(line);
}

Task::Step Batch::advance(Shell& shell) {
    if (const DosError error = reload(shell.kernel); failed(error)) {
        // Its last line may well have deleted it.
        if (!loaded_ || position_ < text_.size()) shell.complain(error, path_.text());
        return {Step::Kind::Done};
    }
    while (position_ < text_.size()) {
        const std::string_view line = take_line(position_);
        if (line.empty() || line[0] == ':') continue;
        Environment variables = shell.environment();
        if (!variables.get("ERRORLEVEL"))
            variables.set("ERRORLEVEL", std::to_string(shell.error_level));
        std::string command = expand_batch_line(line, parameters_, variables, Shell::kLongestLine);
        shell.echo_command(command);
        return {Step::Kind::Command, std::move(command)};
    }
    return {Step::Kind::Done};
}

void Batch::clean_up(Shell& shell) {
    // ECHO OFF lasts into the batch file that called this one, but not to the prompt.
    if (shell.batch() == nullptr) shell.echoes = echoed_before_;
}

void Batch::shift() {
    if (!parameters_.empty()) parameters_.erase(parameters_.begin());
}

// DOS compares eight characters only. A label that matches in full is taken first.
bool Batch::go_to(std::string_view label) {
    const std::string_view wanted = label_name(label);
    for (const std::size_t length : {wanted.npos, kSignificantLabelLength}) {
        for (std::size_t at = 0; at < text_.size() && !wanted.empty();) {
            const std::string_view line = take_line(at);
            if (line.starts_with(':') &&
                equal_ignoring_case(label_name(line).substr(0, length), wanted.substr(0, length))) {
                position_ = at;
                return true;
            }
        }
    }
    return false;
}

}  // namespace turbo86::dos
