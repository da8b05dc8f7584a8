#pragma once

#include "services/host_events.h"

namespace turbo86::dos {

/// Shows the next bytes of a file, pipe or socket without taking them, so that whatever the guest
/// does not read is left for the next command that shares the descriptor.
class InputPeeker {
public:
    InputPeeker(int descriptor, HostEvents& host) : descriptor_(descriptor), host_(host) {}

    /// Whether peek() would return at once.
    bool is_ready() const;
    /// Waits for input and copies its first bytes. Gives their count, 0 at the end, or -1 after an
    /// error. Throws RunStopped if the run is stopped during the wait.
    long peek(std::span<u8> to);
    /// Removes `count` of the bytes that peek() has shown.
    void take(std::size_t count);
    /// False for a terminal or another device, whose bytes are gone once peek() has shown them.
    bool leaves_input() const { return method_ != Method::Read; }

private:
    enum class Method : u8 { Unknown, Seek, Tee, Receive, Read };

    Method choose_method() const;
    void wait_until_ready();
    long peek_pipe(std::span<u8> to);

    int descriptor_;
    HostEvents& host_;
    Method method_ = Method::Unknown;
    // A pipe cannot be peeked at, but tee(2) copies its bytes into this one.
    HostDescriptor copy_reader_;
    HostDescriptor copy_writer_;
};

}  // namespace turbo86::dos
