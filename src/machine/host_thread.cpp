// Signals and inline assembly: the state of a thread that a run would otherwise change.

#include "machine/host_thread.h"

namespace turbo86 {
namespace {

/// The signals of the JIT's traps. Linux ends the process if one of these comes while it is
/// blocked.
sigset_t trap_signals() {
    sigset_t signals{};
    sigemptyset(&signals);
    sigaddset(&signals, SIGSEGV);
    sigaddset(&signals, SIGFPE);
    return signals;
}

}  // namespace

BorrowedThread::BorrowedThread() {
    const sigset_t traps = trap_signals();
    sigset_t blocked{};
    pthread_sigmask(SIG_UNBLOCK, &traps, &blocked);
    sigandset(&signals_to_block_again_, &traps, &blocked);
    // FNSTENV also masks all exceptions, which FLDENV undoes.
    asm volatile("fnstenv %0; fldenv %0; stmxcsr %1" : "=m"(x87_environment_), "=m"(sse_control_));
}

BorrowedThread::~BorrowedThread() {
    asm volatile("fldenv %0; ldmxcsr %1" : : "m"(x87_environment_), "m"(sse_control_));
    if (sigisemptyset(&signals_to_block_again_) == 0) {
        pthread_sigmask(SIG_BLOCK, &signals_to_block_again_, nullptr);
    }
}

}  // namespace turbo86
