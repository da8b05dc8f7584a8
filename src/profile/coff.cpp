#include <algorithm>
#include <array>
#include <optional>

#include "profile/symbols.h"
#include "support/printable.h"

namespace turbo86::profile {
namespace {

#pragma pack(push, 1)
struct StubHeader {
    u16 signature;
    u16 bytes_in_last_page;
    u16 pages;
};

struct CoffHeader {
    u16 machine;
    u16 section_count;
    u32 time;
    u32 symbols_at;
    u32 symbol_count;
};

struct CoffSymbol {
    std::array<char, 8> name;  // The name, or four zeros and an offset into the strings.
    u32 value;
    i16 section;
    u16 type;
    u8 storage_class;
    u8 auxiliary_count;
};
#pragma pack(pop)

template <typename Record>
std::optional<Record> record_at(std::string_view file, u64 offset) {
    if (offset + sizeof(Record) > file.size()) return std::nullopt;
    return load_unaligned<Record>(file.data() + offset);
}

std::string_view behind_stub(std::string_view file) {
    constexpr u32 kStubPage = 512;
    const auto stub = record_at<StubHeader>(file, 0);
    if (!stub || !file.starts_with("MZ")) return file;
    const u32 unused = (kStubPage - stub->bytes_in_last_page) % kStubPage;
    return file.substr(std::min<u64>(file.size(), stub->pages * kStubPage - unused));
}

std::string_view coff_name(const CoffSymbol& symbol, std::string_view strings) {
    std::string_view name(symbol.name.data(), symbol.name.size());
    if (load_unaligned<u32>(name.data()) == 0) {
        name = strings.substr(std::min<u64>(strings.size(), load_unaligned<u32>(name.data() + 4)));
    }
    constexpr std::size_t kMaxNameLength = 1024;
    name = name.substr(0, kMaxNameLength);
    return name.substr(0, name.find('\0'));
}

bool names_code(const CoffSymbol& symbol, std::string_view name) {
    constexpr i16 kTextSection = 1;
    constexpr u8 kExternal = 2;
    constexpr u8 kStatic = 3;
    const bool is_marker = name.empty() || name.starts_with('.') || name == "gcc2_compiled." ||
                           name.starts_with("___gnu_compiled");
    return symbol.section == kTextSection && !is_marker &&
           (symbol.storage_class == kExternal || symbol.storage_class == kStatic);
}

}  // namespace

SymbolTable parse_coff(std::string_view contents) {
    constexpr u16 kIntel386 = 0x14C;
    SymbolTable table;
    table.addressing = Addressing::Flat;
    const std::string_view coff = behind_stub(contents);
    const auto header = record_at<CoffHeader>(coff, 0);
    if (!header || header->machine != kIntel386) return table;

    const u64 end = header->symbols_at + u64{header->symbol_count} * sizeof(CoffSymbol);
    const std::string_view strings = coff.substr(std::min<u64>(coff.size(), end));
    for (u64 at = header->symbols_at; at < end;) {
        const auto symbol = record_at<CoffSymbol>(coff, at);
        if (!symbol) break;
        const std::string_view name = coff_name(*symbol, strings);
        if (names_code(*symbol, name)) table.symbols.push_back({0, symbol->value, printable(name)});
        at += (1 + symbol->auxiliary_count) * sizeof(CoffSymbol);
    }
    return table;
}

}  // namespace turbo86::profile
