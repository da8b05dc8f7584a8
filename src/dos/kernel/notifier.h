#pragma once

#include <string>

#include "dos/console/host_output.h"
#include "support/notices.h"

namespace turbo86::dos {

/// Tells the user things in turbo86's own name, on the host's standard error.
class Notifier {
public:
    Notifier(HostOutput& output, Notices& notices) : output_(output), notices_(notices) {}

    /// Prints a message once per run, after what the program has written so far.
    void once(const std::string& message) {
        output_.flush();
        notices_.once(message);
    }

private:
    HostOutput& output_;
    Notices& notices_;
};

}  // namespace turbo86::dos
