#pragma once

#include <chrono>
#include <string>

namespace turbo86 {

/// A line on standard error that rewrites itself, if that is a terminal and the work takes long.
class ProgressLine {
public:
    ProgressLine();

    /// Whether enough time has passed for another show().
    bool is_due() const;
    void show(const std::string& text);
    /// Removes what this process, or a child of it, may have shown.
    void clear() const;

private:
    using Time = std::chrono::steady_clock::time_point;

    bool on_terminal_;
    Time start_;
    Time next_;
};

}  // namespace turbo86
