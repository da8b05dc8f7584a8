#include "machine/serial_log.h"

#include <cerrno>

#include "support/error.h"

namespace turbo86 {

SerialLog::SerialLog(Uart& port, const Settings& settings, HostEvents& host, Scheduler& scheduler)
    : file_(settings.pc.serial_path == "-" ? "" : settings.pc.serial_path, settings.files_in_use),
      standard_output_(settings.streams[1]),
      host_(host),
      timer_(scheduler, [this] { flush(); }) {
    // A port write may come from emitted code, which no exception may unwind, so a timer writes.
    port.on_transmit = [this](u8 byte) {
        if (unsent_.empty()) timer_.set_after(10 * kMillisecond);
        unsent_.push_back(byte);
    };
}

void SerialLog::start() {
    if (!file_.has_old_file()) file_.write_in_place();
}

void SerialLog::flush() {
    if (unsent_.empty()) return;
    const std::vector<u8> bytes = std::exchange(unsent_, {});
    file_.write_in_place();
    const int descriptor = file_.is_wanted() ? file_.descriptor() : standard_output_;
    if (host_.write(descriptor, bytes) == std::ssize(bytes)) return;
    if (file_.is_wanted()) file_.fail_with_errno();
    throw Error(std::string("cannot write to standard output: ") + std::strerror(errno));
}

void SerialLog::finish() {
    if (file_.is_wanted()) file_.commit();
}

}  // namespace turbo86
