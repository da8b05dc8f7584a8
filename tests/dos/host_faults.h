#pragma once

#include <gtest/gtest.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include <array>
#include <cstddef>
#include <functional>
#include <thread>

namespace turbo86::test {

/// Makes a system call fail with `error` for the rest of the calling thread's life. False if the
/// host has no seccomp.
inline bool fail_system_call(unsigned number, unsigned error) {
    std::array<sock_filter, 4> filter{{
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | error),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    }};
    const sock_fprog program{filter.size(), filter.data()};
    return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
           prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0;
}

/// Runs `test` on a thread for which the system call fails.
inline void with_failing_call(unsigned number, unsigned error, const std::function<void()>& test) {
    std::thread([&] {
        if (!fail_system_call(number, error)) GTEST_SKIP() << "the host has no seccomp";
        test();
    }).join();
}

}  // namespace turbo86::test
