#include "dos/shell/command_editor.h"

#include <algorithm>

#include "dos/text.h"

namespace turbo86::dos {
namespace {

using Expecting = CommandEditor::Expecting;

/// The scan codes of the keys that have no character.
enum class EditingKey : u8 {
    F1 = 0x3B,
    F2,
    F3,
    F4,
    F5,
    F6,
    Home = 0x47,
    Up = 0x48,
    Left = 0x4B,
    Right = 0x4D,
    End = 0x4F,
    Down = 0x50,
    Insert = 0x52,
    Delete = 0x53,
};

constexpr char with_control(char letter) { return static_cast<char>(letter - '@'); }

void replace_line(CommandEditor& editor, std::string text) {
    editor.line = std::move(text);
    editor.cursor = editor.line.size();
}

void erase_before_cursor(CommandEditor& editor, std::size_t from) {
    editor.line.erase(from, editor.cursor - from);
    editor.cursor = from;
}

void type_character(CommandEditor& editor, char c) {
    editor.line.replace(editor.cursor, editor.overwrites ? 1 : 0, 1, c);
    ++editor.cursor;
}

/// Moves right by `count`, and past the end of the line takes characters from the template.
void copy_from_template(CommandEditor& editor, std::size_t count) {
    const std::size_t end = std::max(editor.line.size(), editor.previous.size());
    editor.cursor += std::min(count, end - editor.cursor);
    if (editor.cursor <= editor.line.size()) return;
    editor.line += editor.previous.substr(editor.line.size(), editor.cursor - editor.line.size());
}

void act_up_to_character(CommandEditor& editor, Expecting action, char c) {
    const std::size_t found = editor.previous.find(c, editor.cursor + 1);
    if (found == std::string::npos) return;
    const std::size_t count = found - editor.cursor;
    if (action == Expecting::CharacterToCopyTo) return copy_from_template(editor, count);
    editor.previous.erase(editor.cursor, count);
}

void recall_line(CommandEditor& editor, std::size_t steps_back) {
    if (steps_back > editor.history.size()) return;
    if (editor.steps_back == 0) editor.draft = editor.line;
    editor.steps_back = steps_back;
    replace_line(editor, steps_back == 0 ? editor.draft
                                         : editor.history[editor.history.size() - steps_back]);
}

void press_editing_key(CommandEditor& editor, EditingKey key) {
    switch (key) {
        case EditingKey::F1:
        case EditingKey::Right: copy_from_template(editor, 1); break;
        case EditingKey::F2: editor.expecting = Expecting::CharacterToCopyTo; break;
        case EditingKey::F3: copy_from_template(editor, std::string::npos); break;
        case EditingKey::F4: editor.expecting = Expecting::CharacterToSkipTo; break;
        case EditingKey::F5:
            editor.previous = editor.line;
            replace_line(editor, "");
            break;
        case EditingKey::F6: type_character(editor, kControlZ); break;
        case EditingKey::Home: editor.cursor = 0; break;
        case EditingKey::End: editor.cursor = editor.line.size(); break;
        case EditingKey::Left: editor.cursor -= editor.cursor > 0 ? 1 : 0; break;
        case EditingKey::Up: recall_line(editor, editor.steps_back + 1); break;
        case EditingKey::Down:
            if (editor.steps_back > 0) recall_line(editor, editor.steps_back - 1);
            break;
        case EditingKey::Insert: editor.overwrites = !editor.overwrites; break;
        case EditingKey::Delete: editor.line.erase(editor.cursor, 1); break;
    }
}

/// The first Tab puts in the first completion, and each further one the next. After the only
/// completion, a Tab starts afresh, and so goes on into a folder.
void complete_word(CommandEditor& editor, const Completer& complete) {
    Completions& found = editor.completions;
    if (found.words.size() <= 1) {
        found = complete(std::string_view(editor.line).substr(0, editor.cursor));
        editor.next_completion = 0;
    }
    if (found.words.empty()) return;
    const std::string& word = found.words[editor.next_completion++ % found.words.size()];
    editor.line.replace(found.start, editor.cursor - found.start, word);
    editor.cursor = found.start + word.size();
}

void press_character_key(CommandEditor& editor, char c) {
    const std::string_view before = std::string_view(editor.line).substr(0, editor.cursor);
    switch (c) {
        case '\0': editor.expecting = Expecting::ScanCode; break;
        case '\b': erase_before_cursor(editor, before.empty() ? 0 : before.size() - 1); break;
        case kEscape: replace_line(editor, ""); break;
        case with_control('A'): press_editing_key(editor, EditingKey::Home); break;
        case with_control('D'): press_editing_key(editor, EditingKey::Delete); break;
        case with_control('E'): press_editing_key(editor, EditingKey::End); break;
        case with_control('K'): editor.line.resize(editor.cursor); break;
        case with_control('U'): erase_before_cursor(editor, 0); break;
        case with_control('W'): erase_before_cursor(editor, trim_end(before).rfind(' ') + 1); break;
        default: type_character(editor, c);
    }
}

/// A control character is shown as a caret and a letter.
std::string as_displayed(std::string_view text) {
    std::string displayed;
    for (const char c : text) {
        const bool is_control = static_cast<u8>(c) < ' ';
        if (is_control) displayed += '^';
        displayed += is_control ? static_cast<char>(c + '@') : c;
    }
    return displayed;
}

}  // namespace

CommandEditor::KeyResult CommandEditor::press(u8 byte, std::size_t max_length,
                                              const Completer& complete) {
    const char c = static_cast<char>(byte);
    const Expecting expected = std::exchange(expecting, Expecting::Key);
    if (c != '\t' || expected != Expecting::Key) completions = {};
    if (expected == Expecting::ScanCode) {
        press_editing_key(*this, static_cast<EditingKey>(byte));
    } else if (c == kControlC) {
        return KeyResult::Cancelled;
    } else if (expected != Expecting::Key && c != '\0') {
        act_up_to_character(*this, expected, c);
    } else if (c == '\r' || c == '\n') {
        return KeyResult::Entered;
    } else if (c == with_control('D') && line.empty()) {
        return KeyResult::EndOfInput;
    } else if (c == '\t') {
        complete_word(*this, complete);
    } else {
        press_character_key(*this, c);
    }
    line.resize(std::min(line.size(), max_length));
    cursor = std::min(cursor, line.size());
    return KeyResult::Editing;
}

std::string CommandEditor::finish(KeyResult outcome) {
    CommandEditor next;
    next.history = std::move(history);
    const bool is_remembered = outcome == KeyResult::Entered && !trim(line).empty();
    if (is_remembered && (next.history.empty() || next.history.back() != line)) {
        if (next.history.size() == kMaxHistoryLines) next.history.erase(next.history.begin());
        next.history.push_back(line);
    }
    if (!next.history.empty()) next.previous = next.history.back();
    return std::exchange(*this, std::move(next)).line;
}

// Only backspaces move the cursor, as they are all that a terminal and the BIOS have in common.
// They cannot go up a row, which is why a long line scrolls instead of wrapping.
std::string CommandEditor::redraw(std::size_t room) {
    const std::string whole = as_displayed(line);
    const std::size_t column = as_displayed(std::string_view(line).substr(0, cursor)).size();
    if (whole.size() <= room) {
        first_shown = 0;
    } else if (column < first_shown || column - first_shown > room) {
        first_shown = column - std::min(column, room / 2);
    }
    const std::string wanted = whole.substr(first_shown, room);
    const std::size_t wanted_cursor = column - first_shown;

    const auto same =
        static_cast<std::size_t>(std::ranges::mismatch(shown, wanted).in1 - shown.begin());
    const std::string padded =
        wanted + std::string(shown.size() - std::min(shown.size(), wanted.size()), ' ');
    std::string text;
    const auto move_to = [&](std::size_t target) {
        if (target < shown_cursor) text.append(shown_cursor - target, '\b');
        if (target > shown_cursor) text.append(padded, shown_cursor, target - shown_cursor);
        shown_cursor = target;
    };
    if (shown != wanted) {
        move_to(same);
        move_to(padded.size());
    }
    move_to(wanted_cursor);
    shown = wanted;
    return text;
}

void CommandEditor::forget_display() {
    shown.clear();
    shown_cursor = 0;
}

}  // namespace turbo86::dos
