#include "support/parse_number.h"

#include <fmt/core.h>

#include <charconv>
#include <clocale>
#include <cstdlib>

#include "support/error.h"

namespace turbo86 {

u64 parse_integer(std::string_view text, u64 min, u64 max) {
    const bool hexadecimal = text.starts_with("0x") || text.starts_with("0X");
    const char* const last = text.data() + text.size();
    u64 value = 0;
    const auto [end, error] =
        std::from_chars(text.data() + (hexadecimal ? 2 : 0), last, value, hexadecimal ? 16 : 10);
    if (error != std::errc() || end != last || value < min || value > max) {
        throw Error(fmt::format("'{}' is not a whole number from {} to {}", text, min, max));
    }
    return value;
}

// std::from_chars for a double would make every run load libm, so this uses strtod_l.
double parse_decimal(std::string_view text, double min, double max) {
    const std::string digits(text);
    char* end = nullptr;
    const locale_t plain = newlocale(LC_ALL_MASK, "C", nullptr);
    const double value = strtod_l(digits.c_str(), &end, plain);
    freelocale(plain);
    const bool is_decimal = !text.empty() && text.find_first_not_of("0123456789.eE+-") == text.npos;
    if (!is_decimal || *end != '\0' || value < min || value > max) {
        throw Error(fmt::format("'{}' is not a number from {} to {}", text, min, max));
    }
    return value;
}

}  // namespace turbo86
