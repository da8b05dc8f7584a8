#include "dos/kernel/views.h"

#include "dos/text.h"

namespace turbo86::dos {

std::string read_text(Guest& guest, FarPointer from, std::size_t limit, char terminator) {
    std::string text;
    while (text.size() < limit) {
        // Reading by aligned paragraphs never touches a page that the text does not reach.
        std::array<u8, kParagraph> buffer;
        const FarPointer at = from + text.size();
        const auto chunk = std::span(buffer).subspan(at.offset % kParagraph);
        guest.read_bytes(at.linear(), chunk);
        const std::size_t end = as_text(chunk).find(terminator);
        text += as_text(chunk).substr(0, end);
        if (end != std::string_view::npos) break;
    }
    if (text.size() > limit) text.resize(limit);
    return text;
}

void write_text(Guest& guest, u32 linear, std::string_view text) {
    guest.write_bytes(linear, as_bytes(text));
    guest.write<u8>(linear + text.size(), 0);
}

}  // namespace turbo86::dos
