#include "extenders/call_table.h"

#include <fmt/core.h>

namespace turbo86::extenders {

void report_missing(Guest& guest, std::string_view service, u16 number) {
    guest.bus().notices.once(fmt::format("{} function {:02X}h is not supported", service, number));
}

}  // namespace turbo86::extenders
