#include "tools/progress_line.h"

#include <unistd.h>

#include <cstdio>

namespace turbo86 {
namespace {

constexpr std::chrono::seconds kQuietAtFirst{1};
constexpr std::chrono::milliseconds kProgressInterval{500};

}  // namespace

ProgressLine::ProgressLine()
    : on_terminal_(isatty(STDERR_FILENO) != 0),
      start_(std::chrono::steady_clock::now()),
      next_(start_ + kQuietAtFirst) {}

bool ProgressLine::is_due() const {
    return on_terminal_ && std::chrono::steady_clock::now() >= next_;
}

void ProgressLine::show(const std::string& text) {
    next_ = std::chrono::steady_clock::now() + kProgressInterval;
    // The text goes after the cursor, which is then put back, so that a guest's output is not
    // moved.
    std::fprintf(stderr, "\0337\033[K%s\0338", text.c_str());
}

void ProgressLine::clear() const {
    if (on_terminal_ && std::chrono::steady_clock::now() >= start_ + kQuietAtFirst) {
        std::fputs("\033[K", stderr);
    }
}

}  // namespace turbo86
