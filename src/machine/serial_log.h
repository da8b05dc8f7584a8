#pragma once

#include <vector>

#include "devices/uart.h"
#include "machine/settings.h"
#include "services/host_events.h"
#include "support/output_file.h"

namespace turbo86 {

/// Writes what a serial port sends to the file of --serial, as it comes, so that the log can be
/// read during the run. Failures throw Error.
class SerialLog {
public:
    SerialLog(Uart& port, const Settings& settings, HostEvents& host, Scheduler& scheduler);

    /// Creates the file if it is new. An old one stays until there is a byte to write, as the guest
    /// may turn out to read it. Call this once the guest is sure to start.
    void start();
    void flush();
    void finish();

private:
    OutputFile file_;  // Not wanted if the log goes to standard output.
    int standard_output_;
    HostEvents& host_;
    Timer timer_;
    std::vector<u8> unsent_;
};

}  // namespace turbo86
