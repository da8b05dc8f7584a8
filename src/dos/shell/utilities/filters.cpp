#include "dos/shell/utilities/filters.h"

#include <fmt/core.h>

#include <algorithm>

#include "dos/shell/copy_command.h"

namespace turbo86::dos {
namespace {

/// SORT holds all its input in memory, and FIND one line.
constexpr std::size_t kMaxFilterBytes = 64 * kMiB;

/// Opens a file, or standard input if `path` is null. Reports an error and returns false if that
/// fails.
bool open_filter_input(CommandContext& context, InputStream& stream, const Path* path) {
    const DosError error =
        path != nullptr ? stream.open(context, *path) : stream.open_standard_input(context);
    if (failed(error)) context.complain(error, path != nullptr ? path->text() : "standard input");
    return !failed(error);
}

/// Appends the next piece of input to `text`. An error is reported, and closes the stream. Returns
/// Progress::Again unless the console has no input yet, or the user has pressed Ctrl-C.
Progress read_filter_input(CommandContext& context, InputStream& stream, std::string& text) {
    const auto piece = stream.read(context);
    DosError error = piece.error();
    if (error == DosError::MustWait || error == DosError::Break) return progress_after(error);
    if (text.append(*piece).size() > kMaxFilterBytes) error = DosError::NotEnoughMemory;
    if (failed(error)) {
        context.complain(error, "input");
        stream.close(context);
        text.clear();
    }
    return Progress::Again;
}

void print_sorted_lines(const SortTask& task, CommandContext& context) {
    std::vector<std::string_view> lines;
    for (std::string_view rest = task.text; !rest.empty();) lines.push_back(take_text_line(rest));
    const std::array<u8, 256> weights = context.collation();
    const auto weight = [&](char c) { return weights[static_cast<u8>(c)]; };
    const auto key = [&](std::string_view line) {
        return line.substr(std::min(task.first_column, line.size()));
    };
    std::ranges::stable_sort(lines, [&](std::string_view left, std::string_view right) {
        if (task.is_reversed) std::swap(left, right);
        return std::ranges::lexicographical_compare(key(left), key(right), {}, weight, weight);
    });
    std::string sorted;
    for (const std::string_view line : lines) sorted.append(line).append("\r\n");
    context.print(sorted);
}

/// Puts back the quotes that the host's shell has taken from `turbo86 FIND "word" FILE`.
void quote_first_operand(std::string& tail) {
    std::string_view rest = tail;
    std::string_view word = take_word(rest, " ");
    while (word.starts_with('/')) word = take_word(rest, " ");
    if (word.empty() || is_one_of('"', word)) return;
    const std::size_t end = tail.size() - rest.size();
    tail.insert(end, 1, '"').insert(end - word.size(), 1, '"');
}

/// Removes FIND's quoted text from `tail` and returns it. Two quotes inside it stand for one.
std::optional<std::string> take_search_text(std::string& tail) {
    const std::size_t opening = tail.find('"');
    if (opening == tail.npos) return std::nullopt;
    std::string text;
    for (std::size_t at = opening + 1; at < tail.size(); ++at) {
        if (tail[at] == '"' && tail[++at] != '"') {
            tail.replace(opening, at - opening, " ");
            return text;
        }
        text += tail[at];
    }
    return std::nullopt;
}

/// Searches the whole lines that have been read, and at the end of the input also the last part.
void search_lines(FindTask& task, CommandContext& context) {
    std::string& text = task.unfinished_line;
    const std::size_t whole = task.stream.is_open() ? text.rfind('\n') + 1 : text.size();
    std::string output;
    for (std::string_view rest(text.data(), whole); !rest.empty();) {
        const std::string_view line = take_text_line(rest);
        const std::size_t at = task.ignores_case ? context.code_page.upper(line).find(task.wanted)
                                                 : line.find(task.wanted);
        ++task.line_count;
        // The empty text is in no line, which is why FIND /V /C "" counts lines.
        if ((at != line.npos && !task.wanted.empty()) == task.is_inverted) continue;
        ++task.match_count;
        task.has_found = true;
        if (task.only_counts) continue;
        if (task.numbers_lines) output += fmt::format("[{}]", task.line_count);
        output.append(line).append("\r\n");
    }
    text.erase(0, whole);
    if (task.only_counts && !task.stream.is_open()) {
        output =
            fmt::format("{}{}{}\r\n", task.title, task.title.empty() ? "" : ": ", task.match_count);
    }
    context.print(output);
}

/// Shows what has been read up to the end of the page, and then asks for a key.
void show_page(MoreTask& task, CommandContext& context) {
    constexpr unsigned kPageRows = 24;
    constexpr unsigned kPageColumns = 80;
    constexpr unsigned kTabColumns = 8;
    const bool pauses = context.prints_to_user() && context.console.kind() != ChannelKind::Stream;
    std::size_t count = pauses ? 0 : task.unshown.size();
    while (count < task.unshown.size() && task.row < kPageRows) {
        const char c = task.unshown[count++];
        if (c == '\r') task.column = 0;
        if (c == '\t') task.column += kTabColumns - task.column % kTabColumns;
        if (static_cast<u8>(c) >= ' ') ++task.column;
        if (c == '\n' || task.column >= kPageColumns) {
            ++task.row;
            task.column = 0;
        }
    }
    context.print(std::string_view(task.unshown).substr(0, count));
    task.unshown.erase(0, count);
    task.awaits_key = !task.unshown.empty();
    if (task.awaits_key) context.print("-- More --");
}

/// The key comes from the console, since standard input may be the text.
Progress wait_for_next_page(MoreTask& task, CommandContext& context) {
    const auto key = context.console.take_key(InputNeed::Key);
    if (!key) return Progress::Wait;
    if (*key == u8{0}) return Progress::Again;  // Its scan code follows.
    if (*key == u8{kControlC}) return Progress::Break;
    context.print("\r          \r");
    task.awaits_key = false;
    task.row = 0;
    return Progress::Again;
}

}  // namespace

std::optional<SortTask> start_sort(CommandContext& context, std::string_view tail) {
    const auto arguments = context.parse_arguments(tail, "R+", 0, 1);
    if (!arguments) return std::nullopt;
    SortTask task{{}, arguments->has_switch('R')};
    if (const auto column = arguments->find_switch('+')) {
        const unsigned number = number_in(*column).value_or(0);
        if (number == 0) {
            context.complain("SORT: Parameter value not in allowed range - /+" + *column);
            return std::nullopt;
        }
        task.first_column = number - 1;
    }
    const bool has_file = !arguments->operands.empty();
    const Result<Path> path = has_file ? context.resolve(arguments->operands[0]) : Path{};
    if (!path || !open_filter_input(context, task.stream, has_file ? &*path : nullptr)) {
        return std::nullopt;
    }
    return task;
}

Progress advance(SortTask& task, CommandContext& context) {
    if (task.stream.is_open()) return read_filter_input(context, task.stream, task.text);
    print_sorted_lines(task, context);
    return Progress::Done;
}

std::optional<FindTask> start_find(CommandContext& context, std::string_view tail) {
    std::string rest(tail);
    if (context.is_first_program()) quote_first_operand(rest);
    const auto wanted = take_search_text(rest);
    if (!wanted) {
        context.complain(trim(tail).empty() ? "FIND: Required parameter missing"
                                            : "FIND: Parameter format not correct");
        return std::nullopt;
    }
    const auto arguments = context.parse_arguments(rest, "VCNI", 0, CommandContext::kAnyCount);
    if (!arguments) return std::nullopt;
    FindTask task{.wanted = arguments->has_switch('I') ? context.code_page.upper(*wanted) : *wanted,
                  .is_inverted = arguments->has_switch('V'),
                  .only_counts = arguments->has_switch('C'),
                  .numbers_lines = arguments->has_switch('N'),
                  .ignores_case = arguments->has_switch('I')};
    if (arguments->operands.empty()) open_filter_input(context, task.stream, nullptr);
    for (const std::string& name : arguments->operands) {
        for (const Path& file : files_to_show(context, {&name, 1})) {
            const std::string shown = context.code_page.upper(folder_prefix(name) + file.leaf());
            task.inputs.push_back({file, "---------- " + shown});
        }
    }
    return task;
}

Progress advance(FindTask& task, CommandContext& context) {
    if (task.stream.is_open()) {
        const Progress progress = read_filter_input(context, task.stream, task.unfinished_line);
        if (progress == Progress::Again) search_lines(task, context);
        return progress;
    }
    if (task.inputs.empty()) {
        context.status.error_level = context.status.has_failed ? kFindFailed
                                     : task.has_found          ? 0
                                                               : kFindFoundNothing;
        return Progress::Done;
    }
    task.title = task.inputs.front().title;
    task.line_count = task.match_count = 0;
    if (open_filter_input(context, task.stream, &task.inputs.front().path)) {
        context.print_line(task.only_counts ? "" : "\r\n" + task.title);
    }
    task.inputs.pop_front();
    return Progress::Again;
}

std::optional<MoreTask> start_more(CommandContext& context, std::string_view tail) {
    const auto arguments = context.parse_arguments(tail, "", 0, CommandContext::kAnyCount);
    if (!arguments) return std::nullopt;
    MoreTask task{files_to_show(context, arguments->operands)};
    if (arguments->operands.empty()) open_filter_input(context, task.stream, nullptr);
    context.print_line("");  // MS-DOS's MORE begins with a new line too.
    return task;
}

Progress advance(MoreTask& task, CommandContext& context) {
    if (task.awaits_key) return wait_for_next_page(task, context);
    if (!task.unshown.empty()) {
        show_page(task, context);
        return Progress::Again;
    }
    if (task.stream.is_open()) return read_filter_input(context, task.stream, task.unshown);
    if (task.files.empty()) return Progress::Done;
    open_filter_input(context, task.stream, &task.files.front());
    task.files.pop_front();
    return Progress::Again;
}

}  // namespace turbo86::dos
