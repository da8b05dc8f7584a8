#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "support/types.h"

namespace turbo86::profile {

struct Symbol {
    u16 segment = 0;
    u32 offset = 0;
    std::string name;  ///< Printable.

    bool operator==(const Symbol&) const = default;
};

/// What the addresses in a symbol table mean.
enum class Addressing : u8 {
    Paragraphs,  ///< segment:offset from the segment that the program is loaded at.
    Flat,        ///< An offset in the code segment.
    Objects,     ///< The number of an object, which an extender loads where it likes.
};

struct SymbolTable {
    Addressing addressing = Addressing::Paragraphs;
    std::vector<Symbol> symbols;
    /// Where the map says that the program starts, as an offset from the load segment.
    std::optional<u32> entry_point;
    /// The first thing that could not be read, if any, and its line from 1. The rest is kept.
    std::string problem;
    unsigned problem_line = 0;
};

/// Reads a map of Microsoft's, Borland's, Watcom's or GNU's linker, or of NASM.
SymbolTable parse_map(std::string_view contents);

/// The code symbols of a DJGPP program. There are none if it is stripped, or something else.
SymbolTable parse_coff(std::string_view contents);

}  // namespace turbo86::profile
