#pragma once

#include <string>

#include "support/types.h"

namespace turbo86 {

/// The kinds of file that are precious, or that users mistake for programs.
enum class FileKind : u8 { Other, Program, DiskImage, RomImage, LinkerMap, Object, Archive };

/// Judges a regular host file by its contents and its extension. An empty file is Other.
FileKind kind_of_file(const std::string& path);

/// Returns a phrase for messages, such as "a disk image".
const char* describe(FileKind kind);

}  // namespace turbo86
