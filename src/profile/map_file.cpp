#include <algorithm>
#include <charconv>
#include <optional>

#include "profile/symbols.h"
#include "support/printable.h"
#include "support/utf8.h"

namespace turbo86::profile {
namespace {

constexpr std::string_view kBlanks = " \t\r\f";

std::string_view trimmed(std::string_view text) {
    text.remove_prefix(std::min(text.size(), text.find_first_not_of(kBlanks)));
    return text.substr(0, text.find_last_not_of(kBlanks) + 1);
}

bool mentions(std::string_view text, std::string_view part) {
    return text.find(part) != std::string_view::npos;
}

/// Removes the first word of `text`, and returns it.
std::string_view take_word(std::string_view& text) {
    const std::string_view word = text.substr(0, text.find_first_of(kBlanks));
    text = trimmed(text.substr(word.size()));
    return word;
}

std::optional<u32> hexadecimal(std::string_view digits) {
    u32 value = 0;
    const char* const last = digits.data() + digits.size();
    const auto [end, error] = std::from_chars(digits.data(), last, value, 16);
    return error == std::errc() && end == last ? std::optional(value) : std::nullopt;
}

/// Goes through a map line by line. A heading picks the function that reads the lines below it.
class MapReader {
public:
    SymbolTable read(std::string_view text) {
        while (!text.empty()) {
            const std::size_t end = std::min(text.size(), text.find('\n'));
            raw_line_ = text.substr(0, end);
            text.remove_prefix(std::min(text.size(), end + 1));
            ++line_number_;
            const std::string_view line = trimmed(raw_line_);
            read_entry_point(line);
            if (!line.empty() && !read_heading(line) && section_ != nullptr)
                (this->*section_)(line);
        }
        if (!recognised_) {
            line_number_ = 1;
            complain("not a map of a Microsoft, Borland, Watcom or GNU linker, nor of NASM");
        } else if (table_.symbols.empty()) {
            complain("the map ends without a public symbol (LINK lists them with /MAP)");
        }
        return std::move(table_);
    }

private:
    using Section = void (MapReader::*)(std::string_view line);

    void read_entry_point(std::string_view line) {
        if (!line.starts_with("Program entry point at") &&
            !line.starts_with("Entry point address:"))
            return;
        const std::string_view address = line.substr(line.find_last_of(kBlanks) + 1);
        const std::size_t colon = std::min(address.find(':'), address.size());
        const std::optional<u32> segment = hexadecimal(address.substr(0, colon));
        const std::optional<u32> offset =
            hexadecimal(address.substr(std::min(colon + 1, address.size())));
        if (segment && offset) table_.entry_point = ((*segment << 4) + *offset) % kMiB;
    }

    bool read_heading(std::string_view line) {
        if (line.starts_with("Address") && mentions(line, "Publics by")) {
            return enter(&MapReader::read_microsoft);
        }
        if (line.starts_with('|') && mentions(line, "Memory Map")) {
            return enter(&MapReader::read_watcom);
        }
        if (line == "Linker script and memory map") return enter(&MapReader::read_gnu);
        if (line.starts_with("---- Section ")) return enter(&MapReader::read_nasm);
        if ((line.starts_with("Start") && mentions(line, "Length")) ||
            line.starts_with("- NASM Map file")) {
            return enter(nullptr);
        }
        // Watcom writes 32-bit offsets for a real-mode program with a 386 segment in it.
        if (line.starts_with("creating a DOS ") && !mentions(line, "extender")) real_mode_ = true;
        return false;
    }

    bool enter(Section section) {
        recognised_ = true;
        section_ = section;
        return true;
    }

    // " 0000:0010       _main", with Abs, Imp, Res, Ovl or idle before some names.
    void read_microsoft(std::string_view line) {
        for (const char* end : {"Program entry", "Line numbers", "Detailed", "Bound resource",
                                "Warning", "Error", "LINK :", "Type", "Origin"}) {
            if (line.starts_with(end)) section_ = nullptr;
        }
        if (section_ == nullptr) return;
        const std::string_view address = take_word(line);
        std::string_view rest = line;
        const std::string_view mark = take_word(rest);
        if (!rest.empty()) {
            // Overlaid symbols share their addresses, and nothing says which overlay is in.
            if (mark == "Abs" || mark == "Imp" || mark == "Unr" || mark == "Ovl") return;
            if (mark == "Res" || mark == "idle" || mark == "Idle") line = rest;
        }
        add_segmented(address, line);
    }

    // "0001:00000010+ main_", between "Module:" lines.
    void read_watcom(std::string_view line) {
        if (line.starts_with('|')) section_ = nullptr;
        for (const char* other : {"|", "+", "*", "s =", "=", "Address", "Module:"}) {
            if (line.starts_with(other)) return;
        }
        std::string_view address = take_word(line);
        address = address.substr(0, address.find_last_not_of("*+s") + 1);
        if (mentions(address, ":")) return add_segmented(address, line);
        table_.addressing = Addressing::Flat;
        add(0, hexadecimal(address), line);
    }

    // "        0x00001f10        _main", among input sections and assignments.
    void read_gnu(std::string_view line) {
        table_.addressing = Addressing::Flat;
        if (line.data() == raw_line_.data()) in_code_ = line.starts_with(".text");
        if (!in_code_ || !line.starts_with("0x")) return;
        const std::string_view address = take_word(line).substr(2);
        if (line.starts_with("0x") || mentions(line, " = ")) return;
        add(0, hexadecimal(address), line);
    }

    // "     100      100  main": the place in the file, the address and the label.
    void read_nasm(std::string_view line) {
        if (line.starts_with("--")) section_ = nullptr;
        if (section_ == nullptr || line.starts_with("Real") || mentions(line, ":")) return;
        take_word(line);
        const std::string_view address = take_word(line);
        if (!mentions(line, ".")) add(0, hexadecimal(address), line);  // Local labels have a dot.
    }

    void add_segmented(std::string_view address, std::string_view name) {
        constexpr std::size_t kDigitsOf32Bits = 8;
        const std::size_t colon = address.find(':');
        if (colon == std::string_view::npos) return add(std::nullopt, std::nullopt, name);
        const std::string_view offset = address.substr(colon + 1);
        if (offset.size() == kDigitsOf32Bits && !real_mode_)
            table_.addressing = Addressing::Objects;
        add(hexadecimal(address.substr(0, colon)), hexadecimal(offset), name);
    }

    void add(std::optional<u32> segment, std::optional<u32> offset, std::string_view name) {
        if (!segment || *segment > 0xFFFF || !offset || name.empty()) {
            return complain("expected an address and a name");
        }
        table_.symbols.push_back({static_cast<u16>(*segment), *offset, printable(name)});
    }

    void complain(const char* problem) {
        if (table_.problem_line != 0) return;
        table_.problem = problem;
        table_.problem_line = line_number_;
    }

    SymbolTable table_;
    Section section_ = nullptr;
    std::string_view raw_line_;
    unsigned line_number_ = 0;
    bool recognised_ = false;
    bool real_mode_ = false;
    bool in_code_ = false;
};

}  // namespace

SymbolTable parse_map(std::string_view contents) {
    return MapReader().read(normalized_text(contents));
}

}  // namespace turbo86::profile
