#include "profile/symbols.h"

#include <gtest/gtest.h>

#include <random>

#include "support/printable.h"

namespace turbo86::profile {
namespace {

using Symbols = std::vector<Symbol>;

constexpr std::string_view kMicrosoftMap =
    "\r\n Start  Stop   Length Name                   Class\r\n"
    " 00000H 0012FH 00130H _TEXT                  CODE\r\n\r\n"
    "  Address         Publics by Name\r\n\r\n"
    " 0000:0010       _main\r\n"
    " 0000:9876  Abs  __acrtused\r\n"
    " 0012:0004 idle  sort(int near*, int)\r\n\r\n"
    "Line numbers for SORT.OBJ(SORT.C) segment _TEXT\r\n\r\n"
    "    10 0000:0010    11 0000:0014\r\n\r\n"
    "Program entry point at 0000:0020\r\n";

constexpr std::string_view kWatcomMap =
    "creating a DOS/4G executable\n"
    "            |   Memory Map   |\n"
    "            +----------------+\n\n"
    "* = unreferenced symbol\n+ = symbol only referenced locally\ns = symbol is static\n\n"
    "Address        Symbol\n=======        ======\n\n"
    "Module: SORT.OBJ(C:\\SORT.C)\n"
    "0001:00000010+ main_\n0001:000000a0s less_\n\n"
    "            +--------------------+\n"
    "            |   Libraries Used   |\n\nC:\\W\\CLIB3R.LIB\n";

constexpr std::string_view kGnuMap =
    "Linker script and memory map\n\n"
    ".text           0x000018a8     0x9158\n"
    " .text          0x000018a8      0x4f8 crt0.o\n"
    "                0x000018b0                start\n"
    " .text.a_long_section_name\n"
    "                0x00001da0       0x40 a.o\n"
    "                0x00001da0                less(int, int)\n"
    "                0x0000aa00                etext = .\n"
    ".data           0x0000aa00      0x600\n"
    "                0x0000aa10                _counter\n";

constexpr std::string_view kNasmMap =
    "- NASM Map file ---\n\n---- No Section ---\n\nValue     Name\n0000000C  BITS\n\n"
    "---- Section .text ---\n\nReal              Virtual           Name\n"
    "             100               100  main\n"
    "             109               109  main.row\n";

TEST(MapFile, ReadsEachLinkersFormat) {
    const struct {
        std::string_view text;
        Addressing addressing;
        Symbols symbols;
    } cases[] = {
        {kMicrosoftMap,
         Addressing::Paragraphs,
         {{0, 0x10, "_main"}, {0x12, 4, "sort(int near*, int)"}}},
        {kWatcomMap, Addressing::Objects, {{1, 0x10, "main_"}, {1, 0xA0, "less_"}}},
        {kGnuMap, Addressing::Flat, {{0, 0x18B0, "start"}, {0, 0x1DA0, "less(int, int)"}}},
        {kNasmMap, Addressing::Paragraphs, {{0, 0x100, "main"}}},
    };
    for (const auto& [text, addressing, symbols] : cases) {
        const SymbolTable table = parse_map(text);
        EXPECT_EQ(table.problem, "") << text;
        EXPECT_EQ(table.addressing, addressing) << text;
        EXPECT_EQ(table.symbols, symbols) << text;
    }
}

TEST(MapFile, ReadsWhatAnEditorHasSaved) {
    const std::string plain(kMicrosoftMap);
    std::string utf16 = "\xFF\xFE";
    for (const char letter : plain) utf16 += {letter, '\0'};
    std::string only_returns = plain;
    std::erase(only_returns, '\n');
    for (const std::string& text :
         {"\xEF\xBB\xBF" + plain, plain + "\x1Ajunk", utf16, only_returns}) {
        EXPECT_EQ(parse_map(text).symbols, parse_map(plain).symbols);
    }
}

TEST(MapFile, KeepsNamesBeyondAsciiInUtf16) {
    // The first letter of the name holds the byte of a Ctrl-Z.
    const std::u16string map = u"\uFEFFAddress Publics by Value\n0000:0010 Кö\n";
    const std::string little(reinterpret_cast<const char*>(map.data()), 2 * map.size());
    std::string big = little;
    for (std::size_t i = 0; i < big.size(); i += 2) std::swap(big[i], big[i + 1]);
    for (const std::string& text : {little, big}) {
        EXPECT_EQ(parse_map(text).symbols, (Symbols{{0, 0x10, "Кö"}}));
    }
}

TEST(MapFile, NamesTheFirstBadLineAndKeepsTheRest) {
    const SymbolTable table = parse_map(
        "  Address  Publics by Value\n 0000:0010 _a\n 00Z0:0020 _b\n 0000:\n 0000:0030 _c");
    EXPECT_EQ(table.problem_line, 3U);
    EXPECT_EQ(table.symbols, (Symbols{{0, 0x10, "_a"}, {0, 0x30, "_c"}}));
    EXPECT_EQ(parse_map("").problem_line, 1U);
    EXPECT_EQ(parse_map("level 1\n#####\n").problem_line, 1U);
}

std::string coff_symbol(std::string name, u32 value, u8 section, u8 storage_class) {
    name.resize(18);
    store_unaligned(&name[8], value);
    name[12] = section;
    name[16] = storage_class;
    return name;
}

std::string stubbed_coff() {
    std::string stub("MZ\0\0\1\0", 6);
    stub.resize(512);
    std::string header(20, '\0');
    store_unaligned<u16>(header.data(), 0x14C);
    store_unaligned<u32>(&header[8], 20);
    store_unaligned<u32>(&header[12], 4);
    return stub + header + coff_symbol(".text", 0x1000, 1, 3) +
           coff_symbol("_8letter", 0x1010, 1, 3) +
           coff_symbol(std::string("\0\0\0\0\4", 5), 0x1020, 1, 2) +
           coff_symbol("_data", 0x2000, 2, 2) + std::string("\0\0\0\0_a_longer_name\0", 19);
}

TEST(Coff, GivesTheFunctionsBehindTheStub) {
    EXPECT_EQ(parse_coff(stubbed_coff()).symbols,
              (Symbols{{0, 0x1010, "_8letter"}, {0, 0x1020, "_a_longer_name"}}));
}

TEST(Symbols, AreAlwaysPrintableHoweverDamagedTheFile) {
    std::mt19937 random(1);
    const std::string coff = stubbed_coff();
    for (const std::string_view sample :
         {kMicrosoftMap, kWatcomMap, kGnuMap, kNasmMap, std::string_view(coff).substr(512)}) {
        for (int round = 0; round < 500; ++round) {
            std::string text(sample);
            for (int damage = 0; damage < 6; ++damage) text[random() % text.size()] = random();
            text.resize(text.size() - random() % 40);
            for (const SymbolTable& table : {parse_map(text), parse_coff(text)}) {
                for (const Symbol& symbol : table.symbols) {
                    ASSERT_EQ(symbol.name, printable(symbol.name));
                    ASSERT_NE(symbol.name, "");
                }
            }
        }
    }
}

TEST(Symbols, KeepUtf8ButNotControlsOrStrayBytes) {
    EXPECT_EQ(printable("größe\x1B[2J\n\x84\xC2\x9B\xED\xA0\x80\xC3"),
              R"(größe\x1B[2J\x0A\x84\xC2\x9B\xED\xA0\x80\xC3)");
}

}  // namespace
}  // namespace turbo86::profile
