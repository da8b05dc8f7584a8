// Fuzz targets for the parsers that need no machine.
#include "config/config_file.h"
#include "conform/flag_masks.h"
#include "conform/test_board.h"
#include "devices/disk_image.h"
#include "host/input_script.h"
#include "host/terminal/input_decoder.h"
#include "profile/symbols.h"
#include "support/error.h"
#include "support/printable.h"
#include "tests/robustness/targets/harness.h"
#include "verify/engine_pair.h"
#include "verify/reproducer.h"

namespace turbo86::robustness {
namespace {

bool has_printable_symbols(const profile::SymbolTable& table) {
    for (const profile::Symbol& symbol : table.symbols) {
        require(!symbol.name.empty() && symbol.name == printable(symbol.name),
                "a symbol has a name that can be printed");
    }
    return !table.symbols.empty();
}

bool is_quick_to_replay(const verify::Recording& recording) {
    constexpr u64 kMaxTicks = 2000;
    u64 ticks = 0;
    for (const verify::Step& step : recording.steps) {
        if (const auto* run = std::get_if<verify::Run>(&step)) ticks += run->ticks;
    }
    return ticks <= kMaxTicks && recording.setup.backing_bytes <= kMiB;
}

}  // namespace

bool take_disk_image(Sandbox& sandbox, std::string_view input) {
    Notices notices;
    notices.set_sink([](const std::string& /*notice*/) {});
    DiskImage image(disk_image_of(sandbox, input), DiskImage::Writes::KeptInMemory, notices);
    const DiskGeometry& geometry = image.geometry();
    require(geometry.total_sectors() != 0 && geometry.heads <= 256 && geometry.sectors <= 63,
            "INT 13h can describe the disk");
    DiskImage::Sector sector;
    require(image.read(image.sector_count() - 1, sector), "the last sector can be read");
    require(!image.write(image.sector_count(), sector), "no sector comes after the last");
    image.require_boot_code();
    return true;
}

bool take_map_file(Sandbox& /*sandbox*/, std::string_view input) {
    return has_printable_symbols(profile::parse_map(input));
}

bool take_coff_file(Sandbox& /*sandbox*/, std::string_view input) {
    return has_printable_symbols(profile::parse_coff(input));
}

bool take_vectors(Sandbox& sandbox, std::string_view input) {
    const conform::VectorFile file = conform::read_vector_file(sandbox.host_file(input));
    conform::TestBoard board(file.chip, EngineKind::Interpreter);
    for (const conform::TestVector& test : file.tests) {
        board.run(test, file.chip, test.flags_mask.value_or(~0U));
    }
    return true;
}

bool take_vector_metadata(Sandbox& sandbox, std::string_view input) {
    const conform::FlagMasks masks(sandbox.host_file(input));
    masks.mask_for(std::array<u8, 3>{0x26, 0xF7, 0xF1});  // es div cx
    return true;
}

bool take_reproducer(Sandbox& /*sandbox*/, std::string_view input) {
    // Drop the checksum, as after editing by hand, or no damaged reproducer would get past it.
    constexpr std::string_view kLastLine = "\nend";
    if (const std::size_t at = input.rfind(kLastLine); at != input.npos) {
        input = input.substr(0, at + kLastLine.size());
    }
    const verify::Recording recording = verify::parse_reproducer(input, "input");
    try {
        verify::parse_reproducer(verify::format_reproducer(recording, ""), "copy");
    } catch (const Error& error) {
        throw std::logic_error(std::string("what was written cannot be read: ") + error.what());
    }
    if (is_quick_to_replay(recording)) {
        verify::EnginePair(recording.setup, verify::make_interpreter_subject).replay(recording);
    }
    return true;
}

bool take_key_script(Sandbox& /*sandbox*/, std::string_view input) {
    return !parse_input_script(input).empty();
}

bool take_terminal_input(Sandbox& /*sandbox*/, std::string_view input) {
    InputDecoder decoder;
    const std::size_t half = input.size() / 2;
    std::size_t count = decoder.feed(input.substr(0, half)).size();
    count += decoder.feed(input.substr(half)).size();
    count += decoder.give_up_waiting().size();
    require(!decoder.is_in_sequence(), "the decoder does not wait for ever");
    return count != 0;
}

bool take_option_value(Sandbox& /*sandbox*/, std::string_view input) {
    if (input.find('=') == input.npos) return parse_dos_version(input).minor_number < 100;
    const Mount mount = parse_mount(input);
    require(mount.drive >= 'A' && mount.drive <= 'Z', "a drive has a letter");
    return true;
}

bool take_config_file(Sandbox& /*sandbox*/, std::string_view input) {
    const std::string verbs[] = {"diff", "profile"};
    const std::vector<ConfigEntry> entries = parse_config(input, "input", verbs);
    for (const ConfigEntry& entry : entries) {
        require(entry.line != 0, "an entry has a line for its messages");
    }
    return !entries.empty();
}

}  // namespace turbo86::robustness
