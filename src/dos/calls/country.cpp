// The calls for country data and code pages: 38h, 63h, 65h and 66h.
#include "dos/calls/country.h"

#include <algorithm>

#include "dos/calls/calls.h"

namespace turbo86::dos {
namespace {

using CountryCall = DosCall<CountryCallContext>;

constexpr u16 kUnitedStates = 1;
constexpr u16 kCurrentSetting = 0xFFFF;
constexpr u8 kFirstAccented = 0x80;
/// The letters of page 437 without their accents, which is how they sort.
constexpr std::string_view kPlainLetters437 = "CUEAAAACEEEIIIAAEAAOOOUUYOU$$$$$AIOUNN";

#pragma pack(push, 1)
struct CountryFormats {
    u16 date_order = 0;  // Month, day, year.
    std::array<char, 5> currency{'$'};
    std::array<char, 2> thousands{','};
    std::array<char, 2> decimal{'.'};
    std::array<char, 2> date_separator{'-'};
    std::array<char, 2> time_separator{':'};
    u8 currency_format = 0;
    u8 currency_digits = 2;
    u8 has_24_hours = 0;
    FarPointer case_routine;
    std::array<char, 2> list_separator{','};
};

struct ExtendedCountry {
    u8 kind = 1;
    u16 size = 38;
    u16 country = kUnitedStates;
    u16 code_page = 0;
    CountryFormats formats;
    std::array<u8, 10> reserved{};
};
#pragma pack(pop)
static_assert(sizeof(ExtendedCountry) == 41);

FarPointer add_sized_table(ServiceRom& rom, std::string_view content, std::size_t size) {
    const FarPointer start = rom.add_code({static_cast<u8>(size), static_cast<u8>(size >> 8)});
    rom.add_data(as_bytes(content));
    return start;
}

FarPointer add_sized_table(ServiceRom& rom, std::string_view content) {
    return add_sized_table(rom, content, content.size());
}

CountryFormats formats_of(const CountryCallContext& context) {
    CountryFormats formats;
    formats.case_routine = context.country.case_routine;
    return formats;
}

DosError country_information(CountryCallContext& context) {
    constexpr u8 kCodeIsInBx = 0xFF;
    Guest& guest = context.guest;
    const u16 code = guest.al() == kCodeIsInBx ? u16{guest.bx()} : u16{guest.al()};
    if (code != 0 && code != kUnitedStates) return DosError::FileNotFound;
    // The reserved bytes are left out, as callers written for DOS 2 have a shorter buffer.
    if (guest.dx() != kCurrentSetting) {
        guest.write<CountryFormats>(guest.far(Ds, guest.dx()).linear(), formats_of(context));
        guest.bx() = kUnitedStates;
    }
    guest.ax() = kUnitedStates;
    return DosError::None;
}

DosError check_country_request(CountryCallContext& context) {
    constexpr u16 kMinBuffer = 5;
    Guest& guest = context.guest;
    if (guest.cx() < kMinBuffer) return DosError::InvalidFunction;
    const bool is_known =
        (guest.bx() == kCurrentSetting || guest.bx() == context.code_page.number()) &&
        (guest.dx() == kCurrentSetting || guest.dx() == kUnitedStates);
    return is_known ? DosError::None : DosError::FileNotFound;
}

DosError get_extended_country(CountryCallContext& context) {
    if (const DosError error = check_country_request(context); failed(error)) return error;
    Guest& guest = context.guest;
    ExtendedCountry record;
    record.code_page = context.code_page.number();
    record.formats = formats_of(context);
    guest.cx() = std::min<u16>(guest.cx(), sizeof record);
    record.size = guest.cx() - offsetof(ExtendedCountry, country);
    guest.write_bytes(guest.far(Es, guest.di()).linear(),
                      {reinterpret_cast<const u8*>(&record), guest.cx()});
    return DosError::None;
}

template <FarPointer Country::*Table>
DosError get_country_table(CountryCallContext& context) {
    if (const DosError error = check_country_request(context); failed(error)) return error;
    Guest& guest = context.guest;
    const FarPointer buffer = guest.far(Es, guest.di());
    guest.write<u8>(buffer.linear(), guest.al());
    guest.write<FarPointer>((buffer + 1).linear(), context.country.*Table);
    guest.cx() = 1 + sizeof(FarPointer);
    return DosError::None;
}

/// Capitalises by the rules for text, or in the calls 65A0h-65A2h by those for file names.
char capital_for_call(CountryCallContext& context, char c) {
    constexpr u8 kForFileNames = 0x80;
    return (context.guest.al() & kForFileNames) != 0 ? context.code_page.upper(c)
                                                     : context.country.upper(c);
}

void capitalise_character(CountryCallContext& context) {
    context.guest.dl() = capital_for_call(context, static_cast<char>(context.guest.dl()));
}

void capitalise_bytes(CountryCallContext& context, std::size_t count) {
    const u32 address = context.guest.far(Ds, context.guest.dx()).linear();
    const std::span<u8> text = context.transfer_buffer.take(count);
    context.guest.read_bytes(address, text);
    for (u8& c : text) c = capital_for_call(context, static_cast<char>(c));
    context.guest.write_bytes(address, text);
}

void capitalise_counted(CountryCallContext& context) {
    capitalise_bytes(context, context.guest.cx());
}

void capitalise_terminated(CountryCallContext& context) {
    Guest& guest = context.guest;
    capitalise_bytes(context, read_text(guest, guest.far(Ds, guest.dx()), kSegmentBytes).size());
}

void classify_yes_or_no(CountryCallContext& context) {
    const char answer = ascii_upper(static_cast<char>(context.guest.dl()));
    context.guest.ax() = answer == 'N' ? 0 : answer == 'Y' ? 1 : 2;
}

constexpr auto kExtendedCountryCalls = std::to_array<CountryCall>({
    {0x01, get_extended_country},
    {0x02, get_country_table<&Country::capitals_table>},
    {0x04, get_country_table<&Country::file_capitals_table>},
    {0x05, get_country_table<&Country::file_characters_table>},
    {0x06, get_country_table<&Country::collating_table>},
    {0x07, get_country_table<&Country::double_byte_table>},
    {0x20, capitalise_character},
    {0x21, capitalise_counted},
    {0x22, capitalise_terminated},
    {0x23, classify_yes_or_no},
    {0xA0, capitalise_character},
    {0xA1, capitalise_counted},
    {0xA2, capitalise_terminated},
});

DosError extended_country(CountryCallContext& context) {
    return serve_subfunction(context, kExtendedCountryCalls);
}

void get_code_page(CountryCallContext& context) {
    context.guest.bx() = context.guest.dx() = context.code_page.number();
}

/// As in MS-DOS without NLSFUNC, only the page in use can be chosen.
DosError set_code_page(CountryCallContext& context) {
    return context.guest.bx() == context.code_page.number() ? DosError::None
                                                            : DosError::FileNotFound;
}

constexpr auto kCodePageCalls =
    std::to_array<CountryCall>({{0x01, get_code_page}, {0x02, set_code_page}});

DosError global_code_page(CountryCallContext& context) {
    return serve_subfunction(context, kCodePageCalls);
}

/// Only 6300h has anything to do without a double-byte code page, but all of 63h succeeds.
DosError get_lead_bytes(CountryCallContext& context) {
    Guest& guest = context.guest;
    if (guest.al() == 0) {
        return_pointer(guest, Ds, guest.si(), context.country.double_byte_table + sizeof(u16));
    }
    return DosError::None;
}

constexpr auto kCountryCalls = std::to_array<CountryCall>({
    {0x38, country_information},
    {0x63, get_lead_bytes},
    {0x65, extended_country},
    {0x66, global_code_page},
});

}  // namespace

Country::Country(ServiceRom& rom, const CodePage& code_page) {
    std::string all(2 * capitals.size(), '\0');
    for (std::size_t i = 0; i < all.size(); ++i) all[i] = static_cast<char>(i);
    std::string order = code_page.upper(all);
    const std::string file_capitals = order.substr(kFirstAccented);
    std::ranges::copy(file_capitals, capitals.begin());
    if (code_page.number() == 437) {
        order.replace(kFirstAccented, kPlainLetters437.size(), kPlainLetters437);
        for (const char small : std::string_view("\x82\x83\x85\x88\x89\x8A\x8B\x8C\x8D\x93\x95\x96"
                                                 "\x97\x98\xA0\xA1\xA2\xA3")) {
            capitals[static_cast<u8>(small) - kFirstAccented] = order[static_cast<u8>(small)];
        }
    }
    capitals_table = add_sized_table(rom, {capitals.data(), capitals.size()});
    file_capitals_table = add_sized_table(rom, file_capitals);
    collating_table = add_sized_table(rom, order);
    // The range of legal characters, the range of excluded ones, and those that end a name.
    file_characters_table =
        add_sized_table(rom, {"\x01\x00\xFF\x00\x00\x20\x02\x0E.\"/\\[]:|<>+=;,", 22});
    double_byte_table = add_sized_table(rom, {"\0\0", 2}, 0);

    const u16 base = capitals_table.offset + sizeof(u16) - kFirstAccented;
    case_routine = rom.add_code({
        0x3C, kFirstAccented,                                     // cmp al, 80h
        0x72, 0x07,                                               // jb done
        0x53,                                                     // push bx
        0xBB, static_cast<u8>(base), static_cast<u8>(base >> 8),  // mov bx, base
        0x2E, 0xD7,                                               // cs xlatb
        0x5B,                                                     // pop bx
        0xCB,                                                     // done: retf
    });
}

char Country::upper(char c) const {
    return is_ascii(c) ? ascii_upper(c) : capitals[static_cast<u8>(c) - kFirstAccented];
}

CallTable<CountryCallContext> country_calls() { return kCountryCalls; }

}  // namespace turbo86::dos
