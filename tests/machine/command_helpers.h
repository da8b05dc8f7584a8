#pragma once

#include <fcntl.h>
#include <gtest/gtest.h>
#include <poll.h>

#include "tests/support/pipe.h"
#include "tests/support/run.h"

namespace turbo86::test {

inline testing::AssertionResult contains(const std::string& text, std::string_view part) {
    if (text.find(part) != std::string::npos) return testing::AssertionSuccess();
    return testing::AssertionFailure() << "'" << part << "' is not in: " << text;
}

/// Waits until the guest of stuck.asm has said that it is running.
inline void await_ready(const TempFolder& folder) {
    constexpr int kMaxMilliseconds = 30'000;
    for (int waited = 0; !folder.has("READY") && !folder.has("ready"); ++waited) {
        ASSERT_LT(waited, kMaxMilliseconds);
        poll(nullptr, 0, 1);
    }
}

/// A folder that holds echo.com, which prints its command tail and exits with 7.
class WithEcho : public testing::Test {
protected:
    WithEcho() { folder.add(GUEST("echo")); }

    Ran run(const Words& arguments, const ChildSetup& setup = {}) const {
        return run_command(folder, arguments, "", setup);
    }

    TempFolder folder;
};

}  // namespace turbo86::test
