#include "dos/shell/batch.h"

#include <fmt/core.h>

#include "support/utf8.h"

namespace turbo86::dos {
namespace {

constexpr u64 kMaxBatchFileBytes = 16 * kMiB;
/// A file of up to this size is read for each line, a larger one when its size or time changes.
constexpr u64 kMaxBytesToReadAlways = 4 * kKiB;
constexpr std::size_t kSignificantLabelLength = 8;

/// UTF-16 that has no byte-order mark shows by a zero beside each of its first two characters.
std::string_view missing_utf16_mark(std::string_view bytes) {
    if (bytes.size() < 4 || (bytes[0] == 0) == (bytes[1] == 0)) return "";
    if ((bytes[0] == 0) != (bytes[2] == 0) || (bytes[1] == 0) != (bytes[3] == 0)) return "";
    return bytes[0] == 0 ? "\xFE\xFF" : "\xFF\xFE";
}

bool is_valid_utf8(std::string_view text) {
    while (!text.empty()) {
        if (!take_utf8(text)) return false;
    }
    return true;
}

struct DecodedBatchFile {
    std::string text;
    bool lacks_characters = false;
};

/// A file with a byte-order mark is Unicode. Any other is in the code page, unless the user has
/// said that text is UTF-8 and it reads as such.
DecodedBatchFile decode_batch_file(std::string bytes, const CodePage& code_page,
                                   bool prefers_utf8) {
    bytes.insert(0, missing_utf16_mark(bytes));
    if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) {
        bytes = utf16_to_utf8(bytes, bytes[0] == '\xFE');
    }
    bytes.resize(std::min(bytes.find(kControlZ), bytes.size()));
    if (bytes.starts_with(kUtf8ByteOrderMark)) {
        bytes.erase(0, kUtf8ByteOrderMark.size());
    } else if (!prefers_utf8 || !is_valid_utf8(bytes)) {
        return {std::move(bytes)};
    }
    if (auto text = code_page.from_utf8(bytes)) return {std::move(*text)};
    return {code_page.from_utf8_lossy(bytes, CodePage::kUnmapped), true};
}

/// The name in a label or in GOTO's operand, in capitals. `::name` gives `:name`, so a remark of
/// that form is never taken for the label `name`.
std::string label_name(std::string_view text) {
    text = trim_start(text, kDelimiters);
    if (text.starts_with(':')) text.remove_prefix(1);
    return ascii_upper(take_word(text));
}

}  // namespace

bool is_label_line(std::string_view line) { return trim_start(line, kDelimiters).starts_with(':'); }

DosError BatchText::refresh(CommandContext& context, const Path& path, bool prefers_utf8) {
    const auto place = context.files.locate_existing(path);
    if (!place) return place.error();
    const FileFacts facts = place->node.facts.value_or(FileFacts{});
    if (loaded_ && facts.size > kMaxBytesToReadAlways && facts.size == loaded_->size &&
        facts.exactly_changed == loaded_->exactly_changed && facts.identity == loaded_->identity) {
        return DosError::None;
    }
    auto bytes = context.files.read_whole(path, kMaxBatchFileBytes);
    if (!bytes) return bytes.error();
    DecodedBatchFile decoded =
        decode_batch_file(std::move(*bytes), context.code_page, prefers_utf8);
    has_index_ = has_index_ && decoded.text == text_;
    text_ = std::move(decoded.text);
    if (decoded.lacks_characters) {
        context.notice(fmt::format("{} has characters that code page {} lacks: try --code-page",
                                   context.code_page.to_utf8(path.text()),
                                   context.code_page.number()));
    }
    loaded_ = facts;
    return DosError::None;
}

std::string_view BatchText::take_line(std::size_t& position) const {
    const std::string_view rest = std::string_view(text_).substr(position);
    const std::string_view line = rest.substr(0, rest.find_first_of("\r\n"));
    const std::string_view ending = rest.substr(line.size(), 2);
    position += line.size() + (ending == "\r\n" ? 2 : std::min<std::size_t>(ending.size(), 1));
    return trim_start(line.substr(0, line.find('\0')));  // As in DOS, a NUL hides the rest.
}

void BatchText::index_labels() {
    labels_.clear();
    cut_labels_.clear();
    for (std::size_t position = 0; position < text_.size();) {
        const std::string_view line = take_line(position);
        if (!is_label_line(line)) continue;
        const std::string name = label_name(line);
        if (name.empty()) continue;
        labels_.try_emplace(name, position);
        cut_labels_.try_emplace(name.substr(0, kSignificantLabelLength), position);
    }
    has_index_ = true;
}

// DOS parses the operand as a file name, so it compares at most eight characters, and only those
// before a dot or the like. A label that matches in full is taken first.
std::optional<std::size_t> BatchText::find_label(std::string_view operand) {
    if (!has_index_) index_labels();
    const std::string name = label_name(operand);
    if (const auto found = labels_.find(name); found != labels_.end()) return found->second;
    const std::size_t length = std::min(name.find_first_of(".+/\\[]\""), kSignificantLabelLength);
    const auto found = cut_labels_.find(name.substr(0, length));
    return found != cut_labels_.end() ? std::optional(found->second) : std::nullopt;
}

}  // namespace turbo86::dos
