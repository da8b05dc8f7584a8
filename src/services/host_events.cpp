#include "services/host_events.h"

#include <poll.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <cerrno>
#include <ctime>

#include "support/error.h"

namespace turbo86 {
namespace {

Nanoseconds read_host_clock(clockid_t clock) {
    timespec time{};
    clock_gettime(clock, &time);
    return time.tv_sec * kSecond + time.tv_nsec;
}

}  // namespace

Nanoseconds host_time() { return read_host_clock(CLOCK_MONOTONIC); }

Nanoseconds coarse_host_time() { return read_host_clock(CLOCK_MONOTONIC_COARSE); }

void HostEvents::wake() {
    if (woken_.exchange(true)) return;
    const int saved_errno = errno;
    if (const int doorbell = doorbell_number_; doorbell >= 0) eventfd_write(doorbell, 1);
    errno = saved_errno;
}

void HostEvents::request_stop(Ending reason) {
    Ending none = Ending::None;
    ending_.compare_exchange_strong(none, reason);
    exit_request_.raise();
    wake();
}

void HostEvents::wake_on_input(int descriptor) {
    if (std::ranges::find(inputs_, descriptor, &Awaited::descriptor) == inputs_.end()) {
        inputs_.push_back({descriptor, POLLIN});
    }
}

void HostEvents::flush_buffers() {
    flush_deadline_ = kNever;
    if (flusher_) flusher_();
}

void HostEvents::flush_buffers_by(Nanoseconds deadline) {
    if (deadline >= flush_deadline_) return;
    flush_deadline_ = deadline;
    exit_request_.raise();  // The run loop must set its alarm afresh.
}

void HostEvents::meet_deadlines() {
    if (next_deadline() == kNever) return;
    const Nanoseconds now = host_time();
    if (now >= flush_deadline_) flush_buffers();
    if (now >= timeout) request_stop(Ending::TimedOut);
}

long HostEvents::read(int descriptor, std::span<u8> to) {
    if (to.empty()) return 0;
    for (;;) {
        block_until_ready({descriptor, POLLIN});
        const long count = ::read(descriptor, to.data(), to.size());
        if (count >= 0 || (errno != EINTR && errno != EAGAIN)) return count;
    }
}

// There is no poll before the write, as that would double the cost of a character of output. A
// write that blocks on a full pipe is ended by a signal, which the command sends itself.
long HostEvents::write(int descriptor, std::span<const u8> from) {
    flush_buffers();
    std::size_t done = 0;
    while (done < from.size()) {
        const long count = ::write(descriptor, from.data() + done, from.size() - done);
        if (count >= 0) {
            done += count;
        } else if (errno == EPIPE) {
            request_stop(Ending::OutputClosed);
            throw RunStopped{};
        } else if (errno != EINTR && errno != EAGAIN) {
            return done == 0 ? count : static_cast<long>(done);
        }
        if (done < from.size()) block_until_ready({descriptor, POLLOUT});
    }
    return static_cast<long>(done);
}

bool HostEvents::sleep_until(Nanoseconds deadline) {
    const Woken woken = wait(inputs_, deadline);
    inputs_.clear();
    return woken == Woken::ByDeadline;
}

void HostEvents::block_until_ready(Awaited awaited) {
    do {
        if (stop_requested() != Ending::None) throw RunStopped{};
    } while (wait({&awaited, 1}, kNever) != Woken::ByDescriptor);
}

HostEvents::Woken HostEvents::wait(std::span<const Awaited> awaited, Nanoseconds deadline) {
    flush_buffers();
    if (!doorbell_.is_open()) {
        doorbell_ = HostDescriptor(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
        if (!doorbell_.is_open()) throw Error("cannot wait: the host has no free file descriptor");
        doorbell_number_ = doorbell_.get();
    }
    if (woken_.exchange(false) || stop_requested() != Ending::None) return Woken::Otherwise;

    std::vector<pollfd> polled{{doorbell_.get(), POLLIN, 0}};
    for (const Awaited& one : awaited) polled.push_back({one.descriptor, one.events, 0});
    const Nanoseconds end = std::min(deadline, timeout);
    const Nanoseconds delay = end - std::min(end, host_time());
    const timespec limit{static_cast<time_t>(delay / kSecond), static_cast<long>(delay % kSecond)};
    const int ready =
        ppoll(polled.data(), polled.size(), end == kNever ? nullptr : &limit, nullptr);

    if (ready == 0 && end == timeout) request_stop(Ending::TimedOut);
    if (ready == 0 && end != timeout) return Woken::ByDeadline;
    if (ready > 0 && polled.front().revents == 0) return Woken::ByDescriptor;
    eventfd_t rings = 0;
    eventfd_read(doorbell_.get(), &rings);
    woken_ = false;
    return Woken::Otherwise;
}

}  // namespace turbo86
