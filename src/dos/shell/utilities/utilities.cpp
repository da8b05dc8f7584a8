#include "dos/shell/utilities/utilities.h"

#include <algorithm>

#include "dos/shell/commands.h"

namespace turbo86::dos {
namespace {

// A stub names its utility by its place here, and users may keep copies of stubs. So new rows go
// at the end.
constexpr auto kUtilities = std::to_array<Utility>({
    {"ATTRIB.EXE", push_task<start_attrib>, 1,
     "ATTRIB [+R | -R] [+A | -A] [+S | -S] [+H | -H] [files] [/S]"},
    {"CHOICE.COM", push_task<start_choice>, kChoiceFailed,
     "CHOICE [/C[:]keys] [/N] [/S] [/T[:]key,seconds] [text]"},
    {"DELTREE.EXE", push_task<start_deltree>, 1, "DELTREE [/Y] path [path ...]"},
    {"FIND.EXE", push_task<start_find>, kFindFailed, "FIND [/V] [/C] [/N] [/I] \"text\" [files]"},
    {"MORE.COM", push_task<start_more>, 1, "MORE [files]"},
    {"MOVE.EXE", push_task<start_move>, 1, "MOVE [/Y | /-Y] source[,source ...] target"},
    {"SORT.EXE", push_task<start_sort>, 1, "SORT [/R] [/+column] [file]"},
    {"SUBST.EXE", with_context<run_subst>, 1, "SUBST [drive: (folder | /D)]"},
    {"XCOPY.EXE", push_task<start_xcopy>, kXcopyRefused,
     "XCOPY source [target] [/A | /M] [/D:date] [/P] [/S] [/E] [/V] [/W] [/Y | /-Y] [/H] [/I] "
     "[/Q]"},
});

/// A program starts with 0 or FFh in each half of BX, so COMMAND.COM's stub, which leaves BX
/// alone, cannot be taken for a utility's.
constexpr u8 kFirstUtilityNumber = 1;

constexpr std::size_t kStubHeaderBytes = 32;
constexpr std::size_t kStubBytes = kStubHeaderBytes + 3 + kShellImage.size();
using UtilityStub = std::array<char, kStubBytes>;

/// An EXE file that runs with CS at its PSP, like a COM file: mov bx, number; then kShellImage.
constexpr UtilityStub make_stub(u8 number) {
    constexpr char kMoveToBx = '\xBB';
    constexpr u16 kExtraParagraphs = 0x60;
    constexpr u16 kSegmentOfPsp = 0xFFF0;  // Relative to the load segment.
    constexpr std::array<u16, 13> kHeaderWords{
        0x5A4D,  // The signature, MZ.
        kStubBytes,
        1,  // The bytes in the last page, and the pages.
        0,
        2,  // The relocations, and the header's paragraphs.
        kExtraParagraphs,
        kExtraParagraphs,  // The minimum and the maximum.
        kSegmentOfPsp,
        0x600,  // SS and SP.
        0,      // The checksum.
        0x100,
        kSegmentOfPsp,  // IP and CS.
        0x1C,           // Where the relocations would be.
    };
    UtilityStub stub{};
    for (std::size_t i = 0; i < kHeaderWords.size(); ++i) {
        stub[2 * i] = static_cast<char>(kHeaderWords[i] & 0xFF);
        stub[2 * i + 1] = static_cast<char>(kHeaderWords[i] >> 8);
    }
    stub[kStubHeaderBytes] = kMoveToBx;
    stub[kStubHeaderBytes + 1] = static_cast<char>(number);
    std::ranges::copy(kShellImage, stub.end() - kShellImage.size());
    return stub;
}

constexpr auto kStubs = [] {
    std::array<UtilityStub, kUtilities.size()> stubs{};
    for (std::size_t i = 0; i < stubs.size(); ++i) stubs[i] = make_stub(kFirstUtilityNumber + i);
    return stubs;
}();

constexpr std::string_view bytes_of_stub(const UtilityStub& stub) {
    return {stub.data(), stub.size()};
}

}  // namespace

std::span<const Utility> all_utilities() { return kUtilities; }

const Utility* find_utility(std::string_view name) {
    const auto* const found = std::ranges::find_if(kUtilities, [&](const Utility& utility) {
        return equal_ignoring_case(name, utility.file_name) ||
               equal_ignoring_case(name, device_stem(utility.file_name));
    });
    return found != kUtilities.end() ? found : nullptr;
}

const Utility* utility_with_number(u16 number) {
    const auto index = static_cast<std::size_t>(number - kFirstUtilityNumber);
    return index < kUtilities.size() ? &kUtilities[index] : nullptr;
}

void add_utility_stubs(FileSystem& files) {
    for (std::size_t i = 0; i < kUtilities.size(); ++i) {
        files.add_private_file(kUtilities[i].file_name, bytes_of_stub(kStubs[i]));
    }
}

bool is_utility_stub(const FileSystem& files, const Path& path) {
    return path.drive == files.private_root().drive && path.parts.size() == 1 &&
           find_utility(path.leaf()) != nullptr;
}

bool holds_utility_stub(CommandContext& context, const Path& path) {
    InputStream stream{.file = std::nullopt, .is_text = false};
    if (failed(stream.open(context, path))) return false;
    const std::string start = *stream.read(context);
    stream.close(context);
    return std::ranges::any_of(
        kStubs, [&](const UtilityStub& stub) { return start == bytes_of_stub(stub); });
}

}  // namespace turbo86::dos
