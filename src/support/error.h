#pragma once

#include <stdexcept>
#include <string>

namespace turbo86 {

/// The exit statuses that are turbo86's own rather than the guest's.
enum class ExitStatus { Timeout = 124, Failure = 125, CannotRun = 126, NotFound = 127 };

/// Ends a run. The message is one line that names the cause.
class Error : public std::runtime_error {
public:
    explicit Error(const std::string& message, ExitStatus status = ExitStatus::Failure)
        : std::runtime_error(message), status_(status) {}

    ExitStatus status() const { return status_; }

private:
    ExitStatus status_;
};

}  // namespace turbo86
