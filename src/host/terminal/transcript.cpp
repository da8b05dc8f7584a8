#include "host/terminal/transcript.h"

#include <algorithm>

namespace turbo86 {
namespace {

constexpr std::size_t kMaxTranscriptLines = 10'000;

}  // namespace

Transcript::Transcript(const TextScreen& screen) {
    // The cursor's row is unfinished, and will be printed again over itself.
    const unsigned rows = std::min(screen.cursor.value_or(TextPosition{}).row, screen.rows);
    for (unsigned row = 0; row < rows; ++row) {
        already_printed_.push_back(painter_.line_of(screen, row));
    }
}

void Transcript::keep_top_row(const TextScreen& screen) {
    if (screen.rows == 0) return;
    lines_.push_back(painter_.line_of(screen, 0));
    if (lines_.size() > kMaxTranscriptLines) lines_.pop_front();
}

std::string Transcript::finish(const TextScreen* last_screen) {
    for (unsigned row = 0; last_screen != nullptr && row < last_screen->rows; ++row) {
        lines_.push_back(painter_.line_of(*last_screen, row));
    }
    while (!lines_.empty() && lines_.back().empty()) lines_.pop_back();
    auto line = std::ranges::mismatch(lines_, already_printed_).in1;
    line = std::find_if_not(line, lines_.end(), [](const std::string& it) { return it.empty(); });
    std::string text = line == lines_.end() ? "" : "\r\x1B[K";
    for (; line != lines_.end(); ++line) text += *line + "\r\n";
    return text;
}

}  // namespace turbo86
