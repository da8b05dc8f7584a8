#pragma once

#include <deque>

#include "dos/shell/input_stream.h"

// SORT, FIND and MORE, which read files or standard input and write to standard output.

namespace turbo86::dos {

// FIND's exit codes, besides 0 for a line that was found.
constexpr u8 kFindFoundNothing = 1;
constexpr u8 kFindFailed = 2;

struct SortTask {
    InputStream stream;
    bool is_reversed = false;
    std::size_t first_column = 0;  ///< Where the key begins, counted from 0.
    std::string text{};            ///< All that has been read so far.
};

struct FindTask {
    struct Input {
        Path path;
        std::string title;
    };

    std::string wanted;  ///< In capitals if case is ignored.
    bool is_inverted = false;
    bool only_counts = false;
    bool numbers_lines = false;
    bool ignores_case = false;
    std::deque<Input> inputs{};  ///< The files that are still to be opened.
    bool has_found = false;

    // The rest is about the input that is being read.
    InputStream stream{};
    std::string title{};  ///< Empty for standard input.
    std::string unfinished_line{};
    u64 line_count = 0;
    u64 match_count = 0;
};

struct MoreTask {
    std::deque<Path> files;  ///< The files that are still to be opened.
    InputStream stream{};
    std::string unshown{};
    unsigned row = 0;
    unsigned column = 0;
    bool awaits_key = false;
};

std::optional<SortTask> start_sort(CommandContext& context, std::string_view tail);
Progress advance(SortTask& task, CommandContext& context);
inline void clean_up(SortTask& task, CommandContext& context) { task.stream.close(context); }

std::optional<FindTask> start_find(CommandContext& context, std::string_view tail);
Progress advance(FindTask& task, CommandContext& context);
inline void clean_up(FindTask& task, CommandContext& context) { task.stream.close(context); }

std::optional<MoreTask> start_more(CommandContext& context, std::string_view tail);
Progress advance(MoreTask& task, CommandContext& context);
inline void clean_up(MoreTask& task, CommandContext& context) { task.stream.close(context); }

}  // namespace turbo86::dos
