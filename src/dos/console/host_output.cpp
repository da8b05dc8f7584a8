#include "dos/console/host_output.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>

#include "dos/text.h"
#include "support/error.h"

namespace turbo86::dos {
namespace {

constexpr std::size_t kMaxPendingBytes = 16 * kKiB;
constexpr Nanoseconds kLongestDelay = 20 * kMillisecond;
/// After a stream has failed, a program gets this many writes in which to complain and clean up.
constexpr unsigned kMaxRefusedWrites = 1000;

}  // namespace

HostOutput::HostOutput(int output, int error, bool utf8_text, const CodePage& code_page,
                       HostEvents& host, Scheduler& scheduler)
    : utf8_text_(utf8_text),
      code_page_(code_page),
      host_(host),
      timer_(scheduler, [this] { flush(); }) {
    output_.descriptor = output;
    error_.descriptor = error;
}

bool HostOutput::is_terminal(Channel channel) {
    Stream& asked = stream(channel);
    if (!asked.is_terminal) asked.is_terminal = isatty(asked.descriptor) != 0;
    return *asked.is_terminal;
}

void HostOutput::switch_to(Stream& to) {
    if (pending_for_ != &to) flush();
    pending_for_ = &to;
}

void HostOutput::write(Channel channel, std::span<const u8> bytes) {
    Stream& to = stream(channel);
    if (to.failure != 0) {
        if (++to.refused_writes > kMaxRefusedWrites) report_failure(to);
        return;
    }
    switch_to(to);
    to.written += bytes.size();
    if (is_terminal(channel)) {
        pending_ += code_page_.to_utf8(as_text(bytes));
    } else if (utf8_text_) {
        append_as_unix_text(to, code_page_.to_utf8(as_text(bytes)));
    } else {
        pending_ += as_text(bytes);
    }
    // The first text is not held, so that a program hears of a disk that is full already.
    if (pending_.size() >= kMaxPendingBytes || (!to.has_been_tried && bytes.size() > 1)) {
        flush();
    } else if (!timer_.is_set()) {
        timer_.set_after(kLongestDelay);
    }
}

void HostOutput::append_as_unix_text(Stream& to, std::string_view text) {
    for (const char c : text) {
        if (to.holds_return && c != '\n' && c != '\r') pending_ += '\r';
        to.holds_return = c == '\r';
        if (!to.holds_return && c != kControlZ) pending_ += c;
    }
}

void HostOutput::flush() {
    if (pending_.empty()) return;
    const std::string bytes = std::exchange(pending_, {});
    pending_for_->has_been_tried = true;
    try {
        if (host_.write(pending_for_->descriptor, as_bytes(bytes)) == std::ssize(bytes)) return;
    } catch (const RunStopped&) {
        return;  // The run loop sees the request for itself.
    }
    // A stream that the user has closed is no failure: its output is not wanted.
    if (errno != EBADF) pending_for_->failure = errno;
}

void HostOutput::report_failure(const Stream& of) const {
    throw Error(fmt::format("cannot write to standard {}: {}", &of == &error_ ? "error" : "output",
                            std::strerror(of.failure)));
}

void HostOutput::finish() {
    for (Stream* held : {&output_, &error_}) {
        if (!std::exchange(held->holds_return, false)) continue;
        switch_to(*held);
        pending_ += '\r';
    }
    flush();
    for (const Stream* ended : {&output_, &error_}) {
        if (ended->failure != 0) report_failure(*ended);
    }
}

std::optional<u64> HostOutput::seek(Channel channel, i64 offset, int whence) {
    Stream& moved = stream(channel);
    if (!utf8_text_ && (fcntl(moved.descriptor, F_GETFL) & O_APPEND) == 0) {
        flush();
        const off_t position = lseek(moved.descriptor, offset, whence);
        if (position >= 0) return position;
    }
    const bool stays = offset == (whence == SEEK_SET ? static_cast<i64>(moved.written) : 0);
    return stays ? std::optional(moved.written) : std::nullopt;
}

}  // namespace turbo86::dos
