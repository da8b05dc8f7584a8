#pragma once

#include <fcntl.h>
#include <gtest/gtest.h>

#include "support/host_descriptor.h"

namespace turbo86::test {

/// A pipe of the host, for a test that gives it to a run as a stream.
struct Pipe {
    Pipe() {
        int ends[2];
        EXPECT_EQ(pipe2(ends, O_CLOEXEC), 0);
        reader = HostDescriptor(ends[0]);
        writer = HostDescriptor(ends[1]);
    }
    HostDescriptor reader;
    HostDescriptor writer;
};

}  // namespace turbo86::test
