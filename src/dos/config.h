#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "dos/file_listener.h"
#include "support/types.h"

namespace turbo86 {

/// A host folder that the guest sees as a drive.
struct Mount {
    char drive = 'C';
    std::string folder;
    bool read_only = false;
};

struct DosVersion {
    u8 major_number = 5;
    u8 minor_number = 0;
};

struct DosConfig {
    static constexpr u32 kMinConventionalKib = 64;
    static constexpr u32 kMaxConventionalKib = 640;

    std::vector<Mount> mounts;             ///< C: is the current folder unless it is listed here.
    std::vector<std::string> environment;  ///< Each is NAME=VALUE.
    std::array<int, 3> streams{0, 1, 2};   ///< The host descriptors behind handles 0, 1 and 2.
    bool utf8_text = false;                ///< Streams that are files or pipes carry UTF-8 with LF.
    DosVersion version;
    u32 conventional_kib = kMaxConventionalKib;  ///< Where the memory that DOS hands out ends.
    u16 code_page = 437;
    bool long_names = true;  ///< Offer the calls 71xxh.

    std::vector<std::string> text_files;  ///< Globs of the files whose LF reads as CR LF.
    bool lower_case = false;              ///< New files get small letters on the host.
    std::string start_folder;             ///< The guest's first current folder, if not C:'s root.
    bool host_paths = false;              ///< Arguments that are host paths arrive as DOS paths.
    /// Host paths of the files that the guest may not change, remove, rename or replace.
    std::vector<std::string> protected_files;
    /// Host folders that the guest can neither see nor change, even if they do not exist yet.
    std::vector<std::string> hidden_folders;
    /// Each must outlive the guest's last call.
    std::vector<FileListener*> file_listeners;
};

// Each parses the value of an option, and throws Error if it is malformed.
Mount parse_mount(std::string_view text);             ///< D=FOLDER or D=FOLDER:ro
DosVersion parse_dos_version(std::string_view text);  ///< Such as 3.30

}  // namespace turbo86
