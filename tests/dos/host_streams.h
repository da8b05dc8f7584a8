#pragma once

#include <fcntl.h>
#include <gtest/gtest.h>
#include <poll.h>
#include <pty.h>

#include <array>
#include <string>

#include "support/host_descriptor.h"
#include "tests/support/pipe.h"

// The host's pipes and terminals, for tests that give them to a run as its streams.

namespace turbo86::test {

/// Reads until `ending` has come, or nothing more does.
inline std::string read_until(int descriptor, std::string_view ending) {
    constexpr int kPatienceMs = 30'000;
    std::string text;
    pollfd request{descriptor, POLLIN, 0};
    for (char c = 0; !text.ends_with(ending) && poll(&request, 1, kPatienceMs) > 0 &&
                     read(descriptor, &c, 1) == 1;) {
        text += c;
    }
    return text;
}

inline void send_text(int descriptor, std::string_view text) {
    EXPECT_EQ(write(descriptor, text.data(), text.size()), std::ssize(text));
}

struct PseudoTerminal {
    PseudoTerminal() {
        EXPECT_EQ(openpty(&near, &far, nullptr, nullptr, nullptr), 0);
        ends = {HostDescriptor(near), HostDescriptor(far)};
    }
    int near = -1;
    int far = -1;
    std::array<HostDescriptor, 2> ends;
};

}  // namespace turbo86::test
