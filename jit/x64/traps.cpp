// Signals and inline assembly: what the JIT needs of the host process and its CPU.
#include "jit/x64/traps.h"

// glibc has already asked CPUID, which is slow in a virtual machine. Its header is written for C.
#ifndef _Bool
#define _Bool bool
#endif
#include <sys/platform/x86.h>
#include <ucontext.h>

#include <cerrno>
#include <csignal>
#include <mutex>
#include <utility>

#include "support/error.h"

namespace turbo86::jit {
namespace {

thread_local TrapReceiver* current_receiver = nullptr;
struct sigaction earlier_on_access;
struct sigaction earlier_on_arithmetic;

/// Calls the handler as the kernel would have. The signal mask is restored on our own return.
void call_handler(struct sigaction& installed, int signal, siginfo_t* info, void* context) {
    const struct sigaction action = installed;
    if ((action.sa_flags & SA_RESETHAND) != 0) installed.sa_handler = SIG_DFL;
    if ((action.sa_flags & SA_NODEFER) != 0) {
        pthread_sigmask(SIG_SETMASK, &static_cast<ucontext_t*>(context)->uc_sigmask, nullptr);
    }
    pthread_sigmask(SIG_BLOCK, &action.sa_mask, nullptr);
    if ((action.sa_flags & SA_SIGINFO) != 0) return action.sa_sigaction(signal, info, context);
    action.sa_handler(signal);
}

void pass_on(int signal, siginfo_t* info, void* context) {
    struct sigaction& earlier = signal == SIGSEGV ? earlier_on_access : earlier_on_arithmetic;
    if (earlier.sa_handler != SIG_DFL && earlier.sa_handler != SIG_IGN) {
        call_handler(earlier, signal, info, context);
    } else if (info->si_code > 0) {
        std::signal(signal, SIG_DFL);  // The instruction traps again, and ends the process.
    } else if (earlier.sa_handler == SIG_DFL) {
        std::signal(signal, SIG_DFL);
        std::raise(signal);
    }
}

/// Offers a real fault to this thread's JIT, which says where to go on. A signal that was sent, or
/// that the JIT does not claim, goes to the earlier handler.
void on_signal(int signal, siginfo_t* info, void* context) {
    constexpr greg_t kWriteAccess = 2;
    greg_t* registers = static_cast<ucontext_t*>(context)->uc_mcontext.gregs;
    if (current_receiver != nullptr && info->si_code > 0) {
        const int saved_errno = errno;
        const u8* next = current_receiver->on_trap(
            {reinterpret_cast<const u8*>(registers[REG_RIP]), signal == SIGFPE, info->si_addr,
             (registers[REG_ERR] & kWriteAccess) != 0,
             static_cast<ucontext_t*>(context)->uc_mcontext.fpregs});
        errno = saved_errno;
        if (next != nullptr) {
            registers[REG_RIP] = reinterpret_cast<greg_t>(next);
            return;
        }
    }
    pass_on(signal, info, context);
}

/// The manuals leave it undefined, but every Intel and AMD chip does, and emitted code relies on
/// it.
bool logic_clears_adjust_flag() {
    constexpr unsigned kAdjustInAh = 0x1000;
    unsigned flags = 0x0F;
    asm("add $1, %%al; or %%al, %%al; lahf" : "+a"(flags) : : "cc");
    return (flags & kAdjustInAh) == 0;
}

}  // namespace

TrapScope::TrapScope(TrapReceiver& receiver) : outer_(std::exchange(current_receiver, &receiver)) {}

TrapScope::~TrapScope() { current_receiver = outer_; }

u64 host_features() {
    u64 bits = 0;
    for (const bool has :
         {CPU_FEATURE_ACTIVE(BMI1), CPU_FEATURE_ACTIVE(BMI2), CPU_FEATURE_ACTIVE(AVX2),
          CPU_FEATURE_ACTIVE(ERMS), CPU_FEATURE_ACTIVE(FSRM), CPU_FEATURE_ACTIVE(MOVBE)}) {
        bits = bits << 1 | (has ? 1 : 0);
    }
    return bits;
}

void prepare_host() {
    if (!CPU_FEATURE_PRESENT(BMI2) || !CPU_FEATURE_PRESENT(LAHF64_SAHF64)) {
        throw Error("the host's CPU lacks BMI2 or LAHF");
    }
    if (!logic_clears_adjust_flag())
        throw Error("the host's CPU sets AF after a logical operation");
    static std::once_flag installed;
    std::call_once(installed, [] {
        struct sigaction action {};
        action.sa_sigaction = on_signal;
        action.sa_flags = SA_SIGINFO | SA_ONSTACK;
        sigaction(SIGSEGV, &action, &earlier_on_access);
        sigaction(SIGFPE, &action, &earlier_on_arithmetic);
    });
}

}  // namespace turbo86::jit
