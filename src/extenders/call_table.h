#pragma once

#include <algorithm>
#include <string_view>

#include "services/guest.h"

namespace turbo86::extenders {

/// A row in the table of a service's calls.
template <typename Function>
struct CallRow {
    u16 number;
    Function function;
};

/// The function that serves the call `number`, or null if there is none.
template <typename Function, std::size_t N>
Function find_call(const CallRow<Function> (&table)[N], u16 number) {
    const auto* found = std::ranges::find(table, number, &CallRow<Function>::number);
    return found == std::end(table) ? nullptr : found->function;
}

/// Tells the user, once, that a program has asked for a call that is not there.
void report_missing(Guest& guest, std::string_view service, u16 number);

}  // namespace turbo86::extenders
