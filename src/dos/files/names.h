#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "support/types.h"

// File names in the guest's code page. These functions never change letter case.

namespace turbo86::dos {

constexpr std::size_t kStemLength = 8;
constexpr std::size_t kExtensionLength = 3;
constexpr std::size_t kMaxNameLength = 255;

/// A name as an FCB or a directory entry holds it: padded with blanks, without the dot.
using PackedName = std::array<char, kStemLength + kExtensionLength>;

/// Cuts the stem and the extension to their lengths, and turns a `*` into a row of `?`.
PackedName pack_name(std::string_view name);
std::string unpack_name(const PackedName& name);
bool matches(const PackedName& pattern, const PackedName& name);
/// The name that a wildcard target of REN or COPY gives to `source`.
PackedName fill_wildcards(const PackedName& pattern, const PackedName& source);

bool has_wildcards(std::string_view name);
bool is_short_name_character(char c);
/// What the classic calls make of a name: cut to 8.3, or nothing if they would refuse it.
std::optional<std::string> shorten_name(std::string_view name);
bool is_short_name(std::string_view name);
bool is_long_name(std::string_view name);
/// Matches as the long-name calls do: `*` may stand anywhere, and `.*` also matches no extension.
bool matches_long(std::string_view pattern, std::string_view name);

/// The part before the first dot, by which DOS recognises a device.
std::string_view device_stem(std::string_view name);

/// A hash that is the same in every run and every release.
u64 hash_name(std::string_view name, unsigned seed = 0);
/// An 8.3 name such as LON~1A2B.TXT. It depends on the file's own name alone, so that it is the
/// same in every run, whatever else the folder holds; `attempt` counts collisions.
std::string hashed_alias(std::string_view name, std::string_view host_name, unsigned attempt);
/// The name that Windows would give to the `number`th such file, such as LONGFI~1.TXT.
std::string numbered_alias(std::string_view name, unsigned number);

}  // namespace turbo86::dos
