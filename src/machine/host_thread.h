#pragma once

#include <array>
#include <csignal>

#include "support/types.h"

namespace turbo86 {

/// Borrows an embedding program's thread for a run, and gives it back as it was.
class BorrowedThread {
public:
    BorrowedThread();
    BorrowedThread(const BorrowedThread&) = delete;
    BorrowedThread& operator=(const BorrowedThread&) = delete;
    ~BorrowedThread();

private:
    sigset_t signals_to_block_again_{};
    std::array<u32, 7> x87_environment_;
    u32 sse_control_;
};

}  // namespace turbo86
