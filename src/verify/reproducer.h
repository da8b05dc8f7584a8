#pragma once

#include <string>
#include <string_view>

#include "verify/recording.h"

// A reproducer is a Recording as a text file. docs/differential-testing.md has the format.

namespace turbo86::verify {

/// Returns the text of a reproducer. `comment` goes at the top, for people.
std::string format_reproducer(const Recording& recording, std::string_view comment);
/// The lines of a reproducer that give its setup.
std::string format_setup(const Setup& setup);

/// Throws an Error that gives `name` and the line if `text` is damaged.
Recording parse_reproducer(std::string_view text, const std::string& name);

/// Recognizes a reproducer by its extension or its first line.
bool is_reproducer_file(const std::string& path);
Recording read_reproducer_file(const std::string& path);
/// Saves `text` in `folder`, under a name made from it. Returns the path, or throws Error.
std::string save_reproducer_file(const std::string& folder, const std::string& text);

/// The words of the format, which its reader and writer share.
namespace reproducer_format {
constexpr std::string_view kMagic = "turbo86-reproducer";
/// Version 2 adds the line `cached`. A file without it is written as version 1, so that earlier
/// releases can replay it.
constexpr unsigned kFirstVersion = 1;
constexpr unsigned kVersion = 2;
constexpr std::string_view kExtension = ".repro";
constexpr std::array<std::string_view, 4> kPageKinds{"open", "ram", "rom", "device"};
constexpr std::array<std::string_view, 3> kLines{"a20", "intr", "attention"};
constexpr std::array<std::string_view, 2> kChannels{"port", "device"};
constexpr std::array<std::string_view, 2> kBackgrounds{"zeros", "noise"};

/// Computes FNV-1a. Carriage returns are left out, since a file may gain them when it is sent.
constexpr u32 checksum(std::string_view text) {
    u32 hash = 0x811C9DC5;
    for (const char letter : text) {
        if (letter != '\r') hash = (hash ^ static_cast<u8>(letter)) * 0x01000193;
    }
    return hash;
}
}  // namespace reproducer_format

}  // namespace turbo86::verify
