// Open files whose LF line ends the guest reads as CR LF. Positions are those of the converted
// text.
#include "dos/kernel/open_files.h"

namespace turbo86::dos {

DosError OpenFiles::refresh_text(OpenFile& file) {
    const auto facts = file.text ? file.host.facts() : std::nullopt;
    if (!facts || !file.text) return DosError::None;
    TextView& view = *file.text;
    if (facts->size != view.host_size || facts->exactly_written != view.host_written) {
        auto converted = files_.text_files().convert(file.host);
        if (!converted) return converted.error();
        view = {std::move(*converted), facts->size, facts->exactly_written};
    }
    set_known_size(file, view.bytes ? view.bytes->size() : facts->dos_size());
    return DosError::None;
}

// What the host already has stays as it is, with its LF line ends.
Result<std::size_t> OpenFiles::append_text(OpenFile& file, std::string& text,
                                           std::span<const u8> from) {
    if (from.empty() || !file.text) return 0;
    const auto count = file.host.write_at(file.text->host_size, from);
    if (!count) return count;
    text.append(as_text(from.first(*count)));
    note_change(file);
    file.text->host_size += *count;
    file.text->host_written = file.host.facts().value_or(FileFacts{}).exactly_written;
    move_to(file, text.size());
    set_known_size(file, text.size());
    return count;
}

// A write within the text needs the guest's positions to be the host's. The part that makes the
// file longer goes first, so that a full disk is met before any old byte has changed.
DosError OpenFiles::store_text(OpenFile& file, const std::string& text) {
    const u64 old_size = file.text ? file.text->host_size : 0;
    const DosError error = file.host.write_all_at(old_size, as_bytes(text).subspan(old_size));
    if (!failed(error)) return file.host.write_all_at(0, as_bytes(text).first(old_size));
    file.host.resize(old_size);
    return error;
}

}  // namespace turbo86::dos
