#pragma once

#include "dos/code_page.h"
#include "services/service_rom.h"

namespace turbo86::dos {

/// The tables that 65h points to, for the United States and the run's code page.
struct Country {
    Country(ServiceRom& rom, const CodePage& code_page);

    /// Capitalises a character of text. In page 437 that drops the accents that have no capital.
    char upper(char c) const;

    std::array<char, 128> capitals{};
    FarPointer case_routine;
    FarPointer capitals_table;
    FarPointer file_capitals_table;
    FarPointer file_characters_table;
    FarPointer collating_table;
    FarPointer double_byte_table;
};

}  // namespace turbo86::dos
