#include "dos/console/input_peeker.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>

namespace turbo86::dos {

bool InputPeeker::is_ready() const {
    pollfd request{descriptor_, POLLIN, 0};
    return poll(&request, 1, 0) > 0;
}

InputPeeker::Method InputPeeker::choose_method() const {
    struct stat status {};
    if (fstat(descriptor_, &status) != 0) return Method::Read;
    if (S_ISFIFO(status.st_mode)) return Method::Tee;
    if (S_ISSOCK(status.st_mode)) return Method::Receive;
    const bool can_seek = !S_ISCHR(status.st_mode) && lseek(descriptor_, 0, SEEK_CUR) >= 0;
    return can_seek ? Method::Seek : Method::Read;
}

void InputPeeker::wait_until_ready() {
    while (!is_ready()) {
        if (host_.stop_requested() != Ending::None) throw RunStopped{};
        host_.wake_on_input(descriptor_);
        host_.sleep_until(kNever);
    }
}

long InputPeeker::peek(std::span<u8> to) {
    if (method_ == Method::Unknown) method_ = choose_method();
    if (method_ == Method::Read) return host_.read(descriptor_, to);
    if (method_ == Method::Seek) {
        return pread(descriptor_, to.data(), to.size(), lseek(descriptor_, 0, SEEK_CUR));
    }
    for (;;) {
        wait_until_ready();
        const long count = method_ == Method::Tee
                               ? peek_pipe(to)
                               : recv(descriptor_, to.data(), to.size(), MSG_PEEK | MSG_DONTWAIT);
        if (count >= 0) return count;
        if (errno != EAGAIN && errno != EINTR) break;
    }
    // The host forbids the peek, as a sandbox may. A plain read at least gives the guest its input.
    method_ = Method::Read;
    return host_.read(descriptor_, to);
}

long InputPeeker::peek_pipe(std::span<u8> to) {
    if (!copy_reader_.is_open()) {
        std::array<int, 2> ends{};
        if (pipe2(ends.data(), O_CLOEXEC | O_NONBLOCK) != 0) return -1;
        copy_reader_ = HostDescriptor(ends[0]);
        copy_writer_ = HostDescriptor(ends[1]);
    }
    const long count = tee(descriptor_, copy_writer_.get(), to.size(), SPLICE_F_NONBLOCK);
    // A pipe in packet mode gives one packet for each read.
    for (long done = 0; done < count;) {
        const long part = read(copy_reader_.get(), to.data() + done, count - done);
        if (part <= 0) return -1;
        done += part;
    }
    return count;
}

void InputPeeker::take(std::size_t count) {
    if (count == 0 || !leaves_input()) return;
    if (method_ == Method::Seek) {
        lseek(descriptor_, static_cast<off_t>(count), SEEK_CUR);
        return;
    }
    // Another process may have read the bytes since they were shown, so this must not block.
    std::array<u8, 16 * kKiB> unwanted;
    while (count > 0 && is_ready()) {
        const long taken = read(descriptor_, unwanted.data(), std::min(count, unwanted.size()));
        if (taken <= 0) return;
        count -= taken;
    }
}

}  // namespace turbo86::dos
