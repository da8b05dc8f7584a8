#include "dos/shell/prompt.h"

#include <sys/ioctl.h>

#include "dos/shell/commands.h"
#include "dos/shell/completion.h"

namespace turbo86::dos {
namespace {

using EditOutcome = CommandEditor::KeyResult;

constexpr std::size_t kUnlimitedRoom = 4 * Shell::kMaxLineLength;

std::string expand_prompt(Shell& shell, std::string_view pattern) {
    const Path& directory = shell.files.current_directory(shell.files.current_drive());
    std::string text;
    for (std::size_t i = 0; i < pattern.size(); ++i) {
        if (pattern[i] != '$') {
            text += pattern[i];
            continue;
        }
        switch (++i < pattern.size() ? ascii_upper(pattern[i]) : ' ') {
            case '$': text += '$'; break;
            case '_': text += "\r\n"; break;
            case 'B': text += '|'; break;
            case 'D': text += date_text(shell.clock.date()); break;
            case 'E': text += kEscape; break;
            case 'G': text += '>'; break;
            case 'H': text += "\b \b"; break;
            case 'L': text += '<'; break;
            case 'N': text += drive_letter(directory.drive); break;
            case 'P': text += directory.text(); break;
            case 'Q': text += '='; break;
            case 'T': text += time_text(shell.clock.time()); break;
            case 'V': text += version_text(shell.config.version); break;
            default: break;
        }
    }
    return text;
}

/// The number of columns by which `text` moves the cursor. Escape sequences take none.
std::size_t width_on_display(std::string_view text) {
    std::size_t width = 0;
    bool is_in_sequence = false;
    for (const char c : text) {
        if (is_in_sequence || c == kEscape) {
            is_in_sequence = !is_letter(c);
        } else if (c != '\b') {
            ++width;
        } else if (width > 0) {
            --width;
        }
    }
    return width;
}

/// The number of columns that the line may take without reaching the right edge.
std::size_t room_for_line(const PromptTask& task, Shell& shell) {
    constexpr u32 kBiosColumnCount = 0x44A;
    constexpr std::size_t kMinRoom = 8;
    std::size_t columns = 0;
    if (!shell.prints_to_user()) return kUnlimitedRoom;
    if (shell.console.console().kind(Channel::Output) == ChannelKind::Screen) {
        columns = shell.guest.read<u16>(kBiosColumnCount);
    } else if (winsize size{}; ioctl(shell.config.streams[1], TIOCGWINSZ, &size) == 0) {
        columns = size.ws_col;
    }
    if (columns == 0) return kUnlimitedRoom;
    return std::max(columns - 1 - width_on_display(task.last_prompt_row) % columns, kMinRoom);
}

void show_prompt(PromptTask& task, Shell& shell) {
    if (std::exchange(task.has_prompted, true)) return;
    const std::string text = shell.echoes ? "\r\n" + prompt_text(shell) : "";
    task.last_prompt_row = text.substr(text.rfind('\n') + 1);
    shell.print(text);
}

void release_terminal(Shell& shell) {
    if (!shell.terminal_claim) return;
    shell.give_back_input();
    shell.terminal_claim.reset();
}

/// Has the terminal send single keys, with Ctrl-C among them. The line is drawn again if the
/// terminal has been resized, or has been the host shell's in the meantime.
void claim_terminal(PromptTask& task, Shell& shell) {
    if (!shell.terminal_claim) {
        shell.terminal_claim.emplace(shell.config.streams[0], TerminalClaim::Mode::KeysAndControlC);
    }
    shell.terminal_claim->hold();
    if (!shell.terminal_claim->take_disturbance() || !task.has_prompted) return;
    shell.print("\r\x1B[K" + task.last_prompt_row);
    task.editor.forget_display();
}

/// Takes the next key from a terminal, and mends two things that only a terminal sends.
Result<std::optional<u8>> take_terminal_key(const CommandEditor& editor, KeySource& keys) {
    constexpr u8 kControlD = 4;
    for (;;) {
        auto key = keys.take_key(InputNeed::Key);
        if (!key || editor.expecting == CommandEditor::Expecting::ScanCode) return key;
        const std::optional<u8> byte = *key;
        if (!byte || (*byte != 0 && *byte != kEscape)) return key;
        const std::optional<u8> next = *keys.peek_key(InputNeed::Key);
        // A Ctrl-D that was typed ahead, while the terminal edited lines, arrives as a lone zero.
        if (*byte == 0) return next ? key : std::optional(kControlD);
        if (next != u8{'['}) return key;
        // This is the sequence of a key that a PC lacks. It ends with a letter or a tilde.
        keys.drop();
        while (keys.take_key(InputNeed::Key)->value_or('~') < '@') continue;
    }
}

/// Edits a line with the keys that have come. Returns Editing if more are needed.
EditOutcome edit_line(PromptTask& task, Shell& shell, bool is_terminal) {
    constexpr unsigned kMaxKeysPerStep = 4096;
    const Completer complete = [&](std::string_view text) { return find_completions(shell, text); };
    const std::size_t room = room_for_line(task, shell);
    shell.print(task.editor.redraw(room));
    for (unsigned count = 0; count < kMaxKeysPerStep; ++count) {
        const auto taken = is_terminal ? take_terminal_key(task.editor, shell.console)
                                       : shell.console.take_key(InputNeed::Line);
        if (!taken) break;
        const std::optional<u8> key = *taken;
        if (!key) return task.editor.line.empty() ? EditOutcome::EndOfInput : EditOutcome::Entered;
        const EditOutcome outcome = task.editor.press(*key, Shell::kMaxLineLength + 1, complete);
        if (outcome != EditOutcome::Editing) return outcome;
        shell.print(task.editor.redraw(room));
    }
    return EditOutcome::Editing;
}

/// Reads a line that the user types. Returns nothing at the end of input, and fails with MustWait
/// or Break.
Result<std::optional<std::string>> read_typed_line(PromptTask& task, Shell& shell) {
    const bool is_terminal = shell.console.kind() == ChannelKind::Terminal;
    if (is_terminal) {
        claim_terminal(task, shell);
    } else {
        release_terminal(shell);
    }
    show_prompt(task, shell);
    const EditOutcome outcome = edit_line(task, shell, is_terminal);
    if (outcome == EditOutcome::Editing) return DosError::MustWait;

    // A line that has scrolled is shown whole in the end.
    task.editor.cursor = task.editor.line.size();
    shell.print(task.editor.redraw(kUnlimitedRoom));
    shell.print(outcome == EditOutcome::Cancelled ? "^C" : "");
    shell.print(is_terminal ? "\n" : "\r\n");
    release_terminal(shell);
    std::string line = task.editor.finish(outcome);
    if (outcome == EditOutcome::Cancelled) return DosError::Break;
    // Lost output has been reported to a user who is present, and does not fail the session.
    shell.status.loss_count = 0;
    return outcome == EditOutcome::Entered ? std::optional(std::move(line)) : std::nullopt;
}

/// Like read_typed_line(), for a file, a pipe, or a terminal that does not show the output.
Result<std::optional<std::string>> read_unedited_line(PromptTask& task, Shell& shell) {
    show_prompt(task, shell);
    const bool echoes = shell.echoes || shell.input.is_interactive();
    auto read = shell.input.read_line(Shell::kMaxLineLength + 1, "", echoes);
    if (echoes && read.error() != DosError::MustWait) {
        shell.print(!read ? "^C\r\n" : *read ? "\n" : "\r\n");
    }
    return read;
}

}  // namespace

Progress advance(PromptTask& task, Shell& shell) {
    const bool can_edit = shell.input.is_interactive() &&
                          (shell.console.kind() == ChannelKind::Screen || shell.prints_to_user());
    const auto read = can_edit ? read_typed_line(task, shell) : read_unedited_line(task, shell);
    if (read.error() == DosError::MustWait) return Progress::Wait;
    task.has_prompted = false;
    if (!read) return Progress::Again;
    const std::optional<std::string>& typed = *read;
    if (!typed || typed->starts_with(kControlZ)) return Progress::Done;
    std::string_view line = *typed;
    if (line.starts_with(kUtf8ByteOrderMark)) line.remove_prefix(kUtf8ByteOrderMark.size());
    line = line.substr(0, line.find('\0'));
    return shell.run_after_step(
        expand_typed_line(line, shell.environment(), Shell::kMaxLineLength));
}

void clean_up(PromptTask& /*task*/, Shell& shell) { release_terminal(shell); }

std::string prompt_text(Shell& shell) {
    return expand_prompt(shell, shell.environment().get("PROMPT").value_or("$P$G"));
}

}  // namespace turbo86::dos
