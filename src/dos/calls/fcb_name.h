#pragma once

#include "dos/code_page.h"
#include "dos/kernel/views.h"

namespace turbo86::dos {

/// The bits of AL for 29h.
namespace parse_option {
constexpr u8 kSkipSeparator = 0x01;
// These three keep a part of the FCB if the text does not give it.
constexpr u8 kKeepDrive = 0x02;
constexpr u8 kKeepStem = 0x04;
constexpr u8 kKeepExtension = 0x08;
}  // namespace parse_option

/// Reads a drive and a name as 29h does, and gives the count of characters that it took.
std::size_t parse_fcb_name(const CodePage& code_page, std::string_view text, u8 options,
                           FcbName& into);

}  // namespace turbo86::dos
