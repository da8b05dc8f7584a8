#pragma once

#include "dos/files/names.h"

namespace turbo86::dos {

/// A file name with wildcards, as a search holds it.
struct NamePattern {
    PackedName packed{};
    std::string long_text;  ///< In capitals. Empty for the classic calls, which use `packed`.

    /// `long_name` is in capitals, and empty if the guest cannot spell it.
    bool matches(const PackedName& short_name, std::string_view long_name) const;
    /// Text with which the short or the long name of every match begins, once a dot has been added
    /// to that name.
    std::string literal_prefix() const;

    bool operator==(const NamePattern&) const = default;
};

}  // namespace turbo86::dos
