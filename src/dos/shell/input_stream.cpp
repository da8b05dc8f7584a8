#include "dos/shell/input_stream.h"

namespace turbo86::dos {

DosError InputStream::open(CommandContext& context, const Path& path) {
    const auto opened = context.open_files.open({path});
    if (opened) file = (*opened)->index;
    return opened.error();
}

DosError InputStream::open_standard_input(CommandContext& context) {
    OpenFile* const standard_input = context.handles.file(kStandardInput);
    if (standard_input == nullptr) return DosError::InvalidHandle;
    context.open_files.add_reference(*standard_input);
    file = standard_input->index;
    return DosError::None;
}

Result<std::string> InputStream::read(CommandContext& context) {
    constexpr std::size_t kPieceBytes = 32 * kKiB;
    OpenFile* const from = file ? context.open_files.at(*file) : nullptr;
    if (from == nullptr) return DosError::InvalidHandle;
    std::string piece(kPieceBytes, '\0');
    const auto count = context.open_files.read(*from, as_buffer(piece));
    if (!count) return count.error();
    piece.resize(*count);
    if (is_text || from->device != nullptr) piece.resize(std::min(piece.find(kControlZ), *count));
    // A device such as CLOCK$ would give its record for ever.
    const bool gives_one_piece = from->device != nullptr && !from->is_console();
    if (piece.empty() || piece.size() < *count || gives_one_piece) close(context);
    return piece;
}

void InputStream::close(CommandContext& context) {
    OpenFile* const closed = file ? context.open_files.at(*file) : nullptr;
    if (closed != nullptr) context.open_files.close_unattended(*closed);
    file.reset();
}

std::string_view take_text_line(std::string_view& text) {
    std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    if (line.ends_with('\r')) line.remove_suffix(1);
    return line;
}

}  // namespace turbo86::dos
